"""The priced anneal's move in O(1): two short stretches that follow each other change places."""

import math

from elsp_opt.methods.annealing.priced.wheel import COVER, IDLE, SPAN, Wheel, cover_cost, price
from elsp_opt.timing.jit import inlined
from elsp_opt.timing.kernels.draws import State, uniform
from elsp_opt.timing.kernels.problem import Problem, at

_WINDOW = 14


@inlined
def try_exchanges(
    problem: Problem, wheel: Wheel, runs: int, front: int, temperature: float, gain: float, state: State
) -> bool:
    """Cut before `front` and at a random place after it, and try each third cut within the window.

    The stocks are looked at only where the changeovers lose less than they might `gain`.
    """
    products, room = wheel.products, min(_WINDOW, runs - 1 - front, len(problem.holding))
    if room < 2:
        return False
    draw = uniform(state)
    middle = front + 1 + int(draw * draw * (room - 1))
    a, first, b, second = (
        products[at(front - 1)],
        products[at(front)],
        products[at(middle - 1)],
        products[at(middle)],
    )
    fixed = (
        price(problem, wheel, a, second) - price(problem, wheel, a, first) - price(problem, wheel, b, second)
    )
    allowance = -temperature * math.log(uniform(state))
    # Without tables the changeovers rule nothing out, and only short stretches stand a chance.
    last = front + room if problem.stride else min(middle + 2, front + room)
    for end in range(middle + 1, last + 1):
        c, after = products[at(end - 1)], products[at(end)]
        change = fixed + price(problem, wheel, c, first) + price(problem, wheel, b, after)
        change -= price(problem, wheel, c, after)
        if change < allowance + gain and _is_taken(problem, wheel, front, middle, end, allowance - change):
            return True
    return False


@inlined
def _is_taken(problem: Problem, wheel: Wheel, front: int, middle: int, end: int, allowance: float) -> bool:
    """Make the exchange if it adds less than `allowance` to the stocks and meets no product twice."""
    rows, delay, advance = wheel.rows, 0.0, 0.0
    for k in range(front, end):
        if front <= wheel.earlier[at(k)] < k:
            return False
        delay += rows[at(k), SPAN] if k >= middle else 0.0
        advance += rows[at(k), SPAN] if k < middle else 0.0
    for k in range(front, end):
        before, product, shift = (
            wheel.earlier[at(k)],
            at(wheel.products[at(k)]),
            delay if k < middle else -advance,
        )
        if before != k:
            own, other = rows[at(k), COVER], rows[at(before), COVER]
            allowance += cover_cost(problem, wheel, product, own) + cover_cost(problem, wheel, product, other)
            allowance -= cover_cost(problem, wheel, product, own - shift)
            allowance -= cover_cost(problem, wheel, product, other + shift)
    if not allowance > 0:
        return False
    for k in range(front, end):
        shift = delay if k < middle else -advance
        rows[at(k), COVER] -= shift
        rows[at(wheel.earlier[at(k)]), COVER] += shift
    for low, high in ((front, middle), (middle, end), (front, end)):
        for step in range((high - low) // 2):
            _swap(wheel, low + step, high - 1 - step)
    return True


@inlined
def _swap(wheel: Wheel, one: int, other: int) -> None:
    """Two runs of different products change places."""
    a, b, rows = at(one), at(other), wheel.rows
    wheel.products[a], wheel.products[b] = wheel.products[b], wheel.products[a]
    for column in (COVER, IDLE, SPAN):
        rows[a, column], rows[b, column] = rows[b, column], rows[a, column]
    moved = (wheel.earlier[a], wheel.later[a]), (wheel.earlier[b], wheel.later[b])
    _link(wheel, moved[0], one, other)
    _link(wheel, moved[1], other, one)


@inlined
def _link(wheel: Wheel, neighbours: tuple[int, int], old: int, new: int) -> None:
    earlier, later = (new, new) if neighbours[0] == old else neighbours
    wheel.earlier[at(new)], wheel.later[at(new)] = earlier, later
    wheel.later[at(earlier)] = wheel.earlier[at(later)] = new
