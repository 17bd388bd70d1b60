"""The closed forms. With changeover tables they use each product's cheapest incoming changeover."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from elsp_opt.core.arrays import Floats, Ints
from elsp_opt.core.instance import Instance
from elsp_opt.core.options import Limits
from elsp_opt.core.tolerances import CYCLE_SLACK

_BISECTIONS = 200


def economic_cycle(setup_cost: Any, holding: Any) -> Any:
    """sqrt(2 a / b): the T at which a / T + b T / 2 is least. With equal lots, a = Σ m A and b = Σ H / m."""
    return np.sqrt(2.0 * setup_cost / holding)


def even_cycle(instance: Instance, frequencies: Floats | Ints) -> Any:
    """The best length at which the setups fit, if all lots were equal: one for each row of frequencies."""
    free = economic_cycle(frequencies @ instance.setup_cost, (instance.holding_factor / frequencies).sum(-1))
    return np.maximum(free, frequencies @ instance.setup_time / instance.spare)


def lagrangian_bound(instance: Instance) -> float:
    """`dual_bound` at the best price of machine time."""
    return dual_bound(instance, best_multiplier(instance))


def dual_bound(instance: Instance, multiplier: float) -> float:
    """Σ sqrt(2 (A + λ s) H) - λ κ: a bound on every schedule for any λ >= 0; at 0, the independent one."""
    priced = instance.setup_cost + multiplier * instance.setup_time
    return float(np.sqrt(2.0 * priced * instance.holding_factor).sum() - multiplier * instance.spare)


def ideal_cycles(instance: Instance, multiplier: float) -> Floats:
    """sqrt(2 (A + λ s) / H) for each product: infinite where stock is free, zero where setups are."""
    priced = instance.setup_cost + multiplier * instance.setup_time
    holding = instance.holding_factor
    return np.sqrt(np.divide(2.0 * priced, holding, out=np.full(len(instance), np.inf), where=holding > 0))


def setup_share(instance: Instance, multiplier: float) -> float:
    """Σ s / T: the share of the machine that setups take at the ideal cycles. It may be infinite."""
    timed = instance.setup_time > 0
    with np.errstate(divide="ignore"):
        return float((instance.setup_time[timed] / ideal_cycles(instance, multiplier)[timed]).sum())


def best_multiplier(instance: Instance) -> float:
    """The price λ of machine time at which the ideal cycles just fit, found without a solver."""
    if setup_share(instance, 0.0) <= instance.spare:
        return 0.0
    # Without setup costs the answer is this; setup costs only lower it.
    high = float(np.sqrt(instance.setup_time * instance.holding_factor / 2.0).sum() / instance.spare) ** 2
    low = 0.0
    for _ in range(_BISECTIONS):
        middle = 0.5 * (low + high)
        if not low < middle < high:
            break
        low, high = (middle, high) if setup_share(instance, middle) > instance.spare else (low, middle)
    return high


def frequency_bound(instance: Instance, frequencies: Ints, limits: Limits | None = None) -> float:
    """A bound on the schedules with these numbers of runs: their cost if all lots could be equal."""
    setup_cost = float(frequencies @ instance.setup_cost)
    shortest = float(frequencies @ instance.setup_time) / instance.spare
    holding = float((instance.holding_factor / frequencies).sum())
    return float(even_lot_cost(setup_cost, shortest, holding, limits or Limits()))


def even_lot_cost(setup_cost: ArrayLike, shortest: ArrayLike, holding: ArrayLike, limits: Limits) -> Floats:
    """a / T + b T / 2 at its best T >= `shortest`, with a = Σ m A and b = Σ H / m, for each entry.

    It is infinite where the setups overrun the cycle limit.
    """
    a, b, longest = np.asarray(setup_cost), np.asarray(holding), limits.longest
    with np.errstate(divide="ignore", invalid="ignore"):
        free = np.where(b > 0, economic_cycle(a, b), np.inf)
        cycle = np.clip(np.maximum(free, shortest), limits.cycle or 0.0, longest)
        cost = np.where((cycle > 0) & (cycle < np.inf), a / cycle + b * cycle / 2.0, 0.0)
    return np.where(np.greater(shortest, longest * (1.0 + CYCLE_SLACK)), np.inf, cost)
