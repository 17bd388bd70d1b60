"""The priced anneal's move in O(1): two short stretches that follow each other change places."""

import math

from elsp_opt.methods.annealing.priced.wheel import COVER, IDLE, SPAN, Wheel, cover_cost, price
from elsp_opt.timing.jit import inlined
from elsp_opt.timing.kernels.draws import State, uniform
from elsp_opt.timing.kernels.problem import Problem, at

_WINDOW = 14
# A join looks at so many runs each way, as long as their changeovers cost under this share of its own.
_REACH, _CHEAP = 12, 0.5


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
        if (
            change < allowance + gain
            and change + _stock_change(problem, wheel, front, middle, end) < allowance
        ):
            _exchange(wheel, front, middle, end)
            return True
    return False


@inlined
def try_join(
    problem: Problem, wheel: Wheel, runs: int, junction: int, temperature: float, state: State
) -> bool:
    """An exchange on each side of a dear changeover, so that two other products meet at it.

    Either exchange alone would mostly make that changeover much dearer.
    """
    products, dear = (
        wheel.products,
        price(problem, wheel, wheel.products[junction - 1], wheel.products[junction]),
    )
    low = high = junction
    while low > max(junction - _REACH, 1) and (
        low == junction or price(problem, wheel, products[low - 1], products[low]) < _CHEAP * dear
    ):
        low -= 1
    while high < min(junction + _REACH, runs - 1) and (
        high == junction or price(problem, wheel, products[high - 1], products[high]) < _CHEAP * dear
    ):
        high += 1
    # The new first run after the junction is `second`, and the stretch from it ends at `ends[second]`.
    entries, ends = wheel.spare_rows[:, 0], wheel.spare_products
    for second in range(junction, high):
        entries[second], ends[second] = _best_end(problem, wheel, junction, second, high)
    least, cuts = math.inf, (0, 0, 0)
    for middle in range(low + 1, junction + 1):
        leaving, front = _best_front(problem, wheel, low, middle, junction)
        for second in range(junction + (middle == junction), high):
            change = (
                leaving
                + entries[second]
                + price(problem, wheel, products[at(middle - 1)], products[at(second)])
            )
            if change < least + 2.0 * temperature:
                change += 2.0 * temperature * uniform(state)
                if change < least:
                    least, cuts = change, (front, middle, second)
    front, middle, second = cuts
    allowance = dear - least + temperature * (1.0 - math.log(uniform(state)))
    if not allowance > 0:
        return False
    allowance -= _stock_change(problem, wheel, front, middle, junction)
    if not allowance - _stock_change(problem, wheel, junction, second, ends[second]) > 0:
        return False
    _exchange(wheel, front, middle, junction)
    _exchange(wheel, junction, second, ends[second])
    return True


@inlined
def _best_front(problem: Problem, wheel: Wheel, low: int, middle: int, end: int) -> tuple[float, int]:
    """The cheapest first cut of an exchange, and its change of price without the changeover at `end`."""
    products, least, best = wheel.products, 0.0 if middle == end else math.inf, middle
    b, second, c = products[at(middle - 1)], products[at(middle)], products[at(end - 1)]
    for front in range(low, middle if middle < end else 0):
        a, first = products[at(front - 1)], products[at(front)]
        change = (
            price(problem, wheel, a, second)
            + price(problem, wheel, c, first)
            - price(problem, wheel, a, first)
        )
        change -= price(problem, wheel, b, second)
        if change < least:
            least, best = change, front
    return least, best


@inlined
def _best_end(problem: Problem, wheel: Wheel, front: int, middle: int, high: int) -> tuple[float, int]:
    """The cheapest last cut of an exchange, and its change of price without the changeover at `front`."""
    products, least, best = wheel.products, 0.0 if middle == front else math.inf, middle
    first, b, second = products[at(front)], products[at(middle - 1)], products[at(middle)]
    for end in range(middle + 1, high + 1 if middle > front else 0):
        c, after = products[at(end - 1)], products[at(end)]
        change = (
            price(problem, wheel, c, first)
            + price(problem, wheel, b, after)
            - price(problem, wheel, c, after)
        )
        change -= price(problem, wheel, b, second)
        if change < least:
            least, best = change, end
    return least, best


@inlined
def _shifts(wheel: Wheel, front: int, middle: int, end: int) -> tuple[float, float]:
    """How far an exchange moves its first stretch and its second."""
    delay = advance = 0.0
    for k in range(front, end):
        delay += wheel.rows[at(k), SPAN] if k >= middle else 0.0
        advance += wheel.rows[at(k), SPAN] if k < middle else 0.0
    return delay, -advance


@inlined
def _stock_change(problem: Problem, wheel: Wheel, front: int, middle: int, end: int) -> float:
    """What an exchange adds to the stocks. It is infinite if a product is in both stretches, or twice in one."""
    rows, shifts, change = wheel.rows, _shifts(wheel, front, middle, end), 0.0
    for k in range(front, end):
        before, product, shift = (
            wheel.earlier[at(k)],
            at(wheel.products[at(k)]),
            shifts[0] if k < middle else shifts[1],
        )
        if front <= before < k:
            return math.inf
        if before != k:
            own, other = rows[at(k), COVER], rows[at(before), COVER]
            change -= cover_cost(problem, wheel, product, own) + cover_cost(problem, wheel, product, other)
            change += cover_cost(problem, wheel, product, own - shift)
            change += cover_cost(problem, wheel, product, other + shift)
    return change


@inlined
def _exchange(wheel: Wheel, front: int, middle: int, end: int) -> None:
    shifts = _shifts(wheel, front, middle, end)
    for k in range(front, end):
        shift = shifts[0] if k < middle else shifts[1]
        wheel.rows[at(k), COVER] -= shift
        wheel.rows[at(wheel.earlier[at(k)]), COVER] += shift
    for low, high in ((front, middle), (middle, end), (front, end)):
        for step in range((high - low) // 2):
            _swap(wheel, low + step, high - 1 - step)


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
