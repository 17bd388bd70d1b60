"""A plan as an Excel workbook: numbers as numbers, and names as text that is never evaluated."""

import io
import textwrap
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from elsp_opt.report.names import columns, visible
from elsp_opt.report.plan import statements, tables
from elsp_opt.report.plan.decimals import decimals
from elsp_opt.report.plan.figures import Plan

_NARROWEST, _WIDEST = 12, 50
_LINE_WIDTH = 115
_TIMES = ("setup_start", "start", "end", "setup_time", "idle_after")
_BOLD = Font(name="Calibri", size=11, bold=True)
_SHADE = PatternFill("solid", fgColor="E8EDF2")


def workbook_bytes(plan: Plan) -> bytes:
    """The sheets Summary, Runs, Products and Input, and one for each changeover table."""
    book, buffer = Workbook(write_only=True), io.BytesIO()
    try:
        _add_sheets(book, plan)
        book.save(buffer)
    except BaseException:
        # Sheets stream to temporary files. One that is left open prints a traceback when it is collected.
        for sheet in book.worksheets:
            with suppress(Exception):
                sheet.close()
        raise
    return buffer.getvalue()


def _add_sheets(book: Workbook, plan: Plan) -> None:
    instance = plan.instance
    _add_summary(book, plan)
    runs, products = tables.run_table(plan), tables.product_table(plan)
    clock = _number_format(tables.durations(plan).tolist())
    run_formats = [clock if header in _TIMES else _number_format(runs[header]) for header in runs]
    _add_table(book, "Runs", list(runs.items()), run_formats)
    _add_table(book, "Products", list(products.items()), list(map(_number_format, products.values())))
    _add_table(book, "Input", list(tables.input_table(instance).items()))
    for title, table in tables.changeover_tables(instance).items():
        targets = zip(instance.products, table.T.tolist(), strict=True)
        _add_table(book, title, [("from \\ to", list(instance.products)), *targets])


def _add_summary(book: Workbook, plan: Plan) -> None:
    sheet, result = _sheet(book, "Summary", [44, 16, 50]), plan.result
    sheet.append([_heading(sheet, f"Production plan: {plan.instance.name}")])
    for label, value, unit in _summary_rows(plan):
        share = unit == "%"
        cell = _cell(sheet, value, "0.00%" if share else None)
        cell.alignment = Alignment(horizontal="right")
        sheet.append([_cell(sheet, label), cell, None if share or not unit else _cell(sheet, unit)])
    paragraphs = {
        "What is proven": [*statements.verdict(result), statements.saving_sentence(plan)],
        "How the input was read": list(plan.instance.notes),
        "How the plan was made": [f"elsp-opt {result.version}, {statements.origin(result)}."],
    }
    for title, lines in paragraphs.items():
        if lines:
            sheet.append([])
            sheet.append([_heading(sheet, title)])
        for line in lines:
            for part in textwrap.wrap(line, _LINE_WIDTH):
                sheet.append([_cell(sheet, part)])


def _summary_rows(plan: Plan) -> list[tuple[str, Any, str]]:
    result, unit = plan.result, statements.time_unit(plan.instance)
    rate, span = f"per {unit}", f"{unit}s"
    rows = [
        ("Cost", result.cost, rate),
        ("Lower bound", result.lower_bound, f"{rate}, for every schedule"),
        ("Gap", result.gap, "%"),
        ("Class bound", result.class_bound, f"{rate}, for zero-switch schedules within the limits"),
        ("Class gap", result.class_gap, "%"),
        ("Cycle length", plan.cycle, span),
        ("Runs", result.run_count, "in a cycle"),
        ("Products", len(plan.instance), ""),
        *((f"Cost: {name.lower()}", cost, rate) for name, cost in plan.costs.items()),
        *((f"Machine: {name.lower()}", time, span) for name, time in plan.machine_time.items()),
        *((f"Gap: {name.lower()}", cost, rate) for name, cost in statements.gap_sources(plan).items()),
        ("Common cycle's cost", plan.common_cycle_cost, rate),
        ("Saving against the common cycle", plan.saving, rate),
    ]
    return [row for row in rows if row[1] is not None]


def _add_table(
    book: Workbook, title: str, table: Sequence[tuple[str, list[Any]]], formats: Sequence[str | None] = ()
) -> None:
    """`formats` only set how numbers are shown: the cells keep their digits."""
    widths = [_width([header, *(v for v in values if isinstance(v, str))]) for header, values in table]
    sheet = _sheet(book, title, widths)
    sheet.freeze_panes = "C2" if title == "Runs" else "B2"
    sheet.print_title_rows = "1:1"
    headings = [_heading(sheet, header) for header, _ in table]
    for heading, (_, values) in zip(headings, table, strict=True):
        heading.fill = _SHADE
        heading.alignment = Alignment(horizontal="left" if isinstance(values[0], str) else "right")
    sheet.append(headings)
    formats = formats or [None] * len(table)
    for row in zip(*(values for _, values in table), strict=True):
        sheet.append(
            [_cell(sheet, v, f) if f or isinstance(v, str) else v for v, f in zip(row, formats, strict=True)]
        )


def _sheet(book: Workbook, title: str, widths: Iterable[int]) -> Any:
    sheet = book.create_sheet(title)
    for index, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(index)].width = width
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    return sheet


def _width(texts: Iterable[str]) -> int:
    return min(max(_NARROWEST, *(columns(text) + 3 for text in texts)), _WIDEST)


def _number_format(values: Sequence[Any]) -> str | None:
    if not values or not isinstance(values[0], float):
        return None
    if (places := decimals(values)) is None:
        return "0.000E+00"
    return "#,##0" + ("." + "0" * places if places else "")


def _cell(sheet: Any, value: Any, number_format: str | None = None) -> Any:
    cell = WriteOnlyCell(sheet, visible(value) if isinstance(value, str) else value)
    if isinstance(value, str):
        # openpyxl would store "=1+1" as a formula. The prefix keeps it text when the cell is edited.
        cell.data_type, cell.quotePrefix = "s", True
    elif number_format:
        cell.number_format = number_format
    return cell


def _heading(sheet: Any, text: str) -> Any:
    cell = _cell(sheet, text)
    cell.font = _BOLD
    return cell
