"""Reads a spreadsheet, with its settings and tables, as one machine or as the lines of a plant."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from elsp_opt.core.errors import InputError
from elsp_opt.core.fields import Dimension
from elsp_opt.core.instance import Instance
from elsp_opt.core.plant import Plant
from elsp_opt.files.spreadsheet.books import Location
from elsp_opt.files.spreadsheet.changeovers import (
    check_pairs,
    side_files,
    squares,
    table_keys,
    table_locations,
)
from elsp_opt.files.spreadsheet.contents import Contents
from elsp_opt.files.spreadsheet.gathering import read_texts
from elsp_opt.files.spreadsheet.lines import Entry, Lines
from elsp_opt.files.spreadsheet.reading_options import REPLACED_COLUMN, ReadingOptions
from elsp_opt.files.spreadsheet.selection import Selection
from elsp_opt.files.spreadsheet.settings import Settings
from elsp_opt.files.spreadsheet.sources import Sources
from elsp_opt.files.spreadsheet.tables import Table, read_table
from elsp_opt.files.spreadsheet.units import dimension
from elsp_opt.files.unheeded import UnheededRule


@dataclass(frozen=True)
class Reading:
    """What was read. For one machine, `plant` has one line.

    `settings` may hold limits, the first winning. `files` are all that belong to the input. `every_unit` is
    the time that the column `every` counts in, where it names one.
    """

    plant: Plant
    settings: Sequence[Settings]
    unheeded: Sequence[UnheededRule]
    files: Sequence[Path]
    every_unit: str | None

    @property
    def instance(self) -> Instance:
        return next(iter(self.plant.lines.values()))


def read(
    location: Location, keywords: Mapping[str, Any], *, as_plant: bool, shipped: bool = False
) -> Reading:
    """`keywords` are those of `load` that were given."""
    sources = Sources(location, keywords, as_plant=as_plant)
    options, findings = sources.options, sources.findings
    wanted = as_plant or options.line is not None
    places = table_locations(location.path, options, findings)
    sheets, rates = sources.product_sheets(wanted=wanted)
    selection = Selection(sheets, rates, {REPLACED_COLUMN[table] for table in places})
    selection.sort_rows()
    lines = Lines(selection, wanted=wanted)
    entries = lines.of_plant() if as_plant else lines.of_line(options.line)
    by_line: dict[str, list[int]] = {}
    for place, entry in sorted(enumerate(entries), key=lambda item: lines.order(item[1].line)):
        by_line.setdefault(entry.line, []).append(place)
    products = {line: [entries[place].product for place in own] for line, own in by_line.items()}
    tables = _tables(sources, places, selection, entries, list(products.values()))
    contents = Contents(selection, entries, [table.amounts for table in tables.values()])
    for sheet in sheets:
        selection.note_columns(sheet, lines.labels[sheet], contents.left_out)
    # A shipped instance's own tables are part of it, and no news.
    told: dict[str, Any] = {
        "notes": () if shipped and options == ReadingOptions() else tuple(findings.notes),
        "warnings": tuple(findings.warnings),
    }
    columns = contents.columns | _texts(selection, entries, contents.measures)
    figures = {field: (table, contents.table(table.amounts)) for field, table in tables.items()}
    made = {}
    for line, own in by_line.items():
        data: dict[str, Any] = {field: [values[place] for place in own] for field, values in columns.items()}
        data |= squares(figures, products[line], options) | contents.units | ({} if as_plant else told)
        try:
            made[line] = Instance(
                products=products[line], name=f"{location.path.stem} {line}".strip(), **data
            )
        except InputError as error:
            raise InputError(f"{sheets[0].sheet.label}: {error}") from None
    plant = Plant(lines=made, name=location.path.stem, **told)
    plant = replace(plant, products=tuple(lines.products), today=lines.today) if as_plant else plant
    files = [*sources.files, *side_files(location.path).values()]
    return Reading(plant, sources.settings, contents.unheeded, files, contents.every_unit)


def _tables(
    sources: Sources,
    places: Mapping[str, Location],
    selection: Selection,
    entries: Sequence[Entry],
    lines: Sequence[Sequence[str]],
) -> dict[str, Table]:
    main, findings = selection.sources[0], sources.findings
    rows = {entry.product: entry.rows[main] for entry in entries}
    family = next(
        (column.index for column in selection.shown.get("family", ()) if column.source is main), None
    )
    named = [
        main.needed_text(row, family, "family")
        for row in rows.values()
        if places and "family" in main.options.column
    ]
    # Names that are missing have been reported, and would only make the tables look wrong too.
    if not (places and rows and all(rows) and all(named)):
        return {}
    choices, tables = table_keys(main, rows, family), {}
    for field, place in places.items():
        try:
            sheet = sources.sheet(field, place)
            tables[field] = read_table(
                field, sheet, choices, main.options, findings, point=main.reader.mark.name == "point"
            )
        except InputError as error:
            findings.failure(error)
    check_pairs(list(tables.values()), lines, main, rows)
    return tables


def _texts(selection: Selection, entries: Sequence[Entry], measures: Sequence[str]) -> dict[str, list[str]]:
    texts = {
        field: read_texts(columns, entries)
        for field, columns in selection.shown.items()
        if dimension(field) is Dimension.TEXT
    }
    # The figures are in the measure of their header, whatever a column says that the product is stocked in.
    stocked = texts.get("quantity_unit", measures)
    return texts | {"quantity_unit": [own or other for own, other in zip(measures, stocked, strict=True)]}
