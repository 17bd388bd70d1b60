"""Finds an instance's changeover tables, and settles the pairs that they leave out or forbid."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from elsp_opt.core.arrays import Bools, Floats
from elsp_opt.core.spelling import option
from elsp_opt.files.content import quoted
from elsp_opt.files.spreadsheet.books import Location, locate
from elsp_opt.files.spreadsheet.findings import Findings, listing
from elsp_opt.files.spreadsheet.products import ProductSheet
from elsp_opt.files.spreadsheet.reading_options import REPLACED_COLUMN, ReadingOptions
from elsp_opt.files.spreadsheet.sheet import folded
from elsp_opt.files.spreadsheet.tables import Keys, Table, require_table_size

SIDE_FILES = {"changeover_times": ".times.csv", "changeover_costs": ".costs.csv"}
_LISTED = 12


def side_files(path: Path) -> dict[str, Path]:
    """The tables that lie beside an instance's file."""
    beside = {table: path.parent / (path.stem + ending) for table, ending in SIDE_FILES.items()}
    return {table: side for table, side in beside.items() if os.path.isfile(side)}


def table_locations(path: Path, options: ReadingOptions, findings: Findings) -> dict[str, Location]:
    tables = {
        table: locate(given, path) for table in SIDE_FILES if (given := getattr(options, table)) is not None
    }
    for table, side in side_files(path).items():
        column = REPLACED_COLUMN[table]
        if column in options.set or column in options.column:
            findings.note(side.name, f"not used, because an option gives {column}.")
        elif table not in tables:
            tables[table] = Location(side)
    return tables


def table_keys(main: ProductSheet, rows: Mapping[str, int], family: int | None) -> list[Keys]:
    """What a table may be keyed by, the likeliest first. `rows` has the row of each product to plan."""
    others = [row for row in main.rows if main.text(row, main.names) not in rows]
    choices = [
        Keys(
            "product", {product: product for product in rows}, [main.text(row, main.names) for row in others]
        )
    ]
    spellings: dict[str, str] = {}
    texts = {product: main.text(row, family) for product, row in rows.items()}
    if all(texts.values()):
        families = {product: spellings.setdefault(folded(text), text) for product, text in texts.items()}
        by_family = Keys("family", families, [main.text(row, family) for row in others])
        choices.insert(0 if "family" in main.options.column else 1, by_family)
    return choices


def check_pairs(
    tables: Sequence[Table], lines: Iterable[Sequence[str]], main: ProductSheet, rows: Mapping[str, int]
) -> None:
    """Report the pairs of products on one line that no table gives or forbids, and names that are unknown."""
    findings, forbid = main.findings, main.options.missing_pairs == "forbidden"
    missing: list[dict[tuple[str, str], None]] = [{} for _ in tables]
    for products in lines if tables else ():
        require_table_size(tables[0].sheet, len(products))
        barred = np.any([table.square(np.isinf(table.amounts.values), products) for table in tables], axis=0)
        for table, pairs in zip(tables, missing, strict=True):
            lacking = np.argwhere(_missing(table, products) & ~barred)
            found = np.unique(table.order(products)[lacking] @ [len(table.distinct), 1]).tolist()
            pairs |= {
                (table.distinct[k // len(table.distinct)], table.distinct[k % len(table.distinct)]): None
                for k in found
            }
    for table, pairs in zip(tables, missing, strict=True):
        place, kind = table.sheet.label, table.keys.kind
        unknown = listing([f"{quoted(name)} (cell {cell})" for name, cell in table.unknown.items()], _LISTED)
        shown = listing([f"{before} to {after}" for before, after in pairs], _LISTED)
        if pairs and table.absent:
            cause = f"the table lacks the {kind} {listing(list(map(quoted, table.absent)), _LISTED)}."
            cause += f" Its unknown names are {unknown}." * bool(unknown)
            findings.problem(place, cause + _family_hint(table, main, rows))
        elif pairs and not forbid:
            remedy = (
                "Give each a figure, or an X to forbid it. To forbid them all, give "
                f"{findings.hint('missing_pairs', 'forbidden')}."
            )
            findings.problem(
                place,
                f"missing changeovers, from {shown}."
                + f" Its unknown names are {unknown}." * bool(unknown)
                + f" {remedy}",
            )
        else:
            if pairs:
                findings.note(table.sheet.name, f"the missing changeovers are forbidden: from {shown}.")
            if unknown:
                # A misspelt name would forbid a pair.
                tell: Callable[[str, str], None] = findings.warn if pairs else findings.note
                tell(
                    table.sheet.name, f"passed over the names that are no {kind} of the instance: {unknown}."
                )


def squares(
    values: Mapping[str, tuple[Table, Floats]], products: Sequence[str], options: ReadingOptions
) -> dict[str, Floats]:
    """Each table for these products, from its converted values. A forbidden pair is infinite."""
    found = {}
    for field, (table, figures) in values.items():
        square = np.where(_missing(table, products), np.inf, table.square(figures, products))
        if "forbidden" in options.ignore:
            square[np.isinf(square)] = figures[np.isfinite(figures)].max(initial=0.0)
        found[field] = square
    return found


def _missing(table: Table, products: Sequence[str]) -> Bools:
    order = table.order(products)
    given = table.square(np.ones(len(table.pairs), bool), products)
    return np.asarray((given == 0) & (order[:, None] != order))


def _family_hint(table: Table, main: ProductSheet, rows: Mapping[str, int]) -> str:
    """Names the column whose cells are all among the table's names, if there is one."""
    names = set(map(folded, table.unknown))
    if len(table.absent) < len(table.distinct) or not names:
        return ""
    for column in range(len(main.header.titles)):
        if all(folded(main.text(row, column)) in names for row in rows.values()):
            choice = main.findings.hint("column", {"family": main.header.key(column)})
            return f" They are in {main.header.label(column)}: if they are families, say so with {choice}."
    return f" If they are families, name their column with {option('column', {'family': 'HEADER'})}."
