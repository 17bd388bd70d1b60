"""Opens what an input consists of: its settings, its product sheet, its routings and its tables."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from elsp_opt.core.errors import InputError
from elsp_opt.core.spelling import flag, option
from elsp_opt.files.content import quoted
from elsp_opt.files.spreadsheet.books import Location, Shelf, locate
from elsp_opt.files.spreadsheet.findings import Findings, listing
from elsp_opt.files.spreadsheet.headers import meaning
from elsp_opt.files.spreadsheet.layout import Header, find_header, product_sheet, top_headers
from elsp_opt.files.spreadsheet.line_columns import OfLine, line_key, rate_columns
from elsp_opt.files.spreadsheet.products import ProductSheet
from elsp_opt.files.spreadsheet.reading_options import ReadingOptions
from elsp_opt.files.spreadsheet.settings import Settings, file_settings, settings_title, sheet_settings
from elsp_opt.files.spreadsheet.sheet import Sheet


class Sources:
    """`options` are the `keywords`, and under them those of a settings file and then of a sheet."""

    def __init__(self, location: Location, keywords: Mapping[str, Any], *, as_plant: bool) -> None:
        self._location, self._shelf = location, Shelf()
        given = dict(keywords)
        path = given.pop("settings", None)
        if not isinstance(path, str | os.PathLike | None):
            raise InputError(f"{option('settings')} must be the path of a TOML file.")
        self._paths = [] if path is None else [Path(path)]
        self.settings = [file_settings(path) for path in self._paths]
        if as_plant and "line" in given:
            raise InputError(f"{option('line')} picks one line, and a plant is all of them. Leave it out.")
        if location.sheet is not None:
            given.setdefault("sheet", location.sheet)
        notes: list[tuple[str, str]] = []
        given = ReadingOptions(**given).given()
        for settings in self.settings:
            given = _merged(given, settings, notes, as_plant)
        self._book = self._shelf.book(Location(location.path, given.get("sheet")), given.get("encoding"))
        title = settings_title(self._book)
        self._titles = [other for other in self._book.visible if other != title]
        if title:
            self.settings.append(sheet_settings(self._book.sheet(title), location.path.parent))
            given = _merged(given, self.settings[-1], notes, as_plant)
        self.options = ReadingOptions(**given)
        self.findings = Findings({key: value for key, value in given.items() if key != "line"})
        for note in notes:
            self.findings.note(*note)

    @property
    def files(self) -> list[Path]:
        return [*self._shelf.books, *self._paths]

    def product_sheets(self, *, wanted: bool) -> tuple[list[ProductSheet], dict[int, OfLine]]:
        """The product sheet and any routings, and the former's columns with one line's rate each.

        `wanted` says that the user asks for lines.
        """
        options, chosen = self.options, dict(self.options.column)
        if options.sheet is None:
            sheet = product_sheet(self._book, self._titles, self._location.path, chosen, self.findings)
        else:
            sheet = self._book.sheet(str(options.sheet))
        headers = [find_header(sheet, chosen)]
        rates = (
            {}
            if options.routings is not None or "production_rate" in options.set
            else _rates(headers[0], chosen, wanted)
        )
        if options.routings is not None:
            headers.append(
                find_header(self.sheet("routings", locate(options.routings, self._location.path)), chosen)
            )
        elif not rates and (title := self._routings(headers[0], wanted)):
            headers.append(find_header(self._book.sheet(title), chosen))
        for header in headers:
            notes = [*header.sheet.notes, *["the products are in columns."] * header.sheet.transposed]
            for note in (*notes, *["read as the routings."] * (header is not headers[0])):
                self.findings.note(header.sheet.name, note)
        return [
            ProductSheet(header, _own(chosen, header, headers), options, self.findings) for header in headers
        ], rates

    def sheet(self, keyword: str, location: Location) -> Sheet:
        """The sheet that the option `keyword` names."""
        book = self._shelf.book(location, self.options.encoding)
        if location.sheet is None and len(book.visible) != 1:
            sheets = listing([quoted(title) for title in book.visible], 20) or "none that is visible"
            example = option(keyword, f"{location.path}#SHEET")
            raise InputError(f"{location.path}: name the sheet, as in {example}. The workbook has {sheets}.")
        return book.sheet(location.sheet or book.visible[0])

    def _routings(self, main: Header, wanted: bool) -> str | None:
        """The one other sheet with products, lines and rates, where the product sheet cannot do without."""
        chosen = self.options.column
        has_rate = (
            main.named(str(chosen["production_rate"]))
            if "production_rate" in chosen
            else "production_rate" in main.fields
        )
        if "production_rate" in self.options.set or (has_rate and (not wanted or "line" in main.fields)):
            return None
        headers = top_headers(
            self._book, [title for title in self._titles if title != main.sheet.title], chosen
        )
        needed = {"product", "line", "production_rate"}
        likely = [title for title, header in headers.items() if needed <= header.fields]
        return likely[0] if len(likely) == 1 else None


def _merged(
    given: dict[str, Any], settings: Settings, notes: list[tuple[str, str]], as_plant: bool
) -> dict[str, Any]:
    kept = settings.under({**given, "line": ""} if as_plant else given)
    taken, every = _described(kept), _described(settings.options)
    if taken:
        notes.append((settings.name, f"gives {listing(taken, 40)}."))
    if lost := [one for one in every if one not in taken]:
        notes.append(
            (
                settings.name,
                f"not used, because the command or another option says otherwise: {listing(lost, 40)}.",
            )
        )
    return given | {
        key: {**value, **given.get(key, {})} if isinstance(value, dict) else value
        for key, value in kept.items()
    }


def _described(options: Mapping[str, Any]) -> list[str]:
    """Notes are saved, and so name no folder."""
    words = []
    for keyword, value in options.items():
        for name, one in value.items() if isinstance(value, dict) else [("", value)]:
            text = (
                ", ".join(one)
                if isinstance(one, list)
                else str(one).lower()
                if isinstance(one, bool)
                else str(one)
            )
            text = os.path.basename(text) if os.path.isfile(locate(text).path) else text
            words.append(f"{flag(keyword)[2:]}{f'.{name}' if name else ''} = {text}")
    return words


def _rates(header: Header, chosen: Mapping[str, str], wanted: bool) -> dict[int, OfLine]:
    """The columns with one line's rate each, unless the sheet has one rate that is meant."""
    titles, sheet = header.titles, header.sheet
    named = [header.named(str(chosen[field])) for field in ("line", "current_line") if field in chosen]
    named += [
        [c for c, one in header.candidates(field).items() if one.fit] for field in ("line", "current_line")
    ]
    columns = [column for found in named for column in found[:1]]
    lines = (
        {sheet.cell(row, column) for column in columns for row in range(header.last + 1, len(sheet.rows))}
        - {titles[c] for c in columns}
        - {""}
    )
    rates = rate_columns(titles, lines)
    on_lines = not lines or bool(set(map(line_key, lines)) & {line_key(one.line) for one in rates.values()})
    if "production_rate" in chosen:
        own = header.named(str(chosen["production_rate"]))
        return {column: rates[column] for column in own if column in rates} if wanted and on_lines else {}
    has_rate = any((known := meaning(title)) and known.field == "production_rate" for title in titles)
    return rates if not has_rate or (wanted and on_lines) else {}


def _own(chosen: Mapping[str, str], header: Header, headers: list[Header]) -> dict[str, str]:
    """The titles of --column that are meant for `header`. One sheet reports a title that none has."""

    def has(one: Header, title: str) -> bool:
        return any(
            one.sheet.column_key(column) != title or one.titles[column] == title
            for column in one.named(title)
        )

    def owner(field: str) -> Header:
        return headers[-1 if field in ("production_rate", "line") else 0]

    return {
        field: title
        for field, title in ((field, str(title)) for field, title in chosen.items())
        if has(header, title) or (header is owner(field) and not any(has(one, title) for one in headers))
    }
