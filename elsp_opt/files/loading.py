"""Loads an instance from a spreadsheet, or by its shipped name."""

import difflib
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from elsp_opt import instances
from elsp_opt.core.errors import InputError
from elsp_opt.core.instance import Instance
from elsp_opt.files.spreadsheet.books import Location, locate, open_book
from elsp_opt.files.spreadsheet.figures import Context
from elsp_opt.files.spreadsheet.findings import Findings
from elsp_opt.files.spreadsheet.layout import product_sheet
from elsp_opt.files.spreadsheet.products import ProductReader, Products
from elsp_opt.files.spreadsheet.reading_options import REPLACED_COLUMN, ReadingOptions, Source
from elsp_opt.files.spreadsheet.tables import read_table
from elsp_opt.files.spreadsheet.working_days import WorkingDays

_SIDE_FILES = {"changeover_times": ".times.csv", "changeover_costs": ".costs.csv"}
_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm")


def load(
    source: Source,
    *,
    hours_per_day: float | None = None,
    shifts_per_day: float | None = None,
    days_per_week: float | None = None,
    days_per_year: float | None = None,
    carrying_rate: float | str | None = None,
    sheet: str | None = None,
    column: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    set: Mapping[str, float | str] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    changeover_times: Source | None = None,
    changeover_costs: Source | None = None,
) -> Instance:
    """The instance in the CSV, TSV or XLSX file `source`, or else the shipped one of that name.

    Each keyword is the command-line option of that name; docs/input.md explains them. `column`, `unit`
    and `set` are keyed by field, as in `unit={"setup_time": "min"}`. A changeover table is a path, or
    "book.xlsx#Sheet". The instance's `notes` say how the file was read. An `InputError` lists all
    that is wrong with it.

    >>> load("mallya", set={"setup_cost": 0}).setup_cost.tolist()
    [0.0, 0.0, 0.0, 0.0, 0.0]
    """
    options = ReadingOptions(
        hours_per_day=hours_per_day,
        shifts_per_day=shifts_per_day,
        days_per_week=days_per_week,
        days_per_year=days_per_year,
        carrying_rate=carrying_rate,
        sheet=sheet,
        column=column or {},
        unit=unit or {},
        set=set or {},
        decimal=decimal,
        encoding=encoding,
        changeover_times=changeover_times,
        changeover_costs=changeover_costs,
    )
    return _read(_location(source, options), options, shipped=_is_shipped(source))


def source_files(source: Source, **keywords: Any) -> list[Path]:
    """Every file that belongs to what `load` reads with these arguments."""
    path = instances.path(os.fspath(source)) if _is_shipped(source) else locate(source).path
    given = [locate(keywords[table]).path for table in _SIDE_FILES if keywords.get(table) is not None]
    return [path, *given, *_side_files(path).values()]


def instance_files(folder: Path) -> list[Path]:
    """The instance files in `folder`, by name: no changeover tables, hidden files or lock files."""
    try:
        files = sorted(
            path for path in folder.iterdir() if path.suffix.lower() in _ENDINGS and path.is_file()
        )
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}.") from None
    tables = tuple(_SIDE_FILES.values())
    return [path for path in files if not (path.name.lower().endswith(tables) or path.name[0] in ".~")]


def _is_shipped(source: Source) -> bool:
    return not os.path.isfile(source) and os.fspath(source) in instances.names()


def _location(source: Source, options: ReadingOptions) -> Location:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"An instance is loaded from a path or a name, not from {type(source).__name__}.")
    name = os.fspath(source)
    location = Location(instances.path(name)) if _is_shipped(source) else locate(source)
    if not name or not os.path.exists(location.path):
        close = difflib.get_close_matches(location.path.stem.lower(), instances.names(), n=1, cutoff=0.7)
        raise InputError(
            f"{name}: there is no such file, and no shipped instance of that name. "
            + (f"Did you mean {close[0]}? " if close else "")
            + "For the list, run elsp-opt instances."
        )
    return location if options.sheet is None else replace(location, sheet=str(options.sheet))


def _side_files(path: Path) -> dict[str, Path]:
    beside = {table: path.parent / (path.stem + ending) for table, ending in _SIDE_FILES.items()}
    return {table: side for table, side in beside.items() if os.path.isfile(side)}


def _table_locations(path: Path, context: Context) -> dict[str, Location]:
    options = context.options
    tables = {table: locate(given) for table in _SIDE_FILES if (given := getattr(options, table)) is not None}
    for table, side in _side_files(path).items():
        column = REPLACED_COLUMN[table]
        if column in options.set or column in options.column:
            context.findings.note(side.name, f"not used, because an option gives {column}.")
        elif table not in tables:
            tables[table] = Location(side)
    return tables


def _can_key_tables(products: Products, options: ReadingOptions) -> bool:
    """Names that are missing have been reported, and would only make the tables look wrong too."""
    needed = [products.names, products.families] if "family" in options.column else [products.names]
    return all(names and all(names) for names in needed)


def _read(location: Location, options: ReadingOptions, *, shipped: bool) -> Instance:
    path, findings = location.path, Findings()
    context = Context(options, findings, WorkingDays(options))
    book = open_book(location, options.encoding)
    sheet = (
        product_sheet(book, path, options.column) if location.sheet is None else book.sheet(location.sheet)
    )
    for note in sheet.notes:
        findings.note(sheet.name, note)
    tables = _table_locations(path, context)
    products = ProductReader(sheet, context, {REPLACED_COLUMN[table] for table in tables}).read()
    figures: dict[str, Any] = dict(products.figures)
    for table, place in tables.items() if _can_key_tables(products, options) else ():
        try:
            figures[table] = read_table(table, place, products, context)
        except InputError as error:
            findings.failure(error)
    time_unit = context.days.settle(sheet.label, sheet.name, findings, plain=products.plain)
    findings.require_none()
    # A shipped instance's own tables are part of it, and no news.
    notes = [] if shipped and options == ReadingOptions() else findings.notes
    try:
        return Instance(products=products.names, name=path.stem, time_unit=time_unit, notes=notes, **figures)
    except InputError as error:
        raise InputError(f"{sheet.label}: {error}") from None
