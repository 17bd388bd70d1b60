"""A dated plan for the board. Times are seconds from the midnight that begins the first day."""

from collections.abc import Iterator, Sequence
from datetime import datetime, time
from typing import Any

from elsp_opt.app.projects import MissingError
from elsp_opt.dated.core.exceptions import Expiry, Shortage
from elsp_opt.dated.core.plan import DatedPlan
from elsp_opt.dated.core.problem import DatedProblem
from elsp_opt.dated.report.changes import change_sections
from elsp_opt.dated.report.figures import DatedFigures
from elsp_opt.dated.report.report import DatedReport
from elsp_opt.report.cells import at_least, gap_cell

_MOST_CHANGES = 200


def summary(plan: DatedPlan) -> dict[str, Any]:
    """The figures that a plan is judged by. Each kind of exception is a count of products."""
    return {
        "cost": plan.cost,
        "currency": plan.problem.currency or "",
        "bound": None
        if plan.lower_bound is None
        else str(at_least(plan.lower_bound, plan.problem.currency or "")),
        "gap": None if plan.gap is None else str(gap_cell(plan.gap)),
        **{kind: len({one.product for one in found}) for kind, found in _exceptions(plan).items()},
    }


def scenario_view(plan: DatedPlan) -> dict[str, Any]:
    """A column of the comparison."""
    problem, simulation = plan.problem, plan.simulation
    loads = [load for own in DatedFigures(plan).loads.values() for load in own]
    return summary(plan) | {
        "first_day": problem.first_day,
        "last_day": problem.last_day,
        **vars(plan.costs),
        "owed": float(simulation.counted(simulation.owed).sum()),
        "expired": sum(one.quantity for one in plan.expiries),
        "runs": len(plan.runs),
        "open_hours": sum(float(own.midnights[problem.days - 1]) for own in problem.working_time.values()),
        "changeover_hours": sum(load.changeovers for load in loads),
    }


def board_view(plan: DatedPlan) -> dict[str, Any]:
    report, problem = DatedReport(plan), plan.problem
    figures = report.figures
    return {
        "summary": summary(plan),
        "proof": report.proof(),
        "cautions": report.cautions(),
        "origin": problem.first_day.date(),
        "begins": _seconds(problem, problem.first_day),
        "last_day": problem.last_day,
        "frozen": plan.frozen_until and _seconds(problem, plan.frozen_until),
        "weeks": [
            {
                "first": problem.day_of(one.first_day),
                "last": problem.day_of(one.last_day),
                "number": one.number,
            }
            for one in figures.weeks
        ],
        "products": [_product(figures, one.name) for one in problem.products],
        "lines": [_line(figures, line) for line in figures.by_line],
        "problems": list(_first_problems(plan)),
        "changes": [
            {
                "title": section.title,
                "lines": section.lines,
                "count": len(section.table.rows),
                "rows": [
                    dict(zip(section.table.headers, row, strict=True))
                    for row in section.table.part(slice(_MOST_CHANGES)).texts()
                ],
            }
            for section in change_sections(figures)
        ],
    }


def stock_view(plan: DatedPlan, product: str) -> dict[str, Any]:
    """A product's days. `stock` is what may ship at midnight, and under zero what is owed."""
    problem, simulation = plan.problem, plan.simulation
    if (i := problem.product_index.get(product)) is None:
        raise MissingError("The plan has no such product.")
    by_day = {
        "stock": simulation.counted(simulation.usable) - simulation.counted(simulation.owed),
        "held": simulation.counted(simulation.stock - simulation.usable),
        "safety": problem.safety,
        "due": problem.demand,
        "made": simulation.counted(simulation.made),
    }
    return {
        "product": product,
        **{name: values[i, : problem.days].tolist() for name, values in by_day.items()},
        "problems": [
            _problem(problem, kind, one)
            for kind, found in _exceptions(plan).items()
            for one in found
            if one.product == product
        ],
    }


def _exceptions(plan: DatedPlan) -> dict[str, Sequence[Shortage | Expiry]]:
    return {"short": plan.shortages, "expiring": plan.expiries, "low": plan.low_stock}


def _first_problems(plan: DatedPlan) -> Iterator[dict[str, Any]]:
    """Of each kind and product the first, with the number of later ones."""
    for kind, found in _exceptions(plan).items():
        by_product: dict[str, list[Shortage | Expiry]] = {}
        for one in found:
            by_product.setdefault(one.product, []).append(one)
        for first, *later in by_product.values():
            yield _problem(plan.problem, kind, first) | {"later": len(later)}


def _problem(problem: DatedProblem, kind: str, one: Shortage | Expiry) -> dict[str, Any]:
    until, cure = (one.until, one.cure) if isinstance(one, Shortage) else (one.date, "")
    return {
        "kind": kind,
        "product": one.product,
        "first": problem.day_of(one.date),
        "last": problem.day_of(until),
        "quantity": one.quantity,
        "cause": one.cause,
        "cure": cure,
    }


def _product(figures: DatedFigures, name: str) -> dict[str, Any]:
    problem, product = figures.problem, figures.product(name)
    routings = {line: one for line in figures.by_line if (one := problem.routing(line, name))}
    return {
        "name": name,
        "description": product.description,
        "family": product.family,
        "unit": product.quantity_unit,
        "colour": figures.colours[name],
        "lines": [
            {
                "name": line,
                "rate": one.production_rate,
                "batch": one.lot_multiple,
                "least": problem.least_lot(one),
            }
            for line, one in routings.items()
        ],
    }


def _line(figures: DatedFigures, line: str) -> dict[str, Any]:
    problem = figures.problem
    return {
        "name": line,
        "open": [[_seconds(problem, edge) for edge in span] for span in problem.working_time[line].spans],
        "calendar": [
            vars(one) | {"start": _seconds(problem, one.start), "end": _seconds(problem, one.end)}
            for one in problem.calendar
            if one.reason and one.line in (None, line)
        ],
        "loads": [load.share for load in figures.loads[line]],
        "runs": [
            {
                "id": run.id,
                "line": line,
                "product": run.product,
                "quantity": run.quantity,
                "setup": _seconds(problem, run.setup_start or run.start),
                "start": _seconds(problem, run.start),
                "end": _seconds(problem, run.end),
                "held": "firm" if run.firm else "frozen" if run.frozen and run.pin != "time" else run.pin,
            }
            for run in figures.by_line[line]
        ],
    }


def _seconds(problem: DatedProblem, moment: datetime) -> int:
    return round((moment - datetime.combine(problem.first_day, time())).total_seconds())
