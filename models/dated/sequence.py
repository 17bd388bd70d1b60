"""One line of the dated model: the runs that start on each of its working days, and their order."""

import math
from functools import partial
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from elsp_opt.dated.core.tables import Line
from elsp_opt.models.dated.changeovers import changeover_tables
from elsp_opt.models.dated.needs import Needs
from elsp_opt.models.dated.terms import amount, require

# A shorter run does not cross a midnight in a `tidy` model.
SHORT_HOURS = 1 / 6


class Slot(NamedTuple):
    """A run that may start. `number` counts its product's runs of the day; a firm run's is -1 - its row."""

    line: str
    day: int
    product: str
    number: int


def working_days(needs: Needs, line: Line) -> dict[int, float]:
    """The hours of each day of the horizon on which the line works."""
    problem = needs.problem
    hours = np.diff(problem.working_time[line.name].midnights[: problem.days], prepend=0)
    return {day: length for day, length in enumerate(hours.tolist()) if length and line.routings}


def runs_a_day(needs: Needs, line: Line) -> list[int]:
    """For each routing, how many runs need to start on one day in some best plan."""
    problem, hours = needs.problem, max(working_days(needs, line).values(), default=0)
    totals = [needs.most_made(problem.product_index[one.product]) for one in line.routings]
    limited = [total > (one.max_lot or math.inf) for one, total in zip(line.routings, totals, strict=True)]
    tables, counts = changeover_tables(problem, line) if line.has_tables else (), []
    for k, (one, total) in enumerate(zip(line.routings, totals, strict=True)):
        least = problem.least_lot(one)
        count = min(total / least, hours * one.production_rate / least + 1)
        if not line.has_tables and limited[k]:
            # Two runs that fit into one lot can be joined.
            count = min(count, 2 * min(hours * one.production_rate, total) / (one.max_lot or 1) + 2)
        elif not (line.has_tables and any(limited)):
            # A product comes twice only as a bridge between two others.
            bridges = any((table[:, [k]] + table[[k]] < table).any() for table in tables)
            count = min(count, len(line.routings) + len(problem.firm) if bridges else 1)
        counts.append(int(count + 1e-9))
    return counts


