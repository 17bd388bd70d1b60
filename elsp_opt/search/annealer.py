"""One anneal of a sequence, in which every neighbour that could be accepted is timed."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from elsp_opt.arrays import Floats, Ints
from elsp_opt.jit import inlined, kernel
from elsp_opt.search.draws import State, below, uniform
from elsp_opt.search.evaluator import (
    LIKELY,
    POSSIBLE,
    UNLIKELY,
    Desk,
    count_runs,
    full_cost,
    look_up_setups,
    timed_cost,
)
from elsp_opt.search.line import Line, at, even_cost, even_pause
from elsp_opt.search.moves import KINDS, Cycle, keeps_frequencies, propose

_MENU_SIZE = 200
_STOP_CHECK = 63


class Course(NamedTuple):
    """Temperatures are shares of the current cost. `menu` lists each kind of move as often as it is due."""

    moves: int
    hot: float
    cold: float
    menu: Ints
    fixed_frequencies: bool


def make_menu(weights: Mapping[str, float]) -> Ints:
    """A menu with the kinds of move in these proportions."""
    shares = np.array([weights.get(kind, 0.0) for kind in KINDS])
    return np.repeat(np.arange(len(KINDS)), np.ceil(_MENU_SIZE * shares / shares.sum()).astype(np.int64))


def anneal(
    line: Line, desk: Desk, start: Ints, course: Course, state: State, stop: Ints, tally: Ints
) -> Ints:
    """The best sequence met. `tally[kind]` counts moves tried and accepted; `stop[0]` ends the search."""
    products, room = len(line.holding), 2 * line.max_runs + 2
    cycle = Cycle(
        products=np.zeros(room + products, np.int64),
        counts=np.zeros(products, np.int64),
        covers=np.zeros(room),
        idle=np.zeros(room + products),
        spans=np.zeros(room),
        tags=np.zeros(room, np.int64),
        scratch=np.zeros(room, np.int64),
    )
    best = np.zeros(line.max_runs, np.int64)
    desk.sweep.sequence[: len(start)] = start
    cost = full_cost(line, desk, len(start))
    return best[: _anneal(line, desk, cycle, len(start), cost, course, state, stop, tally, best)]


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
    holding = count_runs(line, desk, runs)
    has_idle = _adopt(line, desk, cycle, runs)
    best_cost, best_runs = cost, _remember(cycle, runs, best)
    temperature, cooling = course.hot, (course.cold / course.hot) ** (1.0 / course.moves)
    for move in range(course.moves):
        if move & _STOP_CHECK == 0 and stop[0]:
            break
        temperature *= cooling
        kind = course.menu[below(state, len(course.menu))]
        tally[kind, 0] += 1
        size = propose(kind, line, cycle, runs, state)
        if not 0 < size <= line.max_runs:
            continue
        for k in range(size):
            desk.sweep.sequence[k] = cycle.products[at(cycle.tags[k])]
        new_holding = _holding(line, desk, cycle, size, holding, keeps_frequencies(kind))
        if new_holding < 0 or (course.fixed_frequencies and not _same_counts(desk, cycle)):
            continue
        # The threshold comes first, so that the frequency bound can spare the timing.
        limit = cost * (1.0 - temperature * math.log(uniform(state)))
        setups = look_up_setups(line, desk, size)
        pause = even_pause(line, setups[0], setups[1], new_holding)
        if even_cost(line, pause, setups[1], new_holding) > limit:
            continue
        with_idle = has_idle or pause > setups[0]
        if with_idle:
            _hint(desk, cycle, runs, size)
        new_cost = timed_cost(line, desk, size, setups, new_holding, pause, with_idle, limit)
        if new_cost <= limit:
            tally[kind, 1] += 1
            runs, cost, holding = size, new_cost, new_holding
            has_idle = _adopt(line, desk, cycle, runs)
            if cost < best_cost * (1.0 - 1e-12):
                best_cost, best_runs = cost, _remember(cycle, runs, best)
    return best_runs


@inlined
def _holding(line: Line, desk: Desk, cycle: Cycle, runs: int, holding: float, unchanged: bool) -> float:
    if not unchanged:
        return count_runs(line, desk, runs)
    for product in range(len(desk.counts)):
        desk.counts[product] = cycle.counts[product]
    return holding


@inlined
def _same_counts(desk: Desk, cycle: Cycle) -> bool:
    differences = 0
    for product in range(len(desk.counts)):
        differences += desk.counts[product] != cycle.counts[product]
    return differences == 0


@inlined
def _hint(desk: Desk, cycle: Cycle, runs: int, size: int) -> None:
    """Idle time is likely where it was, and possible at each junction that the move made."""
    tags = cycle.tags
    tags[size] = tags[0]
    for k in range(size):
        tag, following = tags[k], tags[at(k + 1)]
        kept = tag < runs and following == (tag + 1 if tag + 1 < runs else 0)
        desk.hints[k] = LIKELY if cycle.idle[at(tag)] > 0 else UNLIKELY if kept else POSSIBLE


@inlined
def _adopt(line: Line, desk: Desk, cycle: Cycle, runs: int) -> bool:
    """Make the sequence on the desk the current one, and say whether it has idle time."""
    sweep, idle = desk.sweep, 0.0
    for k in range(runs):
        cycle.products[k] = sweep.sequence[k]
        cycle.covers[k] = sweep.covers[k]
        cycle.idle[k] = sweep.idle[k]
        cycle.spans[k] = (
            line.utilisation[at(sweep.sequence[k])] * sweep.covers[k] + sweep.pauses[k] + sweep.idle[k]
        )
        idle += sweep.idle[k]
    for product in range(len(cycle.counts)):
        cycle.counts[product] = desk.counts[product]
        cycle.products[at(runs + product)] = product
        cycle.idle[at(runs + product)] = 0.0
    return idle > 0


@inlined
def _remember(cycle: Cycle, runs: int, best: Ints) -> int:
    for k in range(runs):
        best[k] = cycle.products[k]
    return runs
