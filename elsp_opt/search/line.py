"""An instance and its limits, as kernels see them."""

import math
from typing import Any, NamedTuple

import numpy as np

from elsp_opt.arrays import Floats, Ints
from elsp_opt.feasibility import CYCLE_SLACK
from elsp_opt.jit import inlined
from elsp_opt.options import Limits
from elsp_opt.problem import Instance
from elsp_opt.timing.cycle import setups

# A sequence whose setups overrun the cycle limit costs this much for each multiple of the limit.
# So the search can start outside the limit and walk into it.
OVERRUN = 1e150
# The cost of a product following itself under changeover tables.
_BARRED = 1e200


class Line(NamedTuple):
    """`times` and `costs` are flat tables; without changeover tables they are one row, with `stride` 0.

    `prices` are the costs plus roughly what the times cost: moves rank changeovers by them.
    `least_pause` and `most_pause` are the cycle limits as totals of setup and idle time: κ T.
    """

    utilisation: Floats
    stretch: Floats
    holding: Floats
    times: Floats
    costs: Floats
    stride: int
    prices: Floats
    spare: float
    least_pause: float
    most_pause: float
    max_runs: int
    max_frequency: int


def make_line(instance: Instance, limits: Limits, max_runs: int, tour: Ints | None = None) -> Line:
    """`instance` for kernels, with at most `max_runs` runs in a cycle. A good `tour` prices the time."""
    products, rows = len(instance), len(instance) if instance.order_dependent else 1
    before, after = np.divmod(np.arange(rows * products), products)
    times, costs = instance.changeover(before, after)
    prices = costs + times * _time_price(instance, np.arange(products) if tour is None else tour)
    if instance.order_dependent:
        costs[before == after] = _BARRED
        # Finite and moderate, because moves add and subtract prices.
        prices[before == after] = 2.0 * prices.max() or 1.0
    return Line(
        utilisation=instance.utilisation.copy(),
        stretch=1.0 / (1.0 - instance.utilisation),
        holding=instance.holding_factor.copy(),
        times=times,
        costs=costs,
        stride=products if instance.order_dependent else 0,
        prices=prices,
        spare=instance.spare,
        least_pause=instance.spare * (limits.cycle or 0.0),
        most_pause=instance.spare * (limits.cycle or limits.max_cycle or math.inf),
        max_runs=max_runs,
        max_frequency=limits.max_frequency or max_runs,
    )


def _time_price(instance: Instance, tour: Ints) -> float:
    """What more setup time would add to a cycle of `tour`. Even with time to spare, it breaks ties."""
    time, cost = (float(column.sum()) for column in setups(instance, tour))
    stock = 0.5 * float(instance.holding_factor.sum()) * (time / instance.spare) ** 2
    return max(stock - cost, 0.1 * cost) / time if time else 0.0


def even_idle(line: Line, sequence: Ints) -> Floats:
    """The idle time that equal lots would leave, spread evenly. For a line without tables."""
    counts = np.bincount(sequence)
    time, cost = float((counts * line.times).sum()), float((counts * line.costs).sum())
    holding = float((line.holding / counts).sum())
    pause = even_pause.py_func(line, time, cost, holding)  # type: ignore[attr-defined]
    return np.full(len(sequence), (pause - time) / len(sequence))


@inlined
def changeover_price(line: Line, before: int, after: int) -> float:
    """A changeover's cost and time as one figure."""
    return line.prices[at(before * line.stride + after)]


@inlined
def at(index: int) -> Any:
    """An unsigned index, which numba need not check for being negative."""
    return np.uint64(index)


@inlined
def even_pause(line: Line, setup_time: float, setup_cost: float, holding: float) -> float:
    """The best total of setup and idle time if all lots of a product were equal. `holding` is Σ H / m."""
    free = line.spare * math.sqrt(2.0 * setup_cost / holding) if holding > 0 else math.inf
    return max(min(max(free, line.least_pause), line.most_pause), setup_time)


@inlined
def even_cost(line: Line, pause: float, setup_cost: float, holding: float) -> float:
    """The frequency bound, at the total `pause` that `even_pause` gives."""
    if pause > line.most_pause * (1.0 + CYCLE_SLACK / 2):
        return OVERRUN * pause / line.most_pause + setup_cost
    cycle = pause / line.spare
    return setup_cost / cycle + 0.5 * holding * cycle if cycle > 0 else 0.0
