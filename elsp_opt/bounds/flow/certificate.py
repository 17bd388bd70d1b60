"""Turns the solver's duals into a bound that owes nothing to its tolerances or to the arcs it was given."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from elsp_opt.core.arrays import Floats
from elsp_opt.models.network import Cut, Network, flags

_RETREATS = 30
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Prices:
    """Every schedule costs at least `constant` + Σ `arcs[j, k]` x[j, k], for its changeover rates x."""

    constant: float
    arcs: Floats


def prices(network: Network, shares: Mapping[Cut, float], multiplier: float) -> Prices:
    """Add up the cuts, each at its share of its product's holding cost, and the spare time at λ."""
    count = len(network)
    total = np.bincount([cut.product for cut in shares], list(shares.values()), count).clip(min=1.0)
    constant, per_run = 0.0, np.zeros(count)
    per_set: dict[frozenset[int], list[float]] = {}
    for cut, share in shares.items():
        weight = network.weight[cut.product] * share / total[cut.product]
        constant += weight * cut.levels[0] * (1.0 - network.utilisation[cut.product])
        per_run[cut.product] += weight * cut.levels[0] ** 2 / 2.0
        for members, for_absence, for_exits in cut.steps():
            sums = per_set.setdefault(members, [0.0, 0.0])
            sums[0] += weight * for_absence
            sums[1] += weight * for_exits
    inside = flags(list(per_set), count).astype(np.float64)
    per_absence, per_exit = np.array(list(per_set.values())).reshape(-1, 2).T
    # Idle time must not come out as a gain, wherever it is put.
    multiplier = max(multiplier, float((per_absence @ inside).max()))
    constant += per_absence @ (1.0 - inside @ network.utilisation) - multiplier * network.spare
    arcs = network.costs + (multiplier - (inside.T * per_absence) @ inside) * network.times
    return Prices(float(constant), arcs - (inside.T * per_exit) @ (1.0 - inside) - per_run)


def proven_bound(network: Network, found: Prices) -> float:
    """The constant of `found`, once no cycle of changeovers has a negative price.

    A balanced flow is a sum of cycles, so its price is then at least 0. While a negative cycle
    remains, the prices retreat towards those of no cuts and the typical multiplier, which has none.
    """
    safe = Prices(-network.typical_multiplier * network.spare, network.expense)
    retreat = _ROUNDING
    for _ in range(_RETREATS):
        arcs = (1.0 - retreat) * found.arcs + retreat * safe.arcs
        np.fill_diagonal(arcs, 0.0)
        before, after = linear_sum_assignment(arcs)
        cycles = before[before != after], after[before != after]
        if arcs[cycles].sum() >= 0.0:
            return max((1.0 - retreat) * found.constant + retreat * safe.constant, 0.0)
        deficit = -found.arcs[cycles].sum()
        retreat = min(max(deficit / (deficit + safe.arcs[cycles].sum()), retreat) + _ROUNDING, 1.0)
    return 0.0
