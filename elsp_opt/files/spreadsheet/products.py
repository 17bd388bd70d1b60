"""Reads the product table: one row a product, in the planner's words and units."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from elsp_opt.core import size_limits
from elsp_opt.core.arrays import Floats
from elsp_opt.core.errors import InputError
from elsp_opt.core.fields import COLUMNS, Dimension
from elsp_opt.core.spelling import option, option_for
from elsp_opt.files.content import quoted
from elsp_opt.files.spreadsheet.columns import ColumnChooser
from elsp_opt.files.spreadsheet.figures import Context, FigureReader, Quantity, per_day
from elsp_opt.files.spreadsheet.findings import listing
from elsp_opt.files.spreadsheet.layout import find_header
from elsp_opt.files.spreadsheet.numerals import numeral
from elsp_opt.files.spreadsheet.rows import RowSorter
from elsp_opt.files.spreadsheet.sheet import Sheet, address
from elsp_opt.files.spreadsheet.units import Unit, describe, dimension, stated_unit


@dataclass(frozen=True)
class Products:
    """The products that have a demand. `families` is None without such a column.

    `spare_names` and `spare_families` belong to the products left out: a changeover table may list them.
    `plain` says that the headers are those of the plain layout.
    """

    names: Sequence[str]
    figures: dict[str, Floats]
    families: Sequence[str] | None
    spare_names: Sequence[str]
    spare_families: Sequence[str]
    plain: bool
    decimal_point: bool


class ProductReader:
    """`replaced` holds the setup columns that a changeover table stands in for."""

    def __init__(self, sheet: Sheet, context: Context, replaced: Collection[str]) -> None:
        self._sheet, self._context, self._replaced = sheet, context, replaced
        self._options, self._findings = context.options, context.findings
        self._header = find_header(sheet, context.options.column)
        self._chooser = ColumnChooser(sheet, self._header, context)
        self._names = self._chooser.find("product")
        self._families = self._chooser.find("family", required=False) if replaced else None
        self._columns: dict[int, Quantity] = {}
        self._constants: list[str] = []
        self._choose_columns()

    def read(self) -> Products:
        sheet, columns = self._sheet, list(self._columns)
        self._note_columns()
        sorter = RowSorter(sheet, self._header, self._names, columns, self._findings)
        self._require_few(sum(bool(any(row)) for row in sheet.rows) // 2)
        rows = sorter.rows_with_figures() if columns else []
        plain = all(self._header.titles[c].casefold() == q.field for c, q in self._columns.items())
        places = ((row, column) for row in rows for column in columns)
        reader = FigureReader(sheet, places, self._context, presume_point=plain)
        rows = sorter.without_totals(rows, reader)
        self._require_few(len(rows))
        sorter.note_skipped()
        self._check_names(rows)
        rows, spare = self._split_by_demand(rows, reader)
        cells = [[reader.read(row, c, quantity) for c, quantity in self._columns.items()] for row in rows]
        table = np.array(cells).reshape(len(rows), len(columns))
        figures = {quantity.field: table[:, k] for k, quantity in enumerate(self._columns.values())}
        figures |= {field: np.full(len(rows), self._constant(field)) for field in self._constants}
        return Products(
            names=self._texts(rows, self._names),
            figures=self._with_holding_cost(figures),
            families=None if self._families is None else self._texts(rows, self._families),
            spare_names=self._texts(spare, self._names),
            spare_families=self._texts(spare, self._families),
            plain=plain,
            decimal_point=reader.mark == "point",
        )

    def _choose_columns(self) -> None:
        carried = self._options.carrying_rate is not None
        for field in COLUMNS:
            if (
                field.required
                and field.name not in self._replaced
                and not (carried and field.name == "holding_cost")
            ):
                self._choose(field.name)
        if carried or any(quantity.unit.percent for quantity in self._columns.values()):
            self._choose("unit_value")
        self._chooser.report_missing()
        if not self._columns and not self._findings.any_problem:
            self._findings.problem(
                self._sheet.label, f"{option('set')} gives every figure. Leave one to the file."
            )
        measures = {q.unit.measure: q.label for q in self._columns.values() if q.unit.measure}
        if len(measures) > 1:
            counts = listing([f"{label} counts by the {measure}" for measure, label in measures.items()])
            self._findings.problem(self._sheet.label, f"{counts}. Restate them in one measure.")

    def _choose(self, field: str) -> None:
        if field in self._options.set:
            self._constants.append(field)
        elif (column := self._chooser.find(field)) in self._columns:
            other = self._columns[column]
            self._findings.problem(self._sheet.label, f"{other.label} is both {other.field} and {field}.")
        elif column is not None:
            quantity = self._chooser.quantity(field, column)
            if field == "holding_cost" and self._holds_percentages(column):
                quantity = replace(quantity, unit=replace(quantity.unit, percent=True))
            if quantity.unit.percent and not quantity.unit.period:
                cause = (
                    f"{quantity.label} holds percentages. Give their period, "
                    f"as in {option('unit', {field: 'year'})}."
                )
                self._findings.problem(self._sheet.label, cause)
                quantity = replace(quantity, unit=replace(quantity.unit, period="day"))
            self._columns[column] = quantity

    def _holds_percentages(self, column: int) -> bool:
        """Whether each figure other than zero has a % sign."""
        cells = (self._sheet.cell(row, column) for row in range(self._header.last + 1, len(self._sheet.rows)))
        found = (one for one in map(numeral, cells) if one and (one.point or one.comma))
        first = next(found, None)
        return first is not None and "%" in first.suffix and all("%" in one.suffix for one in found)

    def _constant(self, field: str) -> float:
        """The value of --set. Without a unit of its own, it is in that of the results."""
        value, suffix = self._options.constant(field)
        unit = stated_unit(field, suffix or str(self._options.unit.get(field, ""))) or Unit()
        timed = value and dimension(field) is not Dimension.MONEY
        words = describe(field, unit) or ("in the time unit of the results" if timed else "")
        self._note(f"every product's {field} is set to {f'{value:g} {words}'.strip()}.")
        if unit.period is None:
            return value
        return per_day(value, Quantity(field, unit, option_for("set", field)), self._context.days)

    def _with_holding_cost(self, figures: dict[str, Floats]) -> dict[str, Floats]:
        values = figures.pop("unit_value", None)
        if (share := self._options.yearly_share()) is not None:
            daily = per_day(
                share, Quantity("holding_cost", Unit("year"), option("carrying_rate")), self._context.days
            )
            self._note(f"holding_cost is {100 * share:g} % of the unit value per year.")
            return figures if values is None else figures | {"holding_cost": values * daily}
        if values is not None:
            figures["holding_cost"] = values * figures["holding_cost"] / 100
        return figures

    def _split_by_demand(self, rows: Sequence[int], reader: FigureReader) -> tuple[list[int], list[int]]:
        demand = next((c for c, quantity in self._columns.items() if quantity.field == "demand_rate"), None)
        spare = [row for row in rows if demand is not None and reader.peek(row, demand) == 0]
        if spare:
            names = listing([quoted(name) for name in self._texts(spare, self._names)])
            self._note(f"left out for having no demand: {names}.")
        if len(spare) == len(rows) and (rows or not self._findings.any_problem):
            cause = "no product has a demand." if rows else "there is no product row under the header."
            self._findings.problem(self._sheet.label, cause)
        return sorted(set(rows) - set(spare)), spare

    def _check_names(self, rows: Sequence[int]) -> None:
        if self._names is not None:
            first_rows: dict[str, int] = {}
            for row in rows:
                name = self._sheet.cell(row, self._names)
                if self._has_text(row, self._names, "name") and first_rows.setdefault(name, row) != row:
                    cause = f"product {quoted(name)} is repeated: it is in row {first_rows[name] + 1} too."
                    self._cell_problem(row, self._names, cause)
        if self._families is not None and "family" in self._options.column:
            for row in rows:
                self._has_text(row, self._families, "family")

    def _has_text(self, row: int, column: int, what: str) -> bool:
        cell = self._sheet.cell(row, column)
        if fault := getattr(cell, "fault", ""):
            self._cell_problem(row, column, f"{quoted(cell)} {fault}")
        elif not cell:
            self._cell_problem(row, column, f"the product has no {what}.")
        return bool(cell) and not fault

    def _cell_problem(self, row: int, column: int, cause: str) -> None:
        place = f"row {row + 1}, column {self._header.cite(column)} (cell {address(row, column)})"
        self._findings.cell_problem(f"{self._sheet.label}, {place}", cause)

    def _require_few(self, count: int) -> None:
        if count > size_limits.MAX_PRODUCTS:
            limit = f"{size_limits.MAX_PRODUCTS:,}"
            raise InputError(f"{self._sheet.label}: there are more products than the limit of {limit}.")

    def _texts(self, rows: Sequence[int], column: int | None) -> list[str]:
        return [] if column is None else [str(self._sheet.cell(row, column)) for row in rows]

    def _note_columns(self) -> None:
        titles = self._header.titles
        fields = {self._names: ("product", ""), self._families: ("family", "")}
        fields |= {c: (q.field, describe(q.field, q.unit)) for c, q in self._columns.items()}
        mapped = [
            f"{self._header.cite(column)} is {field}" + (f" ({unit})" if unit else "")
            for column, (field, unit) in fields.items()
            if column is not None and (unit or titles[column].casefold() != field)
        ]
        if mapped:
            self._note(f"{listing(mapped)}.")
        if unused := [quoted(title) for column, title in enumerate(titles) if title and column not in fields]:
            self._note(f"columns not used: {listing(unused)}.")

    def _note(self, text: str) -> None:
        self._findings.note(self._sheet.name, text)
