"""How a scenario's files were read, and its products' figures."""

from typing import Any

from msgspec.structs import replace

from elsp_opt.app.corrections import FIGURES, in_batches, is_correction
from elsp_opt.app.format import Inputs
from elsp_opt.app.inputs import read
from elsp_opt.app.projects import Project
from elsp_opt.dated.core.problem import DatedProblem
from elsp_opt.files.spreadsheet.option_table import DATED, LIMITS, READING, SEARCH


def options_view() -> dict[str, Any]:
    """What the forms are made from."""
    groups = {"dated": DATED, "reading": READING, "search": SEARCH, "limits": LIMITS}
    return {
        group: [vars(one) | {"name": one.name.replace("_", "-"), "kind": one.kind.name} for one in options]
        for group, options in groups.items()
    }


def data_view(project: Project, inputs: Inputs) -> dict[str, Any]:
    reading = read(project, inputs)
    return {
        "columns": reading.columns,
        "findings": [one.to_dict() for one in reading.findings],
        "problem": reading.problem and _problem(reading.problem, _uncorrected(project, inputs), inputs),
    }


def _uncorrected(project: Project, inputs: Inputs) -> DatedProblem | None:
    settings = {name: value for name, value in inputs.settings.items() if not is_correction(name)}
    return read(project, replace(inputs, settings=settings)).problem


def _problem(problem: DatedProblem, uncorrected: DatedProblem | None, inputs: Inputs) -> dict[str, Any]:
    return {
        "first_day": problem.first_day,
        "last_day": problem.last_day,
        "lines": list(problem.line_named),
        "currency": problem.currency,
        "orders": len(problem.orders),
        "firm": len(problem.firm),
        "figures": [{"name": one.name, "label": one.label, "help": one.help} for one in FIGURES.values()],
        "products": _products(problem, uncorrected or problem, inputs),
    }


def _products(problem: DatedProblem, uncorrected: DatedProblem, inputs: Inputs) -> list[dict[str, Any]]:
    """Each figure has a cell, or one for each line, with the file's `value` and perhaps a `correction`."""
    demand, settings = problem.demand[:, : problem.days].sum(axis=1).tolist(), inputs.settings
    as_read = {one.name: one for one in uncorrected.products}
    return [
        {
            "name": one.name,
            "description": one.description,
            "unit": one.quantity_unit,
            "demand": due,
            "held": in_batches(problem, one, free=False),
            "safety_days": as_read.get(one.name, one).safety_days,
            "cells": {
                figure.name: [
                    {
                        "line": line,
                        "value": value,
                        "correction": settings.get(
                            figure.setting(one.name, line), settings.get(figure.setting(one.name))
                        ),
                    }
                    for line, value in figure.values(uncorrected, as_read.get(one.name, one)).items()
                ]
                for figure in FIGURES.values()
            },
        }
        for one, due in zip(problem.products, demand, strict=True)
    ]
