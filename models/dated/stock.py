"""One product of the dated model: its stock, what it owes and lacks, and what expires."""

import math
from functools import partial
from typing import Any

import numpy as np

from elsp_opt.dated.core.demand import due_by
from elsp_opt.dated.core.simulation import FAR_DAYS
from elsp_opt.models.dated.needs import Needs
from elsp_opt.models.dated.terms import amount, require


class ProductStock:
    """Defines `model.stock`, `owed`, `low` and `expired` of product i from `model.made`."""

    def __init__(self, model: Any, needs: Needs, i: int) -> None:
        self._model, self._needs, self._i, self._keep = model, needs, i, partial(require, model)
        problem, product = needs.problem, needs.problem.products[i]
        self._name, self._days = product.name, range(problem.days)
        self._made = [model.made[product.name, day] for day in self._days]
        self._most = needs.most_made(i) + needs.firm[i, -1]
        keeping = needs.keeping(i)
        if keeping is None or (needs.most_wasted[i] and keeping.min() < self._most):
            usable = self._follow_lots()
        else:
            usable = self._follow_balance()
            for day in np.flatnonzero(keeping < self._most).tolist():
                self._keep(self._made[day] <= keeping[day])
        for day in self._days:
            self._keep(model.low[product.name, day] >= problem.safety[i, day] - usable[day])

    def _follow_balance(self) -> list[Any]:
        """What may ship at each midnight, where only what is certain expires."""
        model, needs, i, keep = self._model, self._needs, self._i, self._keep
        wait, usable = needs.problem.products[i].release_time, []
        keep(model.expired[self._name] == needs.wasted[i])
        for day in self._days:
            owed, due = model.owed[self._name, day], float(needs.due[i, day])
            owed.setub(max(due, 0))
            usable.append(owed - due + (self._made[day - wait] if day >= wait else 0))
            keep(usable[day] >= 0)
            keep(model.stock[self._name, day] == needs.base[i, day] + self._made[day] + owed)
            if due > 0 and needs.problem.safety[i, day]:
                # Nothing is held back from an order to keep up the safety stock.
                self._one_is_zero(owed, due, usable[day], self._most)
        return usable

    def _follow_lots(self) -> list[Any]:
        """What may ship at each midnight. Each day ships lot after lot, as the verifier does."""
        model, problem, keep = self._model, self._needs.problem, self._keep
        product = problem.products[self._i]
        life, wait = math.inf if product.shelf_life is None else product.shelf_life, product.release_time
        # Each lot's rank, first day on hand, first and last day to ship, and quantity.
        lots = [
            (lot.rank, 0, lot.usable, lot.expires, lot.quantity)
            for lot in self._needs.idle.opening_lots()[self._i]
        ]
        for day, before, after in zip(self._days, [0, *self._made], self._made, strict=False):
            lots.append((day + life, day, day + wait, day + life, after - before))
        lots.sort(key=lambda lot: (lot[0], lot[2]))
        most = self._most + float(self._needs.idle.stock[self._i, 0] + problem.demand[self._i, 0])
        ends = {int(day) for lot in lots for day in (lot[2] - 1, lot[3]) if 0 <= day <= FAR_DAYS}
        days = sorted({*self._days, *ends})
        due = due_by(problem, self._i, days[-1] + 1) + max(-product.opening_stock, 0)
        left, owed, asked, usable = [lot[4] for lot in lots], 0.0, 0.0, []
        for day in days:
            owed, asked = owed + float(due[day] - asked), due[day]
            offered = [k for k, lot in enumerate(lots) if lot[2] <= day <= lot[3]]
            for k in offered:
                kept, unmet = amount(model), amount(model)
                keep(kept - unmet == left[k] - owed)
                self._one_is_zero(kept, most, unmet, float(asked))
                left[k], owed = kept, unmet
            if day < problem.days:
                keep(model.owed[self._name, day] == owed)
                keep(
                    model.stock[self._name, day]
                    == sum(left[k] for k, lot in enumerate(lots) if lot[1] <= day < lot[3])
                )
                usable.append(sum(left[k] for k in offered if day < lots[k][3]))
        keep(model.expired[self._name] == sum(left[k] for k, lot in enumerate(lots) if lot[3] <= FAR_DAYS))
        return usable

    def _one_is_zero(self, one: Any, most: float, other: Any, other_most: float) -> None:
        first = self._model.choice.add()
        self._keep(one <= most * first)
        self._keep(other <= other_most * (1 - first))
