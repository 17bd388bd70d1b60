"""The literature's model of a dated problem, for the peers of dated_peers.py.

It is the CLSD with days as periods: a lot lies within one day, and a line keeps its setup over midnight.
Stock has the Wagner-Whitin cuts with start-ups. Where a batch fills a day, the line makes what it ends the
day on, as in Pochet and Wolsey's model. It has the rules that the benchmark's problems have, and no others.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import permutations
from typing import NamedTuple

import highspy
import numpy as np

from elsp_opt import DatedProblem, DatedRun, Line
from elsp_opt.dated.core.editing import starting
from elsp_opt.models.dated.changeovers import changeover_tables
from elsp_opt.models.dated.needs import Needs
from elsp_opt.models.dated.sequence import working_days

Terms = Iterable[tuple[int, float]]
# The cuts look so many working days ahead.
_AHEAD = (0, 1, 2, 4, 7, 11)
_STEPS_A_DAY = 100


class _Lot(NamedTuple):
    """The columns of what a line may make of a product on a day. `there` add up to 1 if it can."""

    line: str
    makes: int
    enters: int
    there: list[int]
    steps: int
    place: int


class DailyModel:
    """It may be solved with all columns whole, as a product counts in batches or in small steps.

    `whole` marks the columns that must be, and `days` says when they decide. Without the `order_columns` and
    `order_rows` of a day, it has no cuts, and each changeover is the cheapest.
    Lacking a day's demand for a night costs `penalty`.
    """

    def __init__(self, problem: DatedProblem, penalty: float) -> None:
        self._problem, self._needs = problem, Needs(problem)
        self._columns: list[tuple[float, float, int, bool, bool]] = []
        self._rows: list[tuple[float, float, int, dict[int, float]]] = []
        self._steps = [
            own[0].lot_multiple or mean / _STEPS_A_DAY
            for own, mean in zip(self._needs.routings, problem.mean_demand, strict=True)
        ]
        self._fills_days = all(
            math.isclose(one.lot_multiple, one.production_rate * problem.hours_per_day)
            for own in self._needs.routings
            for one in own
        )
        self._lots: dict[tuple[int, int], list[_Lot]] = {}
        for line in problem.lines:
            self._add_line(line)
        stocks = [self._add_product(i, penalty) for i in range(len(problem.products))]
        for day in range(problem.days if problem.storage_limit else 0):
            room = problem.storage_limit - self._needs.base[:, day].sum()
            self._row(
                -room, ((k, -step) for own, step in zip(stocks, self._steps, strict=True) for k in own[day])
            )
        self.costs, self.uppers, self.days, self.whole, self.order_columns = map(
            np.array, zip(*self._columns, strict=True)
        )
        self.order_rows = np.array([row[2] for row in self._rows])

    def highs(self) -> highspy.Highs:
        highs, count = highspy.Highs(), len(self.costs)
        highs.setOptionValue("output_flag", False)
        highs.addVars(count, np.zeros(count), self.uppers)
        highs.changeColsCost(count, np.arange(count), self.costs)
        highs.changeObjectiveOffset(self._problem.column("holding_cost") @ self._needs.base.sum(axis=1))
        highs.changeColsIntegrality(count, np.arange(count), self.whole.astype(np.uint8))
        lows, tops, _, terms = zip(*self._rows, strict=True)
        starts = np.cumsum([0, *map(len, terms)])
        columns, factors = [k for row in terms for k in row], [f for row in terms for f in row.values()]
        highs.addRows(len(lows), lows, tops, starts[-1], starts[:-1], columns, factors)
        return highs

    def start(self) -> dict[int, float]:
        """What is made in a plain plan: the orders by date where a batch fills a day, else nothing."""
        units = [
            i
            for due in self._problem.demand.T * self._fills_days
            for i, count in enumerate(due)
            for _ in range(int(count))
        ]
        chosen = {(i, day) for day, i in enumerate(units)}
        return {lot.makes: float(key in chosen) for key, lots in self._lots.items() for lot in lots}

    def runs(self, values: np.ndarray) -> Iterator[DatedRun]:
        problem, last = self._problem, dict[str, tuple[str | None, float]]()
        made = [
            (day, values[lot.place], lot.line, problem.products[i].name, values[lot.steps] * self._steps[i])
            for (i, day), lots in self._lots.items()
            for lot in lots
            if values[lot.makes] > 0.5
        ]
        for day, _, line, product, quantity in sorted(made):
            clock, (before, free) = problem.working_time[line], last.get(line, (None, 0.0))
            start = max(
                free + problem.changeover(line, before, product)[0], clock.midnights[day - 1] if day else 0
            )
            last[line] = product, start + quantity / problem.routing(line, product).production_rate
            moment = clock.moment(start)
            run = DatedRun(
                line=line, product=product, quantity=float(f"{quantity:.9g}"), start=moment, end=moment
            )
            yield starting(problem, run, moment)

    def _column(
        self, day: int, cost: float = 0, upper: float = 1, whole: bool = False, order: bool = False
    ) -> int:
        self._columns.append((cost, upper, day, whole, order))
        return len(self._columns) - 1

    def _row(self, side: float, terms: Terms, equal: bool = False, order_of: int = -1) -> None:
        self._rows.append((side, side if equal else math.inf, order_of, {k: f for k, f in terms if f}))

    def _add_line(self, line: Line) -> None:
        size, tables = len(line.routings), np.array(changeover_tables(self._problem, line))
        entry = np.where(np.eye(size) * line.has_tables, np.inf, tables).min(axis=1)
        stands = [
            self._column(0, upper=line.running in (None, one.product), whole=True) for one in line.routings
        ]
        self._row(1, ((k, 1) for k in stands), equal=True)
        for day, hours in working_days(self._needs, line).items():
            before, stands = stands, [self._column(day, whole=line.has_tables) for _ in stands]
            lots = [
                self._add_lot(line, k, day, hours, entry[1, k], (before[k], stands[k])) for k in range(size)
            ]
            busy = [(lot.enters, -time) for lot, time in zip(lots, entry[0], strict=True)]
            for lot, one in zip(lots, line.routings, strict=True):
                busy.append(
                    (lot.steps, -self._steps[self._problem.product_index[one.product]] / one.production_rate)
                )
            if line.has_tables:
                self._row(1, ((k, 1) for k in stands), equal=True)
                busy += self._add_order(day, tables - entry[:, None], lots, before, stands)
            self._row(-hours, busy)

    def _add_lot(
        self, line: Line, k: int, day: int, hours: float, entry: float, stands: tuple[int, int]
    ) -> _Lot:
        routing, (before, after) = line.routings[k], stands
        i = self._problem.product_index[routing.product]
        step, least = self._steps[i], self._problem.least_lot(routing)
        most = math.floor(min(hours * routing.production_rate, self._needs.most_made(i)) / step + 1e-6)
        makes, enters = self._column(day, whole=True), self._column(day, entry)
        steps = self._column(day, routing.production_cost * step, most, whole=bool(routing.lot_multiple))
        there = [after] if self._fills_days else [before, enters] if line.has_tables else [enters]
        self._row(0, [(makes, most), (steps, -1)])
        self._row(0, [(steps, 1), (makes, -least / step)])
        self._row(0, [(makes, 1), (enters, -1)])
        self._row(0, [(makes, -1), *((column, 1) for column in there)])
        if line.has_tables:
            self._row(0, [(before, 1), (enters, 1), (after, -1)])
            self._row(-1, [(before, -1), (enters, -1)])
        lot = _Lot(line.name, makes, enters, there, steps, self._column(day, upper=len(line.routings)))
        self._lots.setdefault((i, day), []).append(lot)
        return lot

    def _add_order(
        self, day: int, extra: np.ndarray, lots: list[_Lot], before: list[int], after: list[int]
    ) -> Terms:
        """The day's changeovers form a path. Returns their terms in the line's hours."""
        size = len(lots)
        pairs = [pair for pair in permutations(range(size), 2) if extra[0][pair] < math.inf]
        arcs = {
            pair: self._column(day, extra[1][pair], whole=not self._fills_days, order=True) for pair in pairs
        }
        for k, lot in enumerate(lots):
            inward, outward = ([(arcs[pair], -1) for pair in arcs if pair[end] == k] for end in (1, 0))
            self._row(0, [(lot.enters, 1), *inward], True, day)
            self._row(0, [(before[k], 1), (lot.enters, 1), (after[k], -1), *outward], True, day)
        for (a, b), arc in () if self._fills_days else arcs.items():
            self._row(-size, [(lots[b].place, 1), (lots[a].place, -1), (arc, -size - 1)], order_of=day)
        return [(arc, -extra[0][pair]) for pair, arc in arcs.items()]

    def _add_product(self, i: int, penalty: float) -> list[tuple[int, int]]:
        """By day, the columns of what is made so far and of what is owed."""
        needs, product, step = self._needs, self._problem.products[i], self._steps[i]
        due, wanted = needs.due[i] / step, needs.wanted[i] / step
        most = math.ceil(needs.most_made(i) / step)
        keeping, penalty = (
            (needs.keeping(i) / step).clip(max=most),
            penalty * step / self._problem.mean_demand[i],
        )
        late = penalty if product.late_cost is None else product.late_cost * step
        made, owed, lack = [], [], []
        for day in range(self._problem.days):
            lots = [(lot.steps, 1) for lot in self._lots.get((i, day), [])]
            lots += [(k, 1) for k in made[-1:]]
            made.append(self._column(day, product.holding_cost * step, keeping[day]))
            self._row(0, [*lots, (made[-1], -1)], equal=True)
            owed.append(
                self._column(day, product.holding_cost * step + late, 0 if self._fills_days else most)
            )
            self._row(due[day], [(made[-1], 1), (owed[-1], 1)])
            lack.append(self._column(day, penalty, most) if wanted[day] > due[day] else owed[-1])
            self._row(wanted[day], [(made[-1], 1), (lack[-1], 1)])
        self._add_cuts(i, np.maximum.accumulate(wanted).clip(0), made, lack)
        return list(zip(made, owed, strict=True))

    def _add_cuts(self, i: int, wanted: np.ndarray, made: list[int], lack: list[int]) -> None:
        """What is wanted before a line comes to the product is in stock, or lacks."""
        needed = np.flatnonzero(np.diff(wanted, prepend=0))
        for first in (day for day in range(1, len(wanted)) if (i, day) in self._lots):
            ahead = needed[needed >= first]
            for last in (ahead[k] for k in _AHEAD[: 3 if self._fills_days else None] if k < len(ahead)):
                terms = [(made[first - 1], 1), *((k, 1) for k in lack[first - 1 : last + 1])]
                for day in range(first, last + 1):
                    lots = self._lots.get((i, day), [])
                    visits = [k for lot in lots for k in (lot.there if day == first else [lot.enters])]
                    terms += [(k, wanted[last] - wanted[day - 1]) for k in visits]
                self._row(wanted[last], terms, order_of=first)
