"""The linear relaxation of a dated problem, which cuts tighten round by round."""

import math
from collections import Counter

import numpy as np

from elsp_opt.core.arrays import Floats, Ints
from elsp_opt.dated.bounds.cuts import Cuts
from elsp_opt.dated.bounds.lines import LineFlow
from elsp_opt.dated.bounds.products import PRIORITY_SLACK, ProductStock
from elsp_opt.dated.bounds.programme import Programme
from elsp_opt.dated.core.plan import DatedBound, DatedPlan
from elsp_opt.dated.core.simulation import TIME_SLACK, Priorities
from elsp_opt.models.dated.needs import Needs

_WARMING_ROUNDS = 6


class Relaxation:
    """Each plan that `scope` covers is a point of it, at no higher cost. `plan` only tells the scales.

    The flow of changeovers gets about `arcs` variables at most.
    """

    def __init__(self, needs: Needs, scope: DatedBound, plan: DatedPlan, arcs: float) -> None:
        problem, days = needs.problem, needs.periods
        self.lp, self._needs, self._rounds = Programme(), needs, 0
        # A price is about as large as what a run costs above the floor.
        self._weight = (plan.cost - scope.value) / (len(plan.runs) + 1)
        pairs = sum(len(line.routings) ** 2 for line in problem.lines if line.has_tables)
        block = max(math.ceil(pairs * len(days) / arcs), 1) if pairs <= arcs else None
        self._lines = [
            LineFlow(self.lp, problem, line, days, block)
            for line in problem.lines
            if line.routings and problem.working_time[line.name].midnights[problem.days - 1]
        ]
        places: list[list[tuple[LineFlow, int]]] = [[] for _ in problem.products]
        for line in self._lines:
            for k, routing in enumerate(line.line.routings):
                places[problem.product_index[routing.product]].append((line, k))
                self._make_firm_runs(line, k, days)
        runs = Counter(run.product for run in plan.runs)
        self._products = [
            ProductStock(self.lp, needs, i, days, places[i], scope, runs[product.name])
            for i, product in enumerate(problem.products)
        ]
        self.lp.constant += needs.idle.costs.expiry
        self._keep_priorities(scope.among)
        if scope.strict:
            self._limit_stock()
        self._whole_days = scope.strict and not scope.made and self._has_whole_days(days)
        if self._whole_days:
            (line,) = self._lines
            self.lp.require(0 * line.works, (line.stands[: line.size, 1:], 1), (line.works, -1))
            self.lp.require(0 * line.works, (line.works, 1), (line.enters[: line.size], -1))

    def tighten(self) -> float:
        """Add a round of cuts, move towards the optimum, and return the bound there."""
        # Cuts that look far are dense, and so are those that are missed by little. Both can wait.
        cuts = Cuts(self.lp, max(0.2 / (10 + self._rounds), 1e-3), self._whole_days)
        for reach in [1.5 + self._rounds / 10] if self._rounds else [0.5, 1.0, 1.5]:
            for product in self._products:
                cuts.add(product, reach)
        self._rounds += 1
        # Prices that rise too fast overshoot, and prove little in the first rounds.
        return self.lp.advance(self._weight * min(self._rounds / _WARMING_ROUNDS, 1))

    def _make_firm_runs(self, line: LineFlow, k: int, days: Ints) -> None:
        problem, routing = self._needs.problem, line.line.routings[k]
        midnights = problem.working_time[line.line.name].midnights[: problem.days]
        for run in problem.firm:
            if (run.line, run.product) == (line.line.name, routing.product) and run.date <= problem.last_day:
                first, takes = problem.day_of(run.date), run.quantity / routing.production_rate
                if (last := np.searchsorted(midnights, midnights[first] + takes + TIME_SLACK)) < problem.days:
                    within = np.flatnonzero((first <= days) & (days <= last))
                    self.lp.require(takes / line.day * (1 - 1e-5), (line.works[k, within], 1))
                    self.lp.require(1, (line.stands[k, within[0]], 1), (line.enters[k, within], 1))

    def _keep_priorities(self, among: Priorities) -> None:
        needs, owed, low, wasted = self._needs, [], [], []
        for i, product in enumerate(self._products):
            days = product.unit / needs.problem.mean_demand[i]
            if product.soft and not needs.priced[i]:
                owed.append((product.owed, -days))
            if product.soft and product.lack is not product.owed:
                low += [(product.lack, -days), (product.owed, days)]
            if product.waste is not None:
                wasted.append((product.waste[0], -days))
        spare = among.expiry - needs.idle.priorities.expiry + (needs.slack / needs.problem.mean_demand).sum()
        for most, terms in ((among.shortage, owed), (among.low_stock, low), (spare, wasted)):
            if terms:
                self.lp.require(-most * (1 + PRIORITY_SLACK), *terms)

    def _limit_stock(self) -> None:
        needs, problem = self._needs, self._needs.problem
        forced = needs.idle.stock[:, : problem.days] + needs.firm
        for i, product in enumerate(problem.products):
            if product.max_stock is not None:
                self._limit({i: 1.0}, np.maximum(product.max_stock, forced[i]))
        if problem.storage_limit is not None:
            self._limit(
                dict(enumerate(problem.room)), np.maximum(problem.storage_limit, problem.room @ forced)
            )

    def _limit(self, rooms: dict[int, float], most: Floats) -> None:
        products, slack = self._products, self._needs.slack
        scale = max(room * products[i].unit for i, room in rooms.items())
        known = sum(room * (products[i].known_stock - slack[i]) for i, room in rooms.items())
        terms = [
            (columns, -room * f / scale) for i, room in rooms.items() for columns, f in products[i].stock
        ]
        self.lp.require((known - most) / scale, *terms)

    def _has_whole_days(self, days: Ints) -> bool:
        """Whether every batch fills a period and whole batches are needed, so none need span a midnight."""
        problem = self._needs.problem
        if len(self._lines) != 1 or problem.firm or any(product.soft for product in self._products):
            return False
        line = self._lines[0].line
        if (
            not line.has_tables
            or any(one.setup_time for one in line.routings)
            or any(map(any, line.changeover_times or ()))
        ):
            return False
        hours = np.diff(problem.working_time[line.name].midnights, prepend=0)[days]
        for one in line.routings:
            if (
                not np.allclose(hours * one.production_rate, one.lot_multiple, 1e-9, 0)
                or not one.lot_multiple
            ):
                return False
            batches = self._needs.wanted[problem.product_index[one.product]].clip(0) / one.lot_multiple
            if not np.allclose(batches, batches.round(), 0, 1e-9):
                return False
        return True
