"""Writes workbooks: numbers as numbers, and names as text that is never evaluated."""

import io
import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from elsp_opt.report.names import columns, visible
from elsp_opt.report.sections import Amount, Section, is_text, number_pattern, rows_of

Columns = Sequence[tuple[str, Sequence[Any]]]
"""Headers with their cells. Unlike in a table, a header may repeat."""

_NARROWEST, _WIDEST = 7, 50
_LINE_WIDTH = 110
# A number without a format of its own is shown whole up to this length, and else to six digits.
_BARE_LENGTH = 9
_BOLD = Font(name="Calibri", size=11, bold=True)
_TITLE = Font(name="Calibri", size=14, bold=True)
_ALERT = Font(name="Calibri", size=11, bold=True, color="A33E00")
_SHADE = PatternFill("solid", fgColor="E8EDF2")
_LEFT, _RIGHT = Alignment(horizontal="left", indent=1), Alignment(horizontal="right")


def workbook_of(add_sheets: Callable[[Workbook], None]) -> bytes:
    """The file of a workbook that `add_sheets` fills."""
    book, buffer = Workbook(write_only=True), io.BytesIO()
    try:
        add_sheets(book)
        book.save(buffer)
    except BaseException:
        # Sheets stream to temporary files. One that is left open prints a traceback when it is collected.
        for sheet in book.worksheets:
            with suppress(Exception):
                sheet.close()
        raise
    return buffer.getvalue()


def add_table(book: Workbook, title: str, table: Columns, frozen: int = 1, pages: Iterable[int] = ()) -> None:
    """A sheet with headers in its first row. A printed page starts at each index in `pages`."""
    sheet = _sheet(book, title, [_width(header, cells) for header, cells in table])
    sheet.freeze_panes = f"{get_column_letter(frozen + 1)}2"
    sheet.print_title_rows = "1:1"
    for index in pages:
        sheet.row_breaks.append(Break(id=index + 1))
    _append_table(sheet, table)


def add_sections(book: Workbook, title: str, sections: Sequence[Section]) -> None:
    """A sheet with these sections, one below the other."""
    widths: dict[int, int] = {}
    for section in sections:
        for k, column in enumerate(section.table.items()):
            widths[k] = max(widths.get(k, 0), _width(*column))
    sheet = _sheet(book, title, widths.values())
    for section in sections:
        sheet.append([_cell(sheet, section.title, _TITLE)])
        _append_lines(sheet, section.lead)
        _append_lines(sheet, section.alerts, _ALERT)
        if rows_of(section.table):
            _append_table(sheet, list(section.table.items()))
        sheet.append([])


def add_summary(
    book: Workbook,
    heading: str,
    figures: Mapping[str, Iterable[tuple[str, Any, str]]],
    paragraphs: Mapping[str, Sequence[str]],
    warnings: Sequence[str],
) -> None:
    """The sheet Summary: blocks of label, figure and unit, then the warnings, then titled paragraphs."""
    sheet = _sheet(book, "Summary", [48, 20, 52])
    for k, (title, rows) in enumerate(figures.items()):
        sheet.append([_cell(sheet, title, _BOLD) if k else _cell(sheet, heading, _TITLE)])
        for label, figure, unit in rows:
            cells = [_cell(sheet, label), _cell(sheet, figure), _cell(sheet, unit)]
            cells[1].alignment, cells[2].alignment = _RIGHT, _LEFT
            sheet.append(cells if unit else cells[:2])
        sheet.append([])
    for title, lines in {"Warnings": warnings, **paragraphs}.items():
        if lines:
            sheet.append([_cell(sheet, title, _BOLD)])
            _append_lines(sheet, lines, _ALERT if lines is warnings else None)
            sheet.append([])


def _append_table(sheet: Any, table: Columns) -> None:
    headings = [_cell(sheet, header, _BOLD) for header, _ in table]
    for heading, (_, cells) in zip(headings, table, strict=True):
        heading.fill, heading.alignment = _SHADE, _LEFT if is_text(cells) else _RIGHT
    sheet.append(headings)
    for row in zip(*(cells for _, cells in table), strict=True):
        sheet.append([_entry(sheet, value) for value in row])


def _entry(sheet: Any, value: Any) -> Any:
    if isinstance(value, float) and len(f"{value:.12g}") > _BARE_LENGTH:
        places = max(5 - math.floor(math.log10(abs(value))), 0)
        value = Amount(value, "", number_pattern(places if places <= _BARE_LENGTH else None))
    if not isinstance(value, str):
        return _cell(sheet, value) if isinstance(value, Amount) else value
    if not value:
        return None
    cell = _cell(sheet, value)
    cell.alignment = _LEFT
    return cell


def _append_lines(sheet: Any, lines: Iterable[str], font: Font | None = None) -> None:
    for line in lines:
        for part in textwrap.wrap(line, _LINE_WIDTH, break_on_hyphens=False):
            sheet.append([_cell(sheet, part, font)])


def _sheet(book: Workbook, title: str, widths: Iterable[int]) -> Any:
    sheet = book.create_sheet(title)
    for index, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(index)].width = width
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    sheet.oddFooter.left.text, sheet.oddFooter.right.text = "&A", "&P / &N"
    return sheet


def _width(header: str, cells: Sequence[Any]) -> int:
    texts = (str(cell) if isinstance(cell, str | Amount) else "0" * _BARE_LENGTH for cell in cells)
    # A duration of "25 min" is shown as "0 h 25 min".
    least = 13 if any(isinstance(cell, Amount) and "[h]" in cell.pattern for cell in cells) else _NARROWEST
    return min(max(least, columns(header) + 3, *(columns(text) + 3 for text in texts)), _WIDEST)


def _cell(sheet: Any, value: Any, font: Font | None = None) -> Any:
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, visible(value))
        # openpyxl would store "=1+1" as a formula. The prefix keeps it text when the cell is edited.
        cell.data_type, cell.quotePrefix = "s", True
    elif isinstance(value, Amount):
        cell = WriteOnlyCell(sheet, value.value)
        cell.number_format = value.pattern
    else:
        cell = WriteOnlyCell(sheet, value)
    if font:
        cell.font = font
    return cell
