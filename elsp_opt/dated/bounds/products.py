"""A product in the relaxation: what is made of it, what it lacks, and its stock."""

import math

import numpy as np

from elsp_opt.core.arrays import Floats, Ints
from elsp_opt.dated.bounds.lines import LineFlow
from elsp_opt.dated.bounds.programme import Programme, Term
from elsp_opt.dated.core.plan import DatedBound
from elsp_opt.models.dated.needs import Needs

# The verifier lets a lot be off by half of this.
_LOT_SLACK = 2e-6
# A plan that the bound covers may exceed a priority by this share.
PRIORITY_SLACK = 1e-6
# A run's size against that of the other variables.
_RUN_SIZE = 0.3
LONGEST_VIEW = 64


class ProductStock:
    """What is made of product i before period p is `need[p] + over[p]`, in the `unit` of a usual lot.

    `lines` has each line that makes it, with its place there. It is made about `runs` times.
    It is `soft` if the plans in `scope` may be short or low. Then `owed` and `lack`, which adds what is low,
    are columns by day, and `lack_by[p]` is at least `-over[p]`. `rounded` is the need in whole batches.
    The stock at each midnight is at least `known_stock` plus the terms `stock`.
    """

    def __init__(
        self,
        lp: Programme,
        needs: Needs,
        i: int,
        days: Ints,
        lines: list[tuple[LineFlow, int]],
        scope: DatedBound,
        runs: int,
    ) -> None:
        problem, product = needs.problem, needs.problem.products[i]
        self._lp, self._needs, self._i, self.lines, periods = lp, needs, i, lines, len(days)
        # The most that a midnight may owe, and lack of its safety stock besides.
        days_worth = problem.mean_demand[i] * (1 + PRIORITY_SLACK)
        owing = math.inf if needs.priced[i] else scope.among.shortage * days_worth
        self._most_owed = (needs.due[i] - needs.slack[i]).clip(0, owing)
        self._most_low = problem.safety[i, : problem.days].clip(0, scope.among.low_stock * days_worth)
        self.soft = bool(self._most_owed.any() or self._most_low.any())
        # For each midnight, the periods that have passed, and those whose output is released.
        self._passed = np.searchsorted(days, np.arange(problem.days), side="right")
        self._released = np.searchsorted(days, np.arange(problem.days) - product.release_time, side="right")
        self._wanted = needs.wanted[i] - 2 * needs.slack[i]
        peak = np.maximum.accumulate(self._wanted)
        latest = np.searchsorted(self._released, np.arange(periods + 1), side="right") - 1
        sure = np.maximum.accumulate(self._wanted - self._most_owed - self._most_low)
        counts = (latest >= 0) & (np.arange(periods + 1) > 0)
        need, least = (np.where(counts, curve[latest], 0).clip(0) for curve in (peak, sure))
        least[-1] = max(least[-1], scope.made[i] - needs.slack[i] if scope.made else 0)
        self.cycle = min(max(periods / (runs + 0.5), 2), periods)
        self.unit = unit = max(need[-1], problem.mean_demand[i]) * self.cycle / periods
        self.need = self.rounded = need / unit

        spare = 0.0 if math.isinf(needs.first_waste[i]) else needs.most_wasted[i] + needs.slack[i]
        most = self._most_made(scope.strict)
        held = product.holding_cost * unit * np.bincount(self._passed, minlength=periods + 1)
        self.over = lp.variables(periods + 1, held, most - self.need, (least - need) / unit)
        lp.constant += product.holding_cost * needs.base[i].sum() + held @ self.need
        lp.chains.append((self.over, self.need))
        made = [(line.works[k], line.rates[k] / unit) for line, k in lines]
        lp.require(np.diff(self.need), *made, (self.over[:-1], 1), (self.over[1:], -1), equal=True)
        for columns, rate in made:
            lp.columns["size"][columns] = min(_RUN_SIZE / rate, 1)

        self.known_stock = needs.base[i] + need[self._passed]
        self.stock: list[Term] = [(self.over[self._passed], unit)]
        if self.soft:
            self._allow_lack()
            self.lack_by = self.lack[np.searchsorted(peak, peak[latest.clip(0)])]
        self.waste = self._allow_waste(spare) if spare else None
        if len(lines) > 1:
            self._split_by_line(made, most)
        if scope.strict and lines and not needs.firm[i, -1]:
            self._keep_lots()

    def _most_made(self, strict: bool) -> Floats:
        needs, i, most = self._needs, self._i, np.zeros(len(self.need))
        for line, k in self.lines:
            most[1:] += line.rates[k] * np.cumsum(self._lp.columns["upper"][line.works[k]])
        if strict:
            most = np.minimum(most, 1.001 * (needs.most_made(i) + needs.firm[i, -1]) + 3 * needs.slack[i])
        return most / self.unit

    def _allow_lack(self) -> None:
        lp, needs, i, unit = self._lp, self._needs, self._i, self.unit
        product, days = needs.problem.products[i], needs.problem.days
        due, wanted = (needs.due[i] - needs.slack[i]) / unit, self._wanted / unit
        need, over = self.need[self._released], self.over[self._released]
        price = (product.holding_cost + (product.late_cost or 0)) * unit
        self.owed = self.lack = lp.variables(days, price, self._most_owed / unit)
        self.stock.append((self.owed, unit))
        lp.require(due - need, (self.owed, 1), (over, 1))
        if needs.problem.safety[i].any():
            self.lack = lp.variables(days, 0, (self._most_owed + self._most_low) / unit)
            lp.require(wanted - need, (self.lack, 1), (over, 1))
            lp.require(0 * due, (self.lack, 1), (self.owed, -1), equal=not self._most_low.any())

    def _allow_waste(self, spare: float) -> Ints:
        """What expires beyond the certain is followed as if it stayed, and its holding cost is given back."""
        needs, i, unit = self._needs, self._i, self.unit
        product, days = needs.problem.products[i], needs.problem.days
        price = (product.unit_value or 0) - product.holding_cost * max(days - needs.first_waste[i], 0)
        waste = np.full(days, self._lp.variables((), price * unit, spare / unit))
        self.stock.append((waste, -unit))
        if (keeping := needs.keeping(i)) is not None:
            room = (keeping + needs.slack[i]) / unit - self.need[self._passed]
            binds = room < self._lp.columns["upper"][self.over[self._passed]]
            if binds.any():
                self._lp.require(-room[binds], (self.over[self._passed[binds]], -1), (waste[binds], 1))
        return waste

    def _split_by_line(self, made: list[Term], most: Floats) -> None:
        """`kept` is the stock that each line made, and `served` the share of the need that it met in time."""
        lp, due = self._lp, np.diff(self.need)
        self.kept = lp.variables((len(made), len(self.need)), upper=(most - self.need).clip(0))
        self.served = lp.variables((len(made), len(due)))
        for output, kept, served in zip(made, self.kept, self.served, strict=True):
            lp.chains.append((kept, self.need))
            lp.require(0 * due, output, (kept[:-1], 1), (kept[1:], -1), (served, -due), equal=not self.soft)
        in_stock = (self.over[1:], 1), (self.kept[:, 1:].T, -1)
        if self.soft:
            lp.require(due, (self.served.T, due[:, None]), (self.lack_by[1:], 1))
            lp.require(0 * due, *in_stock, (self.lack_by[1:], 1))
        else:
            lp.require(due > 0, (self.served.T, 1), equal=True)
            lp.require(0 * due, *in_stock, equal=True)

    def _keep_lots(self) -> None:
        needs, need = self._needs, self.need
        batches = [one.lot_multiple / self.unit for one in needs.routings[self._i]]
        batch = 0 if self.soft else min(batches)
        if batch and all(abs(math.remainder(one, batch)) < 1e-9 * batch for one in batches):
            self.rounded = np.maximum(
                np.ceil(need / batch * (1 - _LOT_SLACK)) * batch * (1 - _LOT_SLACK), need
            )
        # Each run that has ended made a least lot, of which some may be left.
        ends, back = np.arange(1, len(need))[:, None], np.arange(min(len(need) - 1, LONGEST_VIEW))
        begins, terms = (ends - 1 - back).clip(0), []
        lasts = np.zeros(begins.shape, bool)
        for line, k in self.lines:
            lot = needs.problem.least_lot(line.line.routings[k]) / self.unit * (1 - _LOT_SLACK)
            left = (lot - need[ends] + need[begins]).clip(0) * (back < ends)
            terms += [(line.enters[k][begins], -left), (line.stands[k, 1:], left[:, 0])]
            lasts |= left > 0
        if self.soft:
            # A lot may first have made up for what was lacking.
            terms += [(self.lack_by[begins], lasts), (self.lack_by[1:], 1)]
        self._lp.require(np.zeros(len(ends)), (self.over[1:], 1), *terms)
