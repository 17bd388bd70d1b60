"""One anneal of a sequence, in which every neighbour that might be accepted is timed."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from elsp_opt.arrays import Ints
from elsp_opt.jit import inlined, kernel
from elsp_opt.search.cycle import Cycle, is_old_junction, make_cycle, product_at
from elsp_opt.search.draws import State, below, uniform
from elsp_opt.search.evaluator import (
    LIKELY,
    POSSIBLE,
    UNLIKELY,
    Desk,
    count_runs,
    look_up_setups,
    sequence_cost,
    timed_cost,
)
from elsp_opt.search.line import Line, at, even_cost, even_pause
from elsp_opt.search.moves import KINDS, draw_front, keeps_frequencies, propose
from elsp_opt.search.screen import frozen_excess, is_current

_MENU_SIZE = 200
_MOVES_BETWEEN_LOOKS = 64


class Course(NamedTuple):
    """Temperatures are shares of the current cost. `menu` lists each kind of move as often as it is due.

    `trust` is the share of a move's estimated harm that is believed without timing it.
    """

    moves: int
    hot: float
    cold: float
    menu: Ints
    fixed_frequencies: bool
    trust: float


def make_menu(weights: Mapping[str, float]) -> Ints:
    """A menu with the kinds of move in these proportions."""
    shares = np.array([weights.get(kind, 0.0) for kind in KINDS])
    return np.repeat(np.arange(len(KINDS)), np.rint(_MENU_SIZE * shares / shares.sum()).astype(np.int64))


def anneal(
    line: Line, desk: Desk, start: Ints, course: Course, state: State, stop: Ints, tally: Ints
) -> Ints:
    """The best sequence met. `tally[kind]` counts moves tried and accepted; `stop[0]` ends the search."""
    best, cost = np.zeros(line.max_runs, np.int64), sequence_cost(line, desk, start)
    return best[: _anneal(line, desk, make_cycle(line), len(start), cost, course, state, stop, tally, best)]


@kernel
def _anneal(
    line: Line,
    desk: Desk,
    cycle: Cycle,
    runs: int,
    cost: float,
    course: Course,
    state: State,
    stop: Ints,
    tally: Ints,
    best: Ints,
) -> int:
    holding, has_idle = count_runs(line, desk, runs), _adopt(line, desk, cycle, runs)
    best_cost, best_runs = cost, _remember(cycle, runs, best)
    temperature, cooling = course.hot, (course.cold / course.hot) ** (1.0 / course.moves)
    for move in range(course.moves):
        if move % _MOVES_BETWEEN_LOOKS == 0 and stop[0]:
            break
        temperature *= cooling
        kind = course.menu[below(state, len(course.menu))]
        tally[kind, 0] += 1
        size = _lay_out(kind, line, desk, cycle, runs, state)
        if size == 0:
            continue
        new_holding = _count(kind, line, desk, cycle, size, holding, course.fixed_frequencies)
        if new_holding < 0:
            continue
        # The threshold is drawn first, so that a bound or an estimate can spare the timing.
        limit = cost * (1.0 - temperature * math.log(uniform(state)))
        setups = look_up_setups(line, desk, size)
        pause = even_pause(line, setups[0], setups[1], new_holding)
        bound = even_cost(line, pause, setups[1], new_holding)
        if bound > limit:
            continue
        if course.trust * (bound + frozen_excess(line, desk, cycle, size, new_holding) - cost) > limit - cost:
            continue
        with_idle = has_idle or pause > setups[0]
        if with_idle:
            _hint(desk, cycle, runs, size)
        new_cost = timed_cost(line, desk, size, setups, new_holding, pause, with_idle, limit)
        if new_cost <= limit:
            tally[kind, 1] += 1
            runs, cost, holding, has_idle = size, new_cost, new_holding, _adopt(line, desk, cycle, size)
            if cost < best_cost * (1.0 - 1e-12):
                best_cost, best_runs = cost, _remember(cycle, runs, best)
    return best_runs


@inlined
def _lay_out(kind: int, line: Line, desk: Desk, cycle: Cycle, runs: int, state: State) -> int:
    """Put a neighbour on the desk and return its number of runs, or 0 if the move gave none."""
    front = draw_front(kind, line, cycle, runs, state)
    size = propose(kind, line, cycle, runs, front, state)
    if size > line.max_runs:
        return 0
    for k in range(size):
        desk.sweep.sequence[k] = product_at(cycle, k)
    return 0 if is_current(desk, cycle, runs, size, front) else size


@inlined
def _count(kind: int, line: Line, desk: Desk, cycle: Cycle, size: int, holding: float, fixed: bool) -> float:
    """Fill in the neighbour's frequencies and return its Σ H / m, or -1 if they are not allowed."""
    if keeps_frequencies(kind):
        for product in range(len(desk.counts)):
            desk.counts[product] = cycle.counts[product]
        return holding
    holding = count_runs(line, desk, size)
    for product in range(len(desk.counts) if fixed else 0):
        if desk.counts[product] != cycle.counts[product]:
            return -1.0
    return holding


@inlined
def _hint(desk: Desk, cycle: Cycle, runs: int, size: int) -> None:
    """Idle time is likely where it was, and possible at each junction that the move made."""
    tags = cycle.tags
    tags[size] = tags[0]
    for k in range(size):
        unchanged = is_old_junction(tags[k], tags[at(k + 1)], runs)
        desk.hints[k] = LIKELY if cycle.idle[at(tags[k])] > 0 else UNLIKELY if unchanged else POSSIBLE


@inlined
def _adopt(line: Line, desk: Desk, cycle: Cycle, runs: int) -> bool:
    """Make the sequence on the desk the current one, and say whether it has idle time."""
    sweep, idle, length = desk.sweep, 0.0, 0.0
    for k in range(runs):
        cycle.products[k], cycle.idle[k] = sweep.sequence[k], sweep.idle[k]
        cycle.lengths[k] = line.utilisation[at(sweep.sequence[k])] * sweep.covers[k]
        cycle.spans[k] = cycle.lengths[k] + sweep.pauses[k] + sweep.idle[k]
        idle, length = idle + sweep.idle[k], length + cycle.spans[k]
    for product in range(len(cycle.counts)):
        new = at(runs + product)
        cycle.counts[product] = desk.counts[product]
        cycle.products[new], cycle.idle[new] = product, 0.0
        cycle.lengths[new] = line.utilisation[product] * length / desk.counts[product]
    return idle > 0


@inlined
def _remember(cycle: Cycle, runs: int, best: Ints) -> int:
    for k in range(runs):
        best[k] = cycle.products[k]
    return runs