class LineSequence:
    """Adds the line's rules to `model`. `output[product, day]` lists the terms of what it makes."""

    def __init__(
        self, model: Any, needs: Needs, line: Line, slots: list[Slot], open_end: bool, tidy: bool
    ) -> None:
        self._model, self._problem, self._line, self._tidy = model, needs.problem, line, tidy
        self._keep, self._routings = partial(require, model), {one.product: one for one in line.routings}
        rows = {name: needs.problem.product_index[name] for name in self._routings}
        self._most = {name: needs.most_made(i) + float(needs.firm[i, -1]) for name, i in rows.items()}
        pairs = [(a, b) for a in (None, *self._routings) for b in self._routings]
        changeovers = {pair: needs.problem.changeover(line.name, *pair) for pair in pairs}
        self._changeovers = {pair: both for pair, both in changeovers.items() if both[0] < math.inf}
        self._longest = max((hours for hours, _ in self._changeovers.values()), default=0)
        self.costs: list[Any] = []
        self.output: dict[tuple[str, int], Any] = {}
        # At the last midnight: the product of the last run, or None; what is left of that run; the hours of
        # the next changeover that are done; and what has been made since the last changeover.
        self._state: dict[str | None, Any] = {None: 1}
        self._left: dict[str, Any] = {}
        self._ahead: Any = 0
        self._lots: dict[str, Any] = {}
        days = working_days(needs, line)
        for day, hours in days.items():
            self._add_day(day, hours, [slot for slot in slots if slot.day == day])
        if not open_end:
            self._end_in_time(slots)

    def _add_day(self, day: int, hours: float, slots: list[Slot]) -> None:
        model, keep, name = self._model, self._keep, self._line.name
        stays = {product: amount(model, 1) for product in self._state}
        order = self._by_table if self._line.has_tables else self._by_setups
        setups, first_setup, starts = order(slots, stays)
        under_way, ahead = model.under_way[name, day], amount(model, self._longest)
        left, finishing, working = dict[str, Any](), [], []
        for product, routing in self._routings.items():
            own, rate = [slot for slot in slots if slot.product == product], routing.production_rate
            made = [self._add_run(slot, hours) for slot in own]
            left[product] = sum(model.later[slot] for slot in own)
            working += [part / rate for part in made]
            if product in self._left:
                part, rest = amount(model, hours * rate), amount(model, self._most[product])
                keep(part + rest == self._left[product])
                keep(part <= hours * rate * self._state[product])
                keep(rest <= self._most[product] * stays[product])
                made, left[product] = [*made, part], left[product] + rest
                finishing.append(part / rate)
            self.output[product, day] = sum(made)
            keep(left[product] <= self._most[product] * under_way)
        keep(sum(finishing) + sum(working) + setups + ahead - self._ahead <= hours)
        # A run cannot pause: if one is under way at midnight and none has started, it has filled the day.
        keep(sum(finishing) >= hours * (under_way - starts))
        keep(ahead <= self._longest * (1 - under_way))
        keep(self._ahead - first_setup + self._longest * starts <= self._longest)
        self._left, self._ahead = left, ahead
        self._state = {None: stays[None]} | {product: amount(model, 1) for product in self._routings}
        for product in self._routings:
            lasts = (model.last[slot] for slot in slots if slot.product == product)
            keep(self._state[product] == stays.get(product, 0) + sum(lasts))

    def _add_run(self, slot: Slot, hours: float) -> Any:
        """What the run makes on its first day."""
        model, keep, routing = self._model, self._keep, self._routings[slot.product]
        run, quantity, most = model.run[slot], model.quantity[slot], self._most[slot.product]
        if slot.number < 0:
            keep(run == 1)
            keep(quantity == self._problem.firm[-1 - slot.number].quantity)
        else:
            keep(quantity >= self._problem.least_lot(routing) * run)
            keep(quantity <= min(most, routing.max_lot or most) * run)
            if routing.lot_multiple:
                keep(quantity == routing.lot_multiple * model.batches[slot])
            if slot.number:
                earlier = slot._replace(number=slot.number - 1)
                keep(run + model.last[earlier] <= model.run[earlier])
            if self._tidy:
                crosses = model.last[slot] + model.under_way[slot[:2]] - 1
                keep(quantity >= SHORT_HOURS * routing.production_rate * crosses)
        today = quantity - model.later[slot]
        keep(today >= 0)
        keep(today <= hours * routing.production_rate * run)
        keep(model.later[slot] <= most * model.last[slot])
        return today

    def _by_table(self, slots: list[Slot], stays: dict[str | None, Any]) -> tuple[Any, Any, Any]:
        """The hours of the day's changeovers, those of the first, and whether any run starts."""
        model, keep, pairs = self._model, self._keep, self._changeovers
        # A product's runs start in the order of their numbers, and two in a row would be one.
        firsts = {
            (a, b): model.choice.add()
            for a in stays
            for b in slots
            if (a, b.product) in pairs and b.number <= 0
        }
        nexts = {
            (a, b): model.choice.add()
            for a, b in permutations(slots, 2)
            if (a.product, b.product) in pairs and (a.product != b.product or min(a.number, b.number) < 0)
        }
        for a in stays:
            keep(self._state[a] == stays[a] + sum(firsts.get((a, b), 0) for b in slots))
        for slot in slots:
            into = sum(firsts.get((a, slot), 0) for a in stays) + sum(nexts.get((a, slot), 0) for a in slots)
            keep(model.run[slot] == into)
            keep(model.run[slot] == model.last[slot] + sum(nexts.get((slot, b), 0) for b in slots))
            model.place[slot].setub(len(slots) - 1)
            if slot.number > 0:
                earlier = slot._replace(number=slot.number - 1)
                keep(model.place[slot] >= model.place[earlier] + 2 * model.run[slot])
        for (one, other), chosen in nexts.items():
            back = (len(slots) - 2) * nexts.get((other, one), 0)
            keep(model.place[other] >= model.place[one] + 1 - len(slots) * (1 - chosen) + back)
        self._limit_lots(slots, stays, firsts, nexts)
        first = [(pairs[a, b.product], chosen) for (a, b), chosen in firsts.items()]
        both = first + [(pairs[a.product, b.product], chosen) for (a, b), chosen in nexts.items()]
        self.costs += [cost * chosen for (_, cost), chosen in both]
        first_hours, hours = (sum(time * chosen for (time, _), chosen in arcs) for arcs in (first, both))
        return hours, first_hours, sum(firsts.values())

    def _limit_lots(self, slots: list[Slot], stays: dict[str | None, Any], firsts: Any, nexts: Any) -> None:
        """Under a table, max_lot holds for all that is made between two changeovers."""
        model, keep = self._model, self._keep
        for product, routing in self._routings.items():
            if (most := self._most[product]) <= (routing.max_lot or math.inf):
                continue
            own = [slot for slot in slots if slot.product == product]
            lots = {slot: amount(model, most if slot.number < 0 else routing.max_lot) for slot in own}
            before, self._lots[product] = self._lots.get(product, 0), amount(model, most)
            keep(self._lots[product] >= before - most * (1 - stays.get(product, 0)))
            for slot, lot in lots.items():
                keep(lot >= model.quantity[slot])
                keep(lot >= model.quantity[slot] + before - most * (1 - firsts.get((product, slot), 0)))
                keep(self._lots[product] >= lot - most * (1 - model.last[slot]))
            for one, other in permutations(own, 2):
                keep(
                    lots[other] >= model.quantity[other] + lots[one] - most * (1 - nexts.get((one, other), 0))
                )

    def _by_setups(self, slots: list[Slot], stays: dict[str | None, Any]) -> tuple[Any, Any, Any]:
        """As `_by_table`, where only the first and the last run of a day need a place."""
        model, keep = self._model, self._keep
        starts = amount(model, 1)
        firsts, count = {slot: model.choice.add() for slot in slots}, amount(model, len(slots))
        keep(starts == sum(firsts.values()))
        keep(starts == sum(model.last[slot] for slot in slots))
        keep(count == sum(model.run[slot] for slot in slots))
        keep(starts + sum(stays.values()) == 1)
        for product, stay in stays.items():
            keep(stay <= self._state[product])
        hours, first_hours = [], []
        for slot, first in firsts.items():
            run, last, routing = model.run[slot], model.last[slot], self._routings[slot.product]
            for rule in (
                first <= run,
                last <= run,
                run <= starts,
                count <= 1 + len(slots) * (2 - first - last),
            ):
                keep(rule)
            keep(model.place[slot] == 1 - first + last)
            waived = 0
            if slot.product == self._line.running:
                waived = amount(model, 1)
                keep(waived <= first)
                keep(waived <= self._state[None])
            hours.append(routing.setup_time * (run - waived))
            first_hours.append(routing.setup_time * (first - waived))
            self.costs.append(routing.setup_cost * (run - waived))
        return sum(hours), sum(first_hours), starts

    def _end_in_time(self, slots: list[Slot]) -> None:
        """Only a firm run may go on beyond the horizon."""
        model = self._model
        for product, left in self._left.items():
            allowed = 0
            for slot in (slot for slot in slots if slot.product == product and slot.number < 0):
                is_last = model.choice.add()
                allowed += self._most[product] * is_last
                self._keep(is_last <= model.last[slot])
                for later in (later for later in slots if later.day > slot.day):
                    self._keep(is_last + model.run[later] <= 1)
            self._keep(left <= allowed)
