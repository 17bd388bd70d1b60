"""A titled table with its explanation. It is built once, and printed, put on a page or put in a workbook."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from elsp_opt.report.names import short_names, visible
from elsp_opt.report.text import WIDTH, number, percent, table

Table = dict[str, list[Any]]
"""Columns of equal length, by their headers."""

_PRINTED_WIDTH = 40


@dataclass(frozen=True, slots=True)
class Amount:
    """A number with the text that people read, and the spreadsheet format that shows it so."""

    value: float
    text: str
    pattern: str
    unit: str = ""

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Section:
    """The cells of `table` are amounts or text. `alerts` are findings that the reader must not miss."""

    title: str
    lead: Sequence[str] = ()
    table: Table = field(default_factory=dict)
    alerts: Sequence[str] = ()


def amount(value: float, unit: str = "", *, places: int | None = None, signed: bool = False) -> Amount:
    """A figure as people say it: whole from 100 up, and else to three digits.

    >>> [str(amount(value, "€")) for value in (162098.4, 12.345, 0)], str(amount(2, signed=True))
    (['162,098 €', '12.3 €', '0 €'], '+2.00')
    """
    suffix, sign = f" {unit}" if unit else "", "+" if signed and value > 0 else ""
    if places is None:
        if value and not 1e-5 <= abs(value) < 1e15:
            return Amount(value, sign + number(value, 3) + suffix, number_pattern(None, unit), unit)
        places = max(2 - math.floor(math.log10(abs(float(f"{value:.3g}")))), 0) if value else 0
    pattern = number_pattern(places, unit)
    signs = f"+{pattern};-{pattern};{pattern}"
    return Amount(value, f"{sign}{value:z,.{places}f}{suffix}", signs if signed else pattern, unit)


def count(value: int) -> Amount:
    """A whole number."""
    return Amount(value, f"{value:,}", "#,##0")


def share(value: float, *, signed: bool = False) -> Amount:
    """A share, in per cent."""
    sign = "+" if signed and value > 0 else ""
    return Amount(value, sign + percent(value, 1), "+0.0%;-0.0%;0.0%" if signed else "0.0%", "%")


@lru_cache(256)
def number_pattern(places: int | None, unit: str = "") -> str:
    """A spreadsheet's format for so many decimals, or for an exponent, with the unit after the number."""
    digits = "0.000E+00" if places is None else "#,##0" + ("." + "0" * places if places else "")
    word = visible(unit).replace('"', "").replace("\\", "")[:20]
    return f'{digits}" {word}"' if word else digits


def rows_of(columns: Table) -> list[tuple[Any, ...]]:
    """The table row by row, without its headers."""
    return list(zip(*columns.values(), strict=True))


def from_rows(rows: Sequence[Mapping[str, Any]]) -> Table:
    """Rows as a table. A cell that a row lacks is empty."""
    headers = dict.fromkeys(header for row in rows for header in row)
    return {header: [row.get(header, "") for row in rows] for header in headers}


def filled(columns: Table) -> Table:
    """The table without the columns that are empty throughout."""
    return {header: cells for header, cells in columns.items() if any(cell != "" for cell in cells)}


def is_text(cells: Sequence[Any]) -> bool:
    """Whether a column has no numbers, and so is aligned to the left."""
    return all(cell is None or isinstance(cell, str) for cell in cells)


def printed_table(columns: Table, name_width: int = _PRINTED_WIDTH) -> str:
    """The table for the terminal, with long texts shortened."""
    texts = [k for k, cells in enumerate(columns.values()) if is_text(cells)]
    shown = [
        short_names(cells, name_width) if k in texts else list(map(str, cells))
        for k, cells in enumerate(columns.values())
    ]
    return table(list(columns), zip(*shown, strict=True), text_columns=texts)


def paragraphs(lines: Sequence[str]) -> str:
    """Sentences for the terminal, each from a new line."""
    return "\n".join(textwrap.fill(visible(line), WIDTH, break_on_hyphens=False) for line in lines)


def printed(section: Section, whole: int = 40, cut: int = 20) -> str:
    """The section for the terminal. A table of more than `whole` rows, or as many alerts, is cut."""
    rows, alerts = len(rows_of(section.table)), list(section.alerts)
    if len(alerts) > whole:
        alerts[cut:] = [f"There are {len(alerts) - cut:,} more of these."]
    parts = [paragraphs([f"{section.title}:", *section.lead, *alerts])]
    if rows:
        shown = slice(None if rows <= whole else cut)
        columns = {header: cells[shown] for header, cells in section.table.items() if header != "Description"}
        parts.append(printed_table(columns))
    if rows > whole:
        parts.append(
            f"These are the first {cut} of {rows:,} rows. --out plan.html or plan.xlsx has them all."
        )
    return "\n".join(parts)
