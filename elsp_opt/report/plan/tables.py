"""A plan's tables: as numbers for spreadsheets, and as text for people."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from elsp_opt.core.arrays import Floats
from elsp_opt.core.fields import COLUMNS
from elsp_opt.core.instance import Instance
from elsp_opt.report.plan.decimals import formatter, written
from elsp_opt.report.plan.figures import Plan

Table = dict[str, list[Any]]
"""Columns of equal length, by their headers."""


def rows_of(table: Table) -> list[tuple[Any, ...]]:
    """The table row by row, without its headers."""
    return list(zip(*table.values(), strict=True))


def run_table(plan: Plan) -> Table:
    """The runs in order. Scripts rely on these headers."""
    runs = plan.runs
    return {
        "run": list(range(1, len(runs.product) + 1)),
        "product": [plan.instance.products[i] for i in runs.product],
        "setup_start": runs.setup_start.tolist(),
        "start": runs.start.tolist(),
        "end": runs.end.tolist(),
        "quantity": runs.quantity.tolist(),
        "setup_time": runs.setup_time.tolist(),
        "setup_cost": runs.setup_cost.tolist(),
        "idle_after": runs.idle.tolist(),
    }


def product_table(plan: Plan) -> Table:
    """The products in the instance's order. Scripts rely on these headers."""
    products, split = plan.products, plan.gap_split
    return {
        "product": list(plan.instance.products),
        "runs": products.runs.tolist(),
        "smallest_lot": products.smallest_lot.tolist(),
        "largest_lot": products.largest_lot.tolist(),
        "opening_stock": products.opening_stock.tolist(),
        "peak_stock": products.peak_stock.tolist(),
        "mean_stock": products.mean_stock.tolist(),
        "cost_of_setups": products.setup_cost.tolist(),
        "cost_of_stock": products.holding_cost.tolist(),
        "cost": products.cost.tolist(),
        **({} if split is None else {"cost_above_bound": split.by_product.tolist()}),
    }


def input_table(instance: Instance) -> Table:
    """The instance in the plain layout, without a setup column that a changeover table replaces."""
    replaced = {"setup_time": instance.changeover_times, "setup_cost": instance.changeover_costs}
    kept = [field.name for field in COLUMNS if replaced.get(field.name) is None]
    return {"product": list(instance.products), **{name: getattr(instance, name).tolist() for name in kept}}


def changeover_tables(instance: Instance) -> dict[str, Floats]:
    """The tables that the instance has, by their titles."""
    tables = {"Changeover times": instance.changeover_times, "Changeover costs": instance.changeover_costs}
    return {title: table for title, table in tables.items() if table is not None}


def durations(plan: Plan) -> Floats:
    """The spans that a run's times must be precise enough to show."""
    return np.concatenate([[plan.cycle], plan.runs.end - plan.runs.start, plan.runs.setup_time])


def run_texts(plan: Plan, names: Sequence[str], count: int | None = None) -> Table:
    """The first `count` runs as people read them, with these `names` for the products."""
    runs, shown = plan.runs, slice(count)
    clock = formatter(durations(plan))
    times = {"Setup starts": runs.setup_start, "Run starts": runs.start, "Run ends": runs.end}
    idle = [clock(time) if time else "" for time in runs.idle[shown].tolist()]
    return {
        "Run": [str(k) for k in range(1, len(idle) + 1)],
        "Product": [names[i] for i in runs.product[shown]],
        **{header: list(map(clock, column[shown].tolist())) for header, column in times.items()},
        "Quantity": written(runs.quantity[shown]),
        **({"Idle after": idle} if runs.idle.any() else {}),
    }


def lot_texts(plan: Plan, names: Sequence[str]) -> Table:
    """Each product's runs, lot sizes and stock as people read them."""
    products = plan.products
    amounts = {
        "Smallest lot": products.smallest_lot,
        "Largest lot": products.largest_lot,
        "Opening stock": products.opening_stock,
        "Peak stock": products.peak_stock,
    }
    amount = formatter(*amounts.values())
    return {
        "Product": list(names),
        "Runs": [f"{count:,}" for count in products.runs.tolist()],
        **{header: list(map(amount, column.tolist())) for header, column in amounts.items()},
    }
