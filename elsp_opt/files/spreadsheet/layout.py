"""Finds the product table: its sheet, its header, and the column of each field."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from elsp_opt.core.errors import InputError
from elsp_opt.core.fields import COLUMNS
from elsp_opt.core.spelling import option
from elsp_opt.files.content import quoted
from elsp_opt.files.spreadsheet.findings import listing
from elsp_opt.files.spreadsheet.headers import Fit, meaning, meanings
from elsp_opt.files.spreadsheet.numerals import is_figure
from elsp_opt.files.spreadsheet.sheet import TOP_ROWS, Book, Sheet, column_letter, folded

_MOST_HEADER_ROWS = 3
_MOST_COLUMNS = 2_000
# A header that names so many fields is surely that of a product table.
_CONVINCING = 4
PLAIN_HEADER = ",".join(["product", *(field.name for field in COLUMNS if field.required)])


@dataclass(frozen=True)
class Header:
    """The rows `first` to `last`, joined into one title for each column. `score` counts the fields."""

    first: int
    last: int
    titles: Sequence[str]
    score: int = 0

    def cite(self, column: int) -> str:
        """A column for a message: by its title where that tells it from the others."""
        return quoted(self.titles[column]) if self._stands_out(column) else column_letter(column)

    def choice(self, field: str, column: int) -> str:
        """The option that takes `column` for `field`."""
        name = self.titles[column] if self._stands_out(column) else column_letter(column)
        return option("column", {field: name})

    def _stands_out(self, column: int) -> bool:
        return bool(self.titles[column]) and self.titles.count(self.titles[column]) == 1

    def named(self, name: str) -> list[int]:
        """The columns that --column means by `name`: a title, or failing that a letter."""
        columns = range(len(self.titles))
        return (
            [column for column in columns if self.titles[column] == name]
            or [column for column in columns if folded(self.titles[column]) == folded(name)]
            or [column for column in columns if column_letter(column) == name]
        )

    def candidates(self, field: str) -> dict[int, Fit]:
        """The columns whose titles name `field`, or might."""
        found = ((column, one) for column, title in enumerate(self.titles) for one in meanings(title))
        return {column: one.fit for column, one in found if one.field == field}


def product_sheet(book: Book, path: Path, chosen: Mapping[str, str]) -> Sheet:
    """The one visible sheet that holds a product table."""
    if len(book.visible) == 1:
        return book.sheet(book.visible[0])
    headers = {title: _best_header(book.sheet(title, top_only=True), chosen) for title in book.visible}
    scores = {title: header.score for title, header in headers.items() if header}
    enough = min(max(scores.values(), default=0), _CONVINCING)
    likely = [title for title, score in scores.items() if score >= enough]
    if len(likely) != 1:
        sheets = listing([quoted(title) for title in likely or book.visible], 20)
        cause = "could each be the product table" if likely else "have no header of a product table"
        cause = f"the sheets {sheets} {cause}" if sheets else "no sheet is visible"
        raise InputError(f"{path}: {cause}. Choose one with {option('sheet', 'NAME')}.")
    sheet = book.sheet(likely[0])
    sheet.notes.append(f"the products are read from this sheet. To choose another, give {option('sheet')}.")
    return sheet


def find_header(sheet: Sheet, chosen: Mapping[str, str]) -> Header:
    """The header of the product table. `chosen` holds the titles that --column names."""
    header = _best_header(sheet, chosen)
    if header is None or header.score < _CONVINCING:
        first_cells = (next(filter(None, row), "") for row in sheet.rows[:TOP_ROWS])
        if len({known.field for known in map(meaning, first_cells) if known}) >= _CONVINCING:
            raise InputError(f"{sheet.label}: the products seem to be in columns. Give each product a row.")
    header = header or _first_wide_row(sheet)
    if header is None:
        raise InputError(
            f"{sheet.label}: no header row was found. The plain layout starts with the row {PLAIN_HEADER}."
        )
    return header


def _best_header(sheet: Sheet, chosen: Mapping[str, str]) -> Header | None:
    wanted = {folded(str(title)): field for field, title in chosen.items()}
    headers: list[Header] = []
    for first, row in enumerate(sheet.rows[:TOP_ROWS]):
        if sum(map(bool, row)) < 2:
            continue
        if _has_figures(row) and any(header.score >= _CONVINCING for header in headers):
            break
        headers += _headers_from(sheet, first, wanted)
    score = max((header.score for header in headers), default=0)
    if score < 2:
        return None
    best = [header for header in headers if header.score == score]
    # A second row that adds a unit to a title must win over the first row alone.
    nearby = [header for header in best if header.first < best[0].first + _MOST_HEADER_ROWS]
    return max(nearby, key=lambda header: (_understood_length(header), header.first - header.last))


def _headers_from(sheet: Sheet, first: int, wanted: Mapping[str, str]) -> Iterator[Header]:
    for last in range(first, min(first + _MOST_HEADER_ROWS, len(sheet.rows))):
        if last > first and (_has_figures(sheet.rows[last]) or not any(sheet.rows[last])):
            return
        titles = _titles([row[:_MOST_COLUMNS] for row in sheet.rows[first : last + 1]], wanted)
        header = Header(first, last, titles)
        yield replace(header, score=len({_field(title, wanted) for title in titles} - {None}))


def _field(title: str, wanted: Mapping[str, str]) -> str | None:
    known = meaning(title)
    return wanted.get(folded(title)) or (known.field if known else None)


def _titles(rows: Sequence[Sequence[str]], wanted: Mapping[str, str]) -> list[str]:
    """One title a column. A top cell may span those to its right, as "Setup" over "Time" and "Cost"."""
    titles, group = [], ""
    for column in range(max(map(len, rows))):
        top, *below = (row[column] if column < len(row) else "" for row in rows)
        group = top or group
        forms = [_joined([top, *below])]
        if any(below):
            labels_only = [top] if _field(top, wanted) in ("product", "family") else []
            forms = [_joined([group, *below]), *forms, _joined(below), *labels_only]
        known = next((form for form in forms if _field(form, wanted)), None)
        titles.append(known or _joined([top, *below]))
    return titles


def _joined(parts: Sequence[str]) -> str:
    return " ".join(" ".join(dict.fromkeys(parts)).split())


def _understood_length(header: Header) -> int:
    known = ((title, meaning(title)) for title in header.titles)
    return sum(len(title) for title, one in known if one and one.field not in ("product", "family"))


def _has_figures(row: Sequence[str]) -> bool:
    return any(map(is_figure, row[:_MOST_COLUMNS]))


def _first_wide_row(sheet: Sheet) -> Header | None:
    """The last row of text above the figures: a header in words that we do not know."""
    header = None
    for index, row in enumerate(sheet.rows[:TOP_ROWS]):
        if sum(map(bool, row)) > 2:
            if _has_figures(row):
                break
            header = Header(index, index, [_joined([cell]) for cell in row[:_MOST_COLUMNS]])
    return header
