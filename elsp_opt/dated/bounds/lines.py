"""A line in the relaxation: where it stands at each midnight, what it enters each day, and its hours."""

import math

import numpy as np
from scipy.cluster.hierarchy import linkage, to_tree
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from elsp_opt.core.arrays import Bools, Floats, Ints
from elsp_opt.dated.bounds.programme import Programme, Term
from elsp_opt.dated.core.problem import DatedProblem
from elsp_opt.dated.core.simulation import TIME_SLACK
from elsp_opt.dated.core.tables import Line
from elsp_opt.models.dated.changeovers import changeover_tables

# A cluster is a family if it is so much dearer to enter than to move in.
_FAMILY_STEP = 1.1
# The verifier lets a run and its changeover take so many hours too little.
_FORGIVEN = 3 * TIME_SLACK


class LineFlow:
    """Columns by set of products and period. The first `sets` are single products, in the routings' order.

    `stands[s, p]`: the line is in the set as period p begins; under setup columns, with a run under way.
    `enters[s, p]`: how often it enters the set. `works[k, p]`: its production time, in units of `day` hours.
    Changeovers are a flow from product to product within each `block` of periods, unless that is None.
    """

    def __init__(
        self, lp: Programme, problem: DatedProblem, line: Line, days: Ints, block: int | None
    ) -> None:
        self.lp, self.line, self.size, self.periods = lp, line, len(line.routings), len(days)
        hours = np.diff(problem.working_time[line.name].midnights, prepend=0)[days]
        self.day, self._open = float(hours.max()), hours > 0
        forgiven = _FORGIVEN / self.day
        slack = forgiven * (self.size + 2) * self._open
        self._hours, self.least_hours = hours / self.day + slack, (hours / self.day - slack).clip(0)
        self.rates = np.array([one.production_rate for one in line.routings]) * self.day
        self.sets: Bools = np.eye(self.size, dtype=bool)
        self.stands = lp.variables((self.size, self.periods + 1))
        self.enters = lp.variables((self.size, self.periods), upper=self._open)
        prices = self.rates * [one.production_cost for one in line.routings]
        self.works = lp.variables(self.enters.shape, prices[:, None], self._hours)
        lp.shares += [(self.stands.T, 1), (self.works.T, self._hours)]
        # A changeover counts in the period in which its run starts. `ahead` is the part done before.
        self._ahead = lp.variables(self.periods + 1, upper=np.arange(self.periods + 1) > 0)
        taken = [(self.works.T, -1), (self.enters.T, forgiven)]
        setups, longest = self._follow_tables(problem, block) if line.has_tables else self._pay_setups()
        taken += [*setups, (self._ahead[:-1], longest), (self._ahead[1:], -longest)]
        lp.require(-hours / self.day - 2 * forgiven * self._open, *taken)
        if block != 1 or not line.has_tables:
            lp.require(0 * self.enters, (self.stands[:, :-1], 1), (self.enters, 1), (self.stands[:, 1:], -1))
        self._work_where_it_is()

    def _work_where_it_is(self) -> None:
        lp, hours = self.lp, self._hours
        # The work on a large set is written as that on all less that on the rest, which keeps the rows short.
        busy = lp.variables(self.periods, upper=hours)
        lp.require(0 * busy, (busy, 1), (self.works.T, -1), equal=True)
        for members, stands, enters in zip(self.sets, self.stands, self.enters, strict=True):
            large = 2 * members.sum() > self.size + 1
            work = [(busy, -1), (self.works[~members].T, 1)] if large else [(self.works[members].T, -1)]
            lp.require(0 * enters, *work, (stands[:-1], hours), (enters, hours))

    def _pay_setups(self) -> tuple[list[Term], float]:
        lp, routings = self.lp, self.line.routings
        costs, times = np.array([(one.setup_cost, one.setup_time / self.day) for one in routings]).T
        lp.columns["cost"][self.enters], lp.columns["upper"][self.stands[:, 0]] = costs[:, None], 0
        lp.require(np.full(self.periods + 1, -1), (self.stands.T, -1), (self._ahead, -1))
        # A run that is under way at both ends of a period fills it.
        full = self.least_hours
        lp.require(0 * self.works, (self.works, 1), (self.stands[:, 1:], -full), (self.enters, full))
        setups: list[Term] = [(self.enters.T, -times)]
        for k in (k for k, one in enumerate(routings) if one.product == self.line.running):
            lp.constant -= costs[k]
            waived = lp.variables(self.periods)
            lp.require(-1, (waived, -1))
            setups.append((waived, times[k]))
        return setups, times.max()

    def _follow_tables(self, problem: DatedProblem, block: int | None) -> tuple[list[Term], float]:
        lp, line, direct = self.lp, self.line, changeover_tables(problem, self.line)
        # A day's changeovers are followed without their detours, so each counts as the best way round.
        times, costs = (floyd_warshall(csgraph_from_dense(table, null_value=np.inf)) for table in direct)
        if line.running is not None:
            lp.columns["upper"][self.stands[:, 0]] = [one.product == line.running for one in line.routings]
        lp.require(np.ones(self.periods + 1), (self.stands.T, 1), equal=True)
        families = [self._add_family(members) for members in _families(costs)]
        for s in range(len(self.sets) if self.size > 2 else 0):
            self._add_rest(s)
        prices, costs = _entry_prices(costs, self.sets)
        hours, times = _entry_prices(times / self.day, self.sets)
        lp.columns["cost"][self.enters] = prices[:, None]
        setups: list[Term] = [(self.enters.T, -hours)]
        if block:
            possible = np.isfinite(costs) & ~np.eye(self.size, dtype=bool)
            moves = self._add_flow(costs, possible, block, families)
            if block == 1:
                setups.append((moves, -times[possible]))
        return setups, direct[0][np.isfinite(direct[0])].max() / self.day

    def _add_flow(self, costs: Floats, possible: Bools, block: int, families: list[int]) -> Ints:
        lp, (tails, heads) = self.lp, np.nonzero(possible)
        first = np.arange(0, self.periods, block)
        periods = first[:, None] + np.arange(block)
        counts, periods = periods < self.periods, periods.clip(max=self.periods - 1)
        most = (counts * self._open[periods]).sum(axis=1)
        moves = lp.variables((len(first), len(tails)), costs[possible], most[:, None])
        for s in [*range(self.size), *families]:
            inside, entered = self.sets[s], (self.enters[s][periods], 1.0 * counts)
            inward = moves[:, inside[heads] & ~inside[tails]]
            lp.require(0 * first, entered, (inward, -1), equal=True)
            if s < self.size:
                stands = (self.stands[s, first], 1), (self.stands[s, periods[:, -1] + 1], -1)
                lp.require(0 * first, entered, *stands, (moves[:, tails == s], -1), equal=True)
                lp.shares.append((inward, most))
        return moves

    def _add_family(self, members: Bools) -> int:
        stands, _ = self._add_set(members)
        self.lp.require(0 * stands, (stands, -1), (self.stands[: self.size][members].T, 1), equal=True)
        return len(self.sets) - 1

    def _add_rest(self, s: int) -> None:
        """The line enters the set of all other products as often as it leaves set s."""
        stands, enters = self._add_set(~self.sets[s])
        self.lp.require(np.ones(len(stands)), (stands, 1), (self.stands[s], 1), equal=True)
        self.lp.require(
            0 * enters, (enters, -1), (self.enters[s], 1), (stands[1:], 1), (stands[:-1], -1), equal=True
        )

    def _add_set(self, members: Bools) -> tuple[Ints, Ints]:
        most = min(members.sum(), (~members).sum() + 1)
        stands, enters = (
            self.lp.variables(self.periods + 1),
            self.lp.variables(self.periods, 0, most * self._open),
        )
        self.sets = np.vstack([self.sets, members])
        self.stands, self.enters = np.vstack([self.stands, stands]), np.vstack([self.enters, enters])
        return stands, enters


def _families(costs: Floats) -> list[Bools]:
    """The clusters of the table, but of two that are each other's rest only one."""
    if (size := len(costs)) < 4:
        return []
    capped = np.minimum(costs, 10 * costs[np.isfinite(costs)].max() + 1)
    nodes = to_tree(linkage((capped + capped.T)[np.triu_indices(size, 1)], "average"), rd=True)[1]
    found: dict[bytes, Bools] = {}
    for node in nodes[size:]:
        for child in (node.left, node.right):
            if 1 < child.count < size - 1 and node.dist > _FAMILY_STEP * child.dist:
                members = np.isin(np.arange(size), child.pre_order())
                found.setdefault((members ^ members[0]).tobytes(), members)
    return list(found.values())


def _entry_prices(table: Floats, sets: Bools) -> tuple[Floats, Floats]:
    """A price for each set, and what is left of `table` once a changeover has paid for the sets it enters."""
    left, prices = table.copy(), np.zeros(len(sets))
    for s in np.argsort(sets.sum(axis=1), kind="stable"):
        inward = np.ix_(~sets[s], sets[s])
        if (least := left[inward].min(initial=math.inf)) < math.inf:
            prices[s] = least
            left[inward] -= least
    return prices, left
