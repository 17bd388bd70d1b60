"""Turns the cells of one sheet into figures per working day."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

from elsp_opt.core import size_limits
from elsp_opt.core.errors import InputError
from elsp_opt.core.fields import Dimension
from elsp_opt.core.spelling import option
from elsp_opt.files.content import quoted
from elsp_opt.files.spreadsheet.findings import Findings
from elsp_opt.files.spreadsheet.numerals import Numeral, clock_parts, numeral
from elsp_opt.files.spreadsheet.reading_options import REPLACED_COLUMN, ReadingOptions
from elsp_opt.files.spreadsheet.sheet import Sheet, Stored, address
from elsp_opt.files.spreadsheet.units import Unit, dimension, stated_unit
from elsp_opt.files.spreadsheet.working_days import WorkingDays


@dataclass(frozen=True)
class Context:
    """What the product table and its changeover tables share while they are read."""

    options: ReadingOptions
    findings: Findings
    days: WorkingDays


@dataclass(frozen=True)
class Quantity:
    """What a column or a table holds. `label` names it in messages."""

    field: str
    unit: Unit
    label: str

    @property
    def kind(self) -> str:
        """The field; for a changeover table, that of the column which it replaces."""
        return REPLACED_COLUMN.get(self.field, self.field)


class _CellError(InputError):
    """What is wrong with a cell, as the end of a sentence about it."""


class FigureReader:
    """Reads cells under the one decimal mark that the cells at `places` settle.

    With `presume_point`, 1.125 is taken at face value in a comma-separated file that says no more.
    """

    def __init__(
        self, sheet: Sheet, places: Iterable[tuple[int, int]], context: Context, *, presume_point: bool
    ) -> None:
        self._sheet, self._context = sheet, context
        self._currency: tuple[str, str] | None = None
        self._reason = f"{option('decimal', context.options.decimal)} was given"
        self.mark = context.options.decimal or self._settled_mark(places, presume_point)

    def peek(self, row: int, column: int) -> float | None:
        """The number in a cell as it stands, if there is one. Nothing is reported."""
        found = numeral(self._sheet.cell(row, column))
        if found is None:
            return None
        return found.comma if self.mark == "comma" or found.point is None else found.point

    def read(self, row: int, column: int, quantity: Quantity) -> float:
        """The figure in a cell. After a problem, which is reported, it is NaN."""
        cell = self._sheet.cell(row, column)
        try:
            value, unit = self._stated(cell, quantity, row, column)
            return per_day(value, replace(quantity, unit=unit) if unit else quantity, self._context.days)
        except _CellError as error:
            subject = quoted(cell) if cell else "the cell"
            self._context.findings.cell_problem(self.place(row, column, quantity.label), f"{subject} {error}")
            return math.nan

    def place(self, row: int, column: int, label: str) -> str:
        return f"{self._sheet.label}, row {row + 1}, {label} (cell {address(row, column)})"

    def _settled_mark(self, places: Iterable[tuple[int, int]], presume_point: bool) -> str | None:
        witnesses: dict[str, list[tuple[int, int]]] = {"point": [], "comma": []}
        open_marks = set()
        for row, column in places:
            found = numeral(cell := self._sheet.cell(row, column))
            if found and (found.point is None or found.comma is None):
                witnesses["comma" if found.point is None else "point"].append((row, column))
            elif found and found.point != found.comma:
                open_marks.add("," if "," in cell else ".")
        mark = max(witnesses, key=lambda mark: len(witnesses[mark]))
        if not witnesses[mark]:
            return "point" if presume_point and self._sheet.separator == "," and open_marks <= {"."} else None
        row, column = witnesses[mark][0]
        self._reason = f"{quoted(self._sheet.cell(row, column))} in cell {address(row, column)} has one"
        if mark == "comma" or "," in open_marks or (open_marks and self._sheet.separator != ","):
            self._context.findings.note(self._sheet.name, f"read with a decimal {mark}, as {self._reason}.")
        return mark

    def _stated(self, cell: str, quantity: Quantity, row: int, column: int) -> tuple[float, Unit | None]:
        """The cell's number, and its unit where it has one of its own."""
        if (found := numeral(cell)) is None:
            if parts := clock_parts(cell):
                return _seconds(parts, quantity), replace(quantity.unit, period="second")
            raise _CellError(_why_no_number(cell, quantity))
        value = self._marked(found)
        _require_range(value, quantity)
        if found.currency:
            self._require_currency(found.currency, quantity, address(row, column))
        if quantity.unit.percent and "%" not in found.suffix and 0 < value <= 1:
            raise _CellError(
                f"could be {value:g} % or {100 * value:g} %. Write it with a % sign, "
                f"or use {option('carrying_rate')}."
            )
        if quantity.unit.percent and found.currency:
            raise _CellError("is an amount of money, in a column of percentages.")
        return value, _own_unit(found.suffix, quantity) if found.suffix else None

    def _marked(self, found: Numeral) -> float:
        if self.mark is None and found.point != found.comma and None not in (found.point, found.comma):
            raise _CellError(
                f"is {found.point:g} with {option('decimal', 'point')} and {found.comma:g} with "
                f"{option('decimal', 'comma')}, and nothing in the file says which. Give one of the two."
            )
        value = found.comma if self.mark == "comma" else found.point
        if value is None:
            raise _CellError(f"is no number with a decimal {self.mark}, and {self._reason}.")
        return value

    def _require_currency(self, currency: str, quantity: Quantity, cell: str) -> None:
        if dimension(quantity.field) not in (Dimension.MONEY, Dimension.HOLDING):
            raise _CellError(f"is an amount of money, which {quantity.field} cannot be.")
        self._currency = self._currency or (currency, cell)
        if currency != self._currency[0]:
            raise _CellError(f"is in another currency than cell {self._currency[1]}. Convert one of them.")


