"""Reads the sheets of an .xlsx workbook, with each cell as its user sees it."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from elsp_opt.core import size_limits
from elsp_opt.core.errors import InputError
from elsp_opt.files.content import megabytes, quoted
from elsp_opt.files.spreadsheet.delimited import clean
from elsp_opt.files.spreadsheet.findings import listing
from elsp_opt.files.spreadsheet.sheet import TOP_ROWS, Sheet, Stored, folded

_CELL_TAG = re.compile(rb"<(?:\w+:)?c[ >]")
_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[ >]")
_MERGED_RANGE = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row [^<>]{0,300}?hidden="(?:1|true)"')
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')
_NO_VALUE = "is a formula without a stored value. Open the workbook in a spreadsheet program and save it."


class Workbook:
    """Sheets are parsed only when asked for."""

    def __init__(self, path: Path, content: bytes) -> None:
        self._path, self._content = path, content
        with self._parsing():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            self._require_workbook()
            self._values = self._open(data_only=True)
            self._titles = [sheet.title for sheet in self._values.worksheets]
            self.visible = [title for title in self._titles if self._values[title].sheet_state == "visible"]

    def sheet(self, title: str, *, top_only: bool = False) -> Sheet:
        title = self._existing(title)
        sheet = Sheet(f"{self._path}#{title}", f"{self._path.name}#{title}", [], title=title)
        with self._parsing():
            # openpyxl's streaming mode reports neither merged cells nor hidden rows, and its other
            # mode builds every cell of every merged range. So they are taken from the sheet's XML.
            xml = self._archive.read(self._values[title]._worksheet_path)
            if not top_only and _CELL_TAG.subn(b"", xml)[1] > size_limits.MAX_SHEET_CELLS:
                raise _too_large(sheet, "cells", size_limits.MAX_SHEET_CELLS)
            cells = _cells(self._values[title], sheet, TOP_ROWS if top_only else None)
            sheet.rows = [[_cell(cell) for cell in row] for row in cells]
            if not top_only and _FORMULA_TAG.search(xml):
                self._mark_uncalculated(sheet)
            _fill_merged(sheet, xml)
        if hidden := len(_HIDDEN_ROW.findall(xml)):
            sheet.notes.append(f"hidden rows ({hidden:,}) are read like the others.")
        return sheet

    @cached_property
    def _formulas(self) -> Any:
        return self._open(data_only=False)

    def _open(self, *, data_only: bool) -> Any:
        file = io.BytesIO(self._content)
        return openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)

    @contextmanager
    def _parsing(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except InputError:
            raise
        except Exception as error:  # A damaged part can raise nearly any type from within openpyxl.
            raise InputError(
                f"{self._path}: the workbook is damaged and cannot be read ({quoted(error)}). "
                "Open it in a spreadsheet program and save it as .xlsx."
            ) from None

    def _require_workbook(self) -> None:
        # zipfile never unpacks more than a part's stated size.
        if sum(part.file_size for part in self._archive.infolist()) > size_limits.MAX_UNPACKED_BYTES:
            limit = megabytes(size_limits.MAX_UNPACKED_BYTES)
            raise InputError(f"{self._path}: unpacked, the workbook is larger than the limit of {limit}.")
        parts = set(self._archive.namelist())
        if "xl/workbook.bin" in parts or not any(part.startswith("xl/") for part in parts):
            known = {"content.xml": "an OpenDocument (.ods) file", "xl/workbook.bin": "an .xlsb workbook"}
            kind = next((kind for part, kind in known.items() if part in parts), "an archive, not a workbook")
            raise InputError(f"{self._path}: this is {kind}. Save the table as .xlsx or CSV.")

    def _existing(self, title: str) -> str:
        for candidate in self._titles:
            if candidate == title or (title not in self._titles and folded(candidate) == folded(title)):
                return str(candidate)
        sheets = listing([quoted(candidate) for candidate in self._titles], 20)
        raise InputError(f"{self._path}: there is no sheet {quoted(title)}. The workbook has {sheets}.")

    def _mark_uncalculated(self, sheet: Sheet) -> None:
        """Programs that write formulas store no value for them, or a zero for each."""
        places = [
            (row, column)
            for row, cells in enumerate(_cells(self._formulas[sheet.title], sheet, None))
            for column, cell in enumerate(cells)
            if cell.data_type == "f"
        ]
        zeros = all(sheet.rows[row][column] in ("", "0") for row, column in places)
        stale = zeros and _NEVER_CALCULATED.search(self._archive.read("xl/workbook.xml"))
        for row, column in places:
            if stale or sheet.rows[row][column] is _BLANK:
                sheet.rows[row][column] = Stored("=...", fault=_NO_VALUE)


# Told from the empty text that a formula may have as its value.
_BLANK = Stored("")


def _cells(worksheet: Any, sheet: Sheet, last_row: int | None) -> Iterator[Any]:
    # The size that a sheet states for itself is often wrong.
    worksheet.reset_dimensions()
    count = 0
    for number, row in enumerate(worksheet.iter_rows(max_row=last_row), 1):
        count += len(row)
        if number > size_limits.MAX_SHEET_ROWS:
            raise _too_large(sheet, "rows", size_limits.MAX_SHEET_ROWS)
        if count > size_limits.MAX_SHEET_CELLS:
            raise _too_large(sheet, "cells", size_limits.MAX_SHEET_CELLS)
        yield row


def _too_large(sheet: Sheet, what: str, limit: int) -> InputError:
    return InputError(f"{sheet.label}: the sheet has more {what} than the limit of {limit:,}.")


def _cell(cell: Any) -> str:
    value = cell.value
    if value is None:
        return "" if cell.data_type in ("s", "str", "inlineStr") else _BLANK
    if cell.data_type == "e":
        return Stored(str(value), fault="is an error of the spreadsheet. Correct its formula.")
    if isinstance(value, str):
        return clean(value.replace("_x000D_", ""))  # A carriage return, as Excel stores it.
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.time | datetime.timedelta):
        return _clock_time(value, cell.number_format)
    if isinstance(value, datetime.date):
        cause = "is a date. The spreadsheet may have turned a number into one: type it again."
        return Stored(value.isoformat().removesuffix("T00:00:00"), fault=cause)
    return _number(value, cell.number_format)


def _number(value: float, number_format: str) -> Stored:
    digits, suffix = _format_parts(number_format)
    if abs(value) > size_limits.LARGEST_VALUE**2:
        return Stored("1e+60", fault="is too large a number.")
    shown = str(int(value)) if value == int(value) else repr(value)
    if "%" in digits:
        return Stored(f"{100 * value:g}%", 100.0 * value, "%")
    if shown.isdigit() and re.fullmatch(r"0+(-0+)*", digits):
        # A product code such as 007 or 12-034.
        places = iter(shown.zfill(digits.count("0")))
        fits = len(shown) <= digits.count("0")
        shown = "".join(next(places) if char == "0" else char for char in digits) if fits else shown
    return Stored(shown, float(value), suffix)


@lru_cache(maxsize=256)
def _format_parts(number_format: str) -> tuple[str, str]:
    """The digits and the literal text of a number format, as in 0.0 "min"."""
    positive = number_format.split(";")[0].replace("\\-", "-")
    literal = "".join(words or char for words, char in _LITERAL.findall(positive))
    return _LITERAL.sub("", positive).strip(), literal.strip()


def _clock_time(value: datetime.time | datetime.timedelta, number_format: str) -> str:
    """As text, since whoever typed 1:30 may have meant minutes and seconds, whatever was stored."""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    minutes, seconds = divmod(abs(value.total_seconds()), 60)
    text = f"{'-' * (value.days < 0)}{int(minutes // 60)}:{int(minutes % 60):02}"
    return text + f":{seconds:09.6f}".rstrip("0").rstrip(".") if seconds or "s" in number_format else text


def _fill_merged(sheet: Sheet, xml: bytes) -> None:
    """A cell that is merged down several rows holds for each of them."""
    budget = size_limits.MAX_SHEET_CELLS
    for match in _MERGED_RANGE.finditer(xml):
        left, top, _, bottom = (max(bound or 0, 1) for bound in range_boundaries(match[1].decode()))
        if top > len(sheet.rows) or not (value := sheet.cell(top - 1, left - 1)):
            continue
        for row in sheet.rows[top:bottom]:
            budget -= max(left - len(row), 1)
            if budget < 0:
                raise _too_large(sheet, "cells", size_limits.MAX_SHEET_CELLS)
            if any(row):
                row.extend([""] * (left - len(row)))
                row[left - 1] = value
