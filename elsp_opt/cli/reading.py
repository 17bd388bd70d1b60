"""The options that say how to read an instance, and the reading itself."""

from pathlib import Path
from typing import Any

import click

from elsp_opt.cli.options import assignments, option_group
from elsp_opt.core.instance import Instance
from elsp_opt.core.spelling import flag
from elsp_opt.files.loading import load, source_files
from elsp_opt.report.text import printable

Reading = dict[str, Any]
"""Keyword arguments for `load`: those that the user gave."""


def _per_field(metavar: str, help: str) -> dict[str, Any]:
    def parse(ctx: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str] | None:
        return assignments(option.opts[0], texts) or None

    return {"multiple": True, "metavar": metavar, "callback": parse, "help": help}


_OPTIONS: dict[str, dict[str, Any]] = {
    "hours_per_day": {"type": float, "metavar": "H", "help": "Working hours in a day."},
    "shifts_per_day": {"type": float, "metavar": "N", "help": "Shifts in a working day."},
    "days_per_week": {"type": float, "metavar": "D", "help": "Working days in a week."},
    "days_per_year": {"type": float, "metavar": "D", "help": "Working days in a year."},
    "carrying_rate": {"metavar": "SHARE", "help": "Holding cost as a share of the unit value per year."},
    "sheet": {"metavar": "NAME", "help": "The workbook's sheet with the products."},
    "column": _per_field("FIELD=HEADER", 'The column of a field, as in demand_rate="Sales".'),
    "unit": _per_field("FIELD=UNIT", "The time unit of a field, as in setup_time=min."),
    "set": _per_field("FIELD=VALUE", "One value for all products, as in setup_cost=0."),
    "decimal": {"type": click.Choice(["point", "comma"]), "help": "The file's decimal mark."},
    "encoding": {"metavar": "NAME", "help": "A text file's encoding, such as cp1251."},
    "changeover_times": {"metavar": "FILE", "help": "A table with row = from: CSV, or book.xlsx#Sheet."},
    "changeover_costs": {"metavar": "FILE", "help": "The same, for costs."},
}


def _given(**values: Any) -> Reading:
    return {name: value for name, value in values.items() if value is not None}


reading_options = option_group(
    "reading", _given, {name: click.option(flag(name), **settings) for name, settings in _OPTIONS.items()}
)


def read_instance(source: str, reading: Reading) -> Instance:
    """Load `source`, and say on standard error how it was read."""
    instance = load(source, **reading)
    for note in instance.notes:
        click.echo(printable(note), err=True)
    return instance


def input_files(source: str, reading: Reading) -> list[Path]:
    """Every file that reading `source` opens: none of them may be overwritten."""
    return source_files(source, **reading)
