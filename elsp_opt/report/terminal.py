"""The printed report of a result. It imports nothing that is slow to load."""

import textwrap
from collections.abc import Mapping

from elsp_opt.core.result import Result
from elsp_opt.report.names import short_names, visible
from elsp_opt.report.plan import statements
from elsp_opt.report.plan.decimals import formatter, written
from elsp_opt.report.plan.figures import Plan, largest
from elsp_opt.report.plan.statements import counted, gap_text, time_unit
from elsp_opt.report.plan.tables import lot_texts, rows_of, run_texts
from elsp_opt.report.text import WIDTH, number, percent, table

_NAME_WIDTH = 40
# A table is printed whole up to the first figure. A longer one is cut to the second.
_PRODUCT_ROWS = (40, 20)
_RUN_ROWS = (120, 20)
_WHERE_ALL_IS = "--out plan.html, plan.xlsx or plan.json saves them all."


def result_report(result: Result) -> str:
    """Cost, bound, gap and cycle; what is proven; where money and time go; the products; the runs."""
    plan = Plan(result)
    unit = visible(time_unit(result.instance))
    names = short_names(result.instance.products, _NAME_WIDTH)
    sections = [
        _headline(result, unit),
        "\n".join(textwrap.fill(line, WIDTH, break_on_hyphens=False) for line in statements.verdict(result)),
        _shares("Cost", f"Per {unit}", plan.costs),
        _shares("Machine", f"{unit.capitalize()}s", plan.machine_time),
        _products(plan, names),
        _runs(plan, names),
        f"{visible(result.instance.name)}: {counted(len(names), 'product')} at "
        f"{percent(result.instance.load, 1)} load; {visible(statements.origin(result))}.",
    ]
    return "\n\n".join(sections)


def _headline(result: Result, unit: str) -> str:
    rows = [
        ["Cost", number(result.cost), f"per {unit}"],
        ["Lower bound", number(result.lower_bound), "for every schedule"],
        ["Gap", gap_text(result.gap), ""],
    ]
    if result.class_bound is not None:
        rows += [
            ["Class bound", number(result.class_bound), "for zero-switch schedules within the limits"],
            ["Class gap", gap_text(result.class_gap), ""],
        ]
    rows.append(["Cycle length", number(result.cycle_time), f"{unit}s, {counted(result.run_count, 'run')}"])
    return table([], rows, text_columns=(0, 2))


def _shares(title: str, unit: str, parts: Mapping[str, float]) -> str:
    total, write = sum(parts.values()), formatter(list(parts.values()))
    rows = [[name, write(part), percent(part / total if total else None, 1)] for name, part in parts.items()]
    return table([title, unit, "Share"], rows)


def _products(plan: Plan, names: list[str]) -> str:
    columns = lot_texts(plan, names) | {"Cost": written(plan.products.cost)}
    rows, (whole, cut) = rows_of(columns), _PRODUCT_ROWS
    if len(rows) <= whole:
        return table(list(columns), rows)
    costliest = table(list(columns), [rows[i] for i in largest(plan.products.cost, cut)])
    return f"{costliest}\nThese are the {cut} dearest of {len(rows):,} products. {_WHERE_ALL_IS}"


def _runs(plan: Plan, names: list[str]) -> str:
    count, (whole, cut) = plan.result.run_count, _RUN_ROWS
    columns = run_texts(plan, names, None if count <= whole else cut)
    text = table(list(columns), rows_of(columns), text_columns=(1,))
    return text if count <= whole else f"{text}\nThese are the first {cut} of {count:,} runs. {_WHERE_ALL_IS}"