def per_day(value: float, quantity: Quantity, days: WorkingDays) -> float:
    """`value` with the working day as its time unit, and a time per piece as a rate."""
    unit = quantity.unit
    if not value or dimension(quantity.field) is Dimension.MONEY:
        return value
    length = days.days_in(unit.period, quantity.label, quantity.field)
    if unit.per_piece:
        return 1.0 / (value * length)
    return value * length if dimension(quantity.field) is Dimension.TIME else value / length


def _why_no_number(cell: str, quantity: Quantity) -> str:
    if isinstance(cell, Stored) and cell.fault:
        return cell.fault
    if cell.startswith("="):
        return "is a formula, not its value. Save the file from a spreadsheet program."
    if cell.casefold().lstrip("+-") in ("nan", "inf", "infinity", "∞"):
        return "is no finite number."
    cause = "is no number." if cell else "is empty."
    if quantity.field == "demand_rate" and not any(map(str.isalnum, cell)):
        return f"{cause} Give the demand, or 0 to leave the product out."
    return cause if cell or quantity.field == "production_rate" else f"{cause} Give a figure, or 0 for none."


def _require_range(value: float, quantity: Quantity) -> None:
    if not math.isfinite(value):
        raise _CellError("is no finite number.")
    if value < 0:
        raise _CellError("is negative.")
    if not value and quantity.field == "production_rate":
        raise _CellError("must be above zero.")
    if value and not size_limits.SMALLEST_VALUE <= value <= size_limits.LARGEST_VALUE:
        raise _CellError(f"is outside {size_limits.SMALLEST_VALUE:g} to {size_limits.LARGEST_VALUE:g}.")


@lru_cache(maxsize=256)
def _own_unit(suffix: str, quantity: Quantity) -> Unit:
    column = quantity.unit
    own = stated_unit(quantity.kind, suffix, timelike=column.per_piece)
    if own is None or (own.percent and not column.percent):
        raise _CellError(f"has a unit ({suffix}) that does not suit {quantity.field}.")
    if own.measure and column.measure and own.measure != column.measure:
        raise _CellError(f"is counted by the {own.measure}, and its column by the {column.measure}.")
    if own.period and quantity.kind == "production_rate" and own.per_piece != column.per_piece:
        raise _CellError("does not match its column: one is a rate, the other a time per piece.")
    return replace(column, period=own.period or column.period)


def _seconds(parts: list[float], quantity: Quantity) -> float:
    """The length of 1:30 or 1:30:15, where the column's unit leaves no doubt."""
    unit = quantity.unit
    if dimension(quantity.field) is not Dimension.TIME and not unit.per_piece:
        raise _CellError(f"is a time, which {quantity.field} cannot be.")
    if len(parts) == 2 and unit.clock:
        seconds = 60 * parts[0] + parts[1]
    elif unit.period == "hour" or (len(parts) == 3 and (unit.period is None or not parts[0])):
        seconds = sum(part * length for part, length in zip(parts, (3600, 60, 1), strict=False))
    else:
        hours, minutes = (option("unit", {quantity.field: form}) for form in ("h:mm", "m:ss"))
        raise _CellError(f"could be hours and minutes, or minutes and seconds: {hours} or {minutes}.")
    _require_range(seconds, quantity)
    return seconds
