"""The cost of a sequence, as the searches need it: fast, and given up early where it cannot win."""

import math
from typing import NamedTuple

import numpy as np

from elsp_opt.arrays import Floats, Ints
from elsp_opt.jit import inlined, kernel
from elsp_opt.search.covers import Sweep, busy_covers, close_cycle, make_sweep, padded
from elsp_opt.search.idle import Tableau, idle_cost, make_tableau
from elsp_opt.search.line import OVERRUN, Line, at, even_cost, even_pause
from elsp_opt.timing.sweeps import sweep_back

# Beyond these sizes, sweeps with evenly spread idle time stand in for the exact timing.
EXACT_PRODUCTS = 40
EXACT_RUNS = 256
_ESTIMATE_SWEEPS = 2

# What `Desk.hints[k]` says of idle time after run k.
UNLIKELY, POSSIBLE, LIKELY = 0, 1, 2


class Desk(NamedTuple):
    """One thread's work space. `counts` are the frequencies of `sweep.sequence`; `by_*` is scratch."""

    sweep: Sweep
    tableau: Tableau
    counts: Ints
    hints: Ints
    by_product: Floats
    by_run: Floats
    exact: bool


def make_desk(line: Line) -> Desk:
    """Work space for any sequence that `line` allows."""
    products, runs = len(line.holding), line.max_runs
    exact = products <= EXACT_PRODUCTS and runs <= EXACT_RUNS
    columns = runs + 1 if exact else 0
    counts, hints = np.zeros(products, np.int64), np.zeros(runs, np.int64)
    return Desk(
        make_sweep(products, runs, columns),
        make_tableau(columns),
        counts,
        hints,
        np.zeros(products),
        np.zeros(runs),
        exact,
    )


def sequence_cost(line: Line, desk: Desk, sequence: Ints) -> float:
    """The cost of `sequence` with idle time wherever it pays. Covers and idle time stay on the desk."""
    desk.sweep.sequence[: len(sequence)] = sequence
    return full_cost(line, desk, len(sequence))


@kernel
def full_cost(line: Line, desk: Desk, runs: int) -> float:
    """The cost of the sequence on the desk, with every place open to idle time."""
    for k in range(runs):
        desk.hints[k] = POSSIBLE
    setups, holding = look_up_setups(line, desk, runs), count_runs(line, desk, runs)
    pause = even_pause(line, setups[0], setups[1], holding)
    # A literal True would make numba compile the timing a second time.
    return timed_cost(line, desk, runs, setups, holding, pause, runs > 0, math.inf)


@inlined
def look_up_setups(line: Line, desk: Desk, runs: int) -> tuple[float, float]:
    """Fill in the pauses, and return the total setup time and cost."""
    sequence, time, cost = desk.sweep.sequence, 0.0, 0.0
    sequence[runs] = sequence[0]
    for k in range(runs):
        change = at(sequence[k] * line.stride + sequence[at(k + 1)])
        desk.sweep.pauses[k] = line.times[change]
        time += line.times[change]
        cost += line.costs[change]
    return time, cost


@inlined
def count_runs(line: Line, desk: Desk, runs: int) -> float:
    """Fill in the frequencies, and return Σ H / m; or -1 if a product has no run or too many."""
    counts, holding = desk.counts, 0.0
    for product in range(len(counts)):
        counts[product] = 0
    for k in range(runs):
        counts[at(desk.sweep.sequence[k])] += 1
    for product in range(len(counts)):
        if not 0 < counts[product] <= line.max_frequency:
            return -1.0
        holding += line.holding[product] / counts[product]
    return holding


@kernel
def timed_cost(
    line: Line,
    desk: Desk,
    runs: int,
    setups: tuple[float, float],
    holding: float,
    pause: float,
    with_idle: bool,
    limit: float,
) -> float:
    """The cost of the sequence on the desk, with idle time only at hinted places.

    `pause` comes from `even_pause`. A cost under `limit` leaves covers and idle time on the desk.
    """
    bound = even_cost(line, pause, setups[1], holding)
    if not desk.exact or not 0 < bound < OVERRUN or holding == 0:
        return bound + _estimated_excess(line, desk, runs, pause, pause - setups[0])
    columns = _open_places(desk, len(line.holding), runs if with_idle else 0)
    close_cycle(line, desk.sweep, runs, columns)
    if columns > 1:
        return idle_cost(line, desk.sweep, desk.tableau, runs, columns, setups, limit)
    cost = line.spare * (setups[1] + 0.5 * busy_covers(line, desk.sweep, runs)) / setups[0]
    if cost <= limit:
        for k in range(runs):
            desk.sweep.idle[k] = 0.0
    return cost


@inlined
def _open_places(desk: Desk, products: int, runs: int) -> int:
    """Give a column to each hinted place. Lanes that would stay empty try other places for free."""
    places, used, columns = desk.sweep.places, desk.tableau.used, 1
    for k in range(runs):
        places[at(products + columns)], used[at(columns)] = k, desk.hints[k]
        columns += desk.hints[k] != UNLIKELY
    for k in range(runs):
        if columns + 1 == padded(columns + 1):
            break
        if desk.hints[k] == UNLIKELY:
            places[at(products + columns)], used[at(columns)] = k, POSSIBLE
            columns += 1
    return columns


@inlined
def _estimated_excess(line: Line, desk: Desk, runs: int, pause: float, idle: float) -> float:
    """What unequal lots add to the frequency bound, with the idle time spread evenly. O(n)."""
    sweep, cycle = desk.sweep, pause / line.spare
    if cycle == 0:
        return 0.0
    left = 0.0
    for k in range(runs - 1, -1, -1):
        product = at(sweep.sequence[at(k)])
        sweep.idle[at(k)] = idle / runs
        desk.by_run[at(k)] = sweep.pauses[at(k)] + idle / runs
        left += desk.by_run[at(k)] + line.utilisation[product] * cycle / desk.counts[product]
        desk.by_product[product] = cycle - left
    for _ in range(_ESTIMATE_SWEEPS):
        sweep_back(line.utilisation, sweep.sequence[:runs], desk.by_run, desk.by_product, sweep.covers)
    squares = 0.0
    for k in range(runs):
        product = at(sweep.sequence[k])
        squares += line.holding[product] * (sweep.covers[k] - cycle / desk.counts[product]) ** 2
    return 0.5 * squares / cycle
