"""The dated problem as a Pyomo model, and the runs of its solution."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, time
from typing import Any

import numpy as np
import pyomo.environ as pyo

from elsp_opt.dated.core.editing import with_changeovers
from elsp_opt.dated.core.problem import DatedProblem
from elsp_opt.dated.core.runs import DatedRun
from elsp_opt.models.dated.needs import Needs
from elsp_opt.models.dated.sequence import LineSequence, Slot, runs_a_day, working_days
from elsp_opt.models.dated.stock import ProductStock
from elsp_opt.models.dated.terms import require

GOALS = ("shortage", "expiry", "low_stock", "cost")
# The rule of need is strict, so what is made stays this share of a least lot under its limit.
_UNDER = 1e-4


def dated_model(
    problem: DatedProblem,
    *,
    most_runs: int = 3,
    expiry: float = 0.0,
    made: Sequence[float] | None = None,
    tidy: bool = False,
) -> pyo.ConcreteModel:
    """The MIP for the horizon of `problem`, without its look-ahead. Its objective is `model.cost`.

    `model.shortage`, `model.expiry` and `model.low_stock` are the priorities, which you may limit or minimise
    first. The second cannot exceed `expiry`, or what the opening stock makes certain.

    For each of `model.slots`, which are (line, day, product, number), `run` says whether that run starts on
    that day; it has a `quantity`, of which `later` is made after that day. `made` (so far), `stock`, `owed`
    and `low` are by product and day, and `expired` is by product. Days count from 0.

    A line starts at most `most_runs` of a product on one day. `model.complete` says that no best plan needs
    more. With `made`, at least so much of each product is made, and the last runs may end after the horizon.
    In a `tidy` model no run of under ten minutes crosses a midnight.

    >>> from elsp_opt import load_dated
    >>> dated_model(load_dated("dairy")).objective.is_minimizing()
    True
    """
    needs, model = Needs(problem, expiry), pyo.ConcreteModel(problem.name)
    wanted = [runs_a_day(needs, line) for line in problem.lines]
    slots = list(slots_of(needs, [[min(count, most_runs) for count in own] for own in wanted]))
    model.problem, model.complete = problem, all(count <= most_runs for own in wanted for count in own)
    _add_variables(model, needs, slots)
    lines = [
        LineSequence(
            model, needs, line, [slot for slot in slots if slot.line == line.name], made is not None, tidy
        )
        for line in problem.lines
    ]
    for i, product in enumerate(problem.products):
        for day in range(problem.days):
            output = sum(line.output.get((product.name, day), 0) for line in lines)
            require(
                model,
                model.made[product.name, day] == (model.made[product.name, day - 1] if day else 0) + output,
            )
        ProductStock(model, needs, i)
        _keep_need(
            model, needs, i, [slot for slot in slots if slot.product == product.name and slot.number >= 0]
        )
        if made is not None:
            require(model, model.made[product.name, problem.days - 1] >= made[i])
    _limit_stock(model, needs)
    _add_goals(model, needs, slots, [cost for line in lines for cost in line.costs])
    if expiry < math.inf:
        require(model, model.expiry <= max(expiry, needs.idle.priorities.expiry))
    return model


def slots_of(needs: Needs, counts: Sequence[Sequence[int]]) -> Iterator[Slot]:
    """The firm runs, and so many runs a day of each routing of each line."""
    problem = needs.problem
    for line, own in zip(problem.lines, counts, strict=True):
        for day in working_days(needs, line):
            for routing, count in zip(line.routings, own, strict=True):
                yield from (Slot(line.name, day, routing.product, number) for number in range(count))
    for row, run in enumerate(problem.firm):
        if run.date <= problem.last_day:
            yield Slot(run.line, problem.day_of(run.date), run.product, -1 - row)


def read_runs(model: pyo.ConcreteModel) -> list[DatedRun]:
    """The runs of the solution that any solver has left in `model`. `DatedPlan` verifies them.

    >>> from datetime import date
    >>> from elsp_opt import Line, Order, Product, Routing
    >>> day, line = date(2027, 3, 1), Line(name="L1", routings=[Routing(product="Cola", production_rate=50)])
    >>> problem = DatedProblem(first_day=day, last_day=day, products=[Product(name="Cola")], lines=[line],
    ...                        orders=[Order("Cola", day, 600)], look_ahead=0)
    >>> model = dated_model(problem)
    >>> model.served = pyo.Constraint(expr=model.shortage == 0)
    >>> _ = pyo.SolverFactory("highs").solve(model)
    >>> [run.product for run in read_runs(model)]
    ['Cola']
    """
    problem, runs = model.problem, []
    chosen = [Slot(*slot) for slot in model.slots if model.run[slot].value > 0.5]
    before: dict[str, tuple[str, float]] = {}
    for slot in sorted(chosen, key=lambda slot: (slot.day, model.place[slot].value or 0)):
        clock, routing = problem.working_time[slot.line], problem.routing(slot.line, slot.product)
        quantity = float(f"{model.quantity[slot].value:.9g}")
        hours, later = quantity / routing.production_rate, model.later[slot].value / routing.production_rate
        product, free = before.get(slot.line, (None, 0.0))
        free += problem.changeover(slot.line, product, slot.product)[0]
        start = max(free, clock.midnights[slot.day - 1] if slot.day else 0.0)
        if later > 1e-7 * hours:
            start = clock.midnights[slot.day] - hours + later
        before[slot.line] = slot.product, start + hours
        firm = problem.firm[-1 - slot.number] if slot.number < 0 else None
        begins = min(
            clock.moment(start), datetime.combine(firm.date if firm else problem.last_day, time(23, 59, 59))
        )
        ends = max(clock.moment(min(start + hours, clock.midnights[-1]), ending=True), begins)
        facts = {"id": firm.id, "firm": True, "quantity": firm.quantity} if firm else {"quantity": quantity}
        runs.append(DatedRun(line=slot.line, product=slot.product, start=begins, end=ends, **facts))
    return with_changeovers(problem, runs)


def _add_variables(model: Any, needs: Needs, slots: list[Slot]) -> None:
    problem = needs.problem
    model.slots = pyo.Set(initialize=[tuple(slot) for slot in slots], dimen=4)
    model.products = pyo.Set(initialize=[product.name for product in problem.products])
    model.days = pyo.RangeSet(0, problem.days - 1)
    domains: Mapping[str, Any] = {"run": pyo.Binary, "last": pyo.Binary, "batches": pyo.NonNegativeIntegers}
    for name in ("run", "last", "batches", "quantity", "later", "place"):
        setattr(model, name, pyo.Var(model.slots, domain=domains.get(name, pyo.NonNegativeReals)))
    for name in ("made", "stock", "owed", "low"):
        setattr(model, name, pyo.Var(model.products, model.days, domain=pyo.NonNegativeReals))
    model.expired = pyo.Var(model.products, domain=pyo.NonNegativeReals)
    model.under_way = pyo.Var([line.name for line in problem.lines], model.days, domain=pyo.Binary)
    model.choice, model.amount = pyo.VarList(domain=pyo.Binary), pyo.VarList(domain=pyo.NonNegativeReals)
    model.rules = pyo.ConstraintList()


def _keep_need(model: Any, needs: Needs, i: int, free: list[Slot]) -> None:
    """Less than a least lot is made beyond the need. The verifier also asks that no run could be smaller."""
    problem, product = needs.problem, needs.problem.products[i]
    lacking = (needs.idle.owed - needs.idle.usable + problem.safety)[i]
    for run in (run for run in problem.firm if run.product == product.name and run.date <= problem.last_day):
        routing, midnights = problem.routing(run.line, run.product), problem.working_time[run.line].midnights
        assert routing is not None
        latest = midnights[problem.day_of(run.date)] + run.quantity / routing.production_rate
        lacking[np.searchsorted(midnights, latest) + product.release_time :] -= run.quantity
    need, least = float(lacking.max()), needs.largest_least_lot(i)
    margin = min(_UNDER * least, need / 2 if need > needs.idle.slack[i] else math.inf)
    # What is made after the horizon is not followed, and may expire too.
    wasted = (
        needs.most_wasted[i]
        if problem.days < problem.days_in_view
        else model.expired[product.name] - needs.wasted[i]
    )
    require(model, sum(model.quantity[slot] for slot in free) <= max(need + least - margin, 0) + wasted)


def _limit_stock(model: Any, needs: Needs) -> None:
    """Stock may be over a limit as far as the opening stock and the firm runs could take it."""
    problem = needs.problem
    forced = needs.idle.stock[:, : problem.days] + needs.firm
    for day in model.days:
        stocks = [model.stock[name, day] for name in model.products]
        for product, stock, least in zip(problem.products, stocks, forced[:, day].tolist(), strict=True):
            if product.max_stock is not None:
                stock.setub(max(product.max_stock, least))
        if problem.storage_limit is not None:
            stored = sum(room * stock for room, stock in zip(problem.room.tolist(), stocks, strict=True))
            require(model, stored <= max(problem.storage_limit, float(problem.room @ forced[:, day])))


def _add_goals(model: Any, needs: Needs, slots: list[Slot], costs: list[Any]) -> None:
    problem, shortage, expiry, low_stock = needs.problem, [], [], []
    for slot in slots:
        routing = problem.routing(slot.line, slot.product)
        assert routing is not None
        costs.append(routing.production_cost * model.quantity[slot])
    for product, mean in zip(problem.products, problem.mean_demand.tolist(), strict=True):
        stock, owed, low = (
            sum(one[product.name, day] for day in model.days) for one in (model.stock, model.owed, model.low)
        )
        expired = model.expired[product.name]
        costs += [
            product.holding_cost * stock,
            (product.late_cost or 0) * owed,
            (product.unit_value or 0) * expired,
        ]
        if product.late_cost is None:
            shortage.append(owed / mean)
        expiry.append(expired / mean)
        low_stock.append(low / mean)
    for name, terms in zip(GOALS, (shortage, expiry, low_stock, costs), strict=True):
        setattr(model, name, pyo.Expression(expr=sum(terms)))
    model.objective = pyo.Objective(expr=model.cost)
