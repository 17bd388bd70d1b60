"""The flow bound: solves the flow model again and again, adding the cuts and the arcs that it lacks."""

import math
import time

import numpy as np

from elsp_opt.bounds.flow import subsets
from elsp_opt.bounds.flow.certificate import prices, proven_bound
from elsp_opt.bounds.flow.cuts import deepest_cuts
from elsp_opt.bounds.flow.programme import Programme
from elsp_opt.core.arrays import Floats
from elsp_opt.models.network import Cut, Flags, Flow, Network, flags

_TOLERANCE = 1e-6
# Work is limited by counts, so that the bound is the same on every run.
_ROUNDS = 100
_WORK = 2e8
_SEARCHED_ARCS = 100_000

_FIRST_RATES = (0.25, 1.0, 4.0)
_FIRST_NEIGHBOURS = 5
_NEW_NEIGHBOURS = 2
# In the network's units, in which a product costs about 1.
_NEARLY_GAINFUL = 0.02
_COARSEST_CUT = 0.01
_TRACE = 1e-9


def programme_bound(network: Network, deadline: float = math.inf) -> tuple[float, bool]:
    """The best bound proven, as a cost per time unit, and whether the work ended before `deadline`."""
    separation = _Separation(network)
    arcs = _least(network.expense, _FIRST_NEIGHBOURS) | (network.tour_flow(1.0).rates > 0)
    programme = Programme(network, arcs, separation.first_cuts())
    best, work = 0.0, 0
    for _ in range(_ROUNDS):
        solution = programme.solve(deadline - time.perf_counter())
        if solution is None:
            break
        found = prices(network, solution.shares, solution.multiplier)
        proven = proven_bound(network, found)
        best, work = max(best, proven), work + programme.size
        if best >= separation.ceiling * (1.0 - _TOLERANCE) or work > _WORK or time.perf_counter() > deadline:
            break
        cuts = separation.cuts(solution.flow, solution.objective, programme.cuts)
        reduced = found.arcs + solution.potentials - solution.potentials[:, None]
        # More arcs mean a new model: worth it only once their lack loses about as much as that of cuts.
        lacks_arcs = solution.objective - proven > 0.5 * (separation.ceiling - solution.objective)
        if lacks_arcs and (more := _gainful(reduced, programme.arcs)).any():
            programme = Programme(network, programme.arcs | more, [*programme.cuts, *cuts])
        else:
            programme.add(cuts)
    return float(best * network.cost_unit), time.perf_counter() <= deadline


class _Separation:
    """Finds cuts at a running mean of the LP's flows, which settles in fewer rounds than they do.

    `ceiling` is the cost of that mean by the best cuts found: more rounds would prove no more.
    """

    def __init__(self, network: Network) -> None:
        self.ceiling = math.inf
        self._network = network
        self._clusters = subsets.clusters(network)
        self._mean = network.tour_flow(1.0)
        self._round = 0

    def first_cuts(self) -> list[Cut]:
        flows = [self._network.tour_flow(rate) for rate in _FIRST_RATES]
        return [
            cut
            for flow in flows
            for cut in deepest_cuts(self._network, flow, self._clusters, _COARSEST_CUT)[0]
        ]

    def cuts(self, flow: Flow, objective: float, present: list[Cut]) -> list[Cut]:
        network, mean = self._network, self._mean.towards(flow, 0.5)
        mean.rates[mean.rates < _TRACE] = 0.0
        self._mean, self._round = mean, self._round + 1
        negligible = min(_COARSEST_CUT, 0.1 * max(self.ceiling - objective, 0.0) / len(network))
        in_use = list(dict.fromkeys(members for cut in present for members in cut.sets))
        sets = subsets.distinct(np.vstack([self._clusters, flags(in_use, len(network))]))
        better = self._better_sets(deepest_cuts(network, mean, sets, negligible)[0])
        cuts, holding = deepest_cuts(network, mean, subsets.distinct(np.vstack([sets, better])), negligible)
        self.ceiling = float(holding.sum() + (mean.rates * network.costs).sum())
        return cuts

    def _better_sets(self, cuts: list[Cut]) -> Flags:
        """If any set beats a product's envelope, one does so at a corner. Large plants take turns."""
        corners = list({level: cut.product for cut in cuts for level in cut.levels}.items())
        arcs = np.count_nonzero(self._mean.rates) + len(self._network)
        turns = min(math.ceil(len(corners) * arcs / _SEARCHED_ARCS), len(corners))
        levels, products = map(np.array, zip(*corners[self._round % turns :: turns], strict=True))
        return subsets.best_sets(self._network, self._mean, products, levels)


def _gainful(reduced: Floats, present: Flags) -> Flags:
    """Arcs to add, if any has a negative reduced cost. Those close to it come too, to save rebuilding."""
    reduced = np.where(present | np.eye(len(present), dtype=bool), np.inf, reduced)
    limit = _NEARLY_GAINFUL if reduced.min() < -_TRACE else -np.inf
    return _least(reduced, _NEW_NEIGHBOURS) & (reduced < limit)


def _least(table: Floats, count: int) -> Flags:
    """The `count` least entries of each row and of each column, off the diagonal."""
    table = np.where(np.eye(len(table), dtype=bool), np.inf, table)
    count = min(count, len(table) - 1)
    chosen = np.zeros(table.shape, dtype=bool)
    for axis in (0, 1):
        np.put_along_axis(chosen, np.argsort(table, axis, kind="stable").take(range(count), axis), True, axis)
    return chosen
