"""Decides which column gives each field, and in which unit."""

from collections.abc import Sequence
from dataclasses import replace

from elsp_opt.core.fields import FIELDS, Dimension
from elsp_opt.core.spelling import option
from elsp_opt.files.content import quoted
from elsp_opt.files.spreadsheet.figures import Context, Quantity
from elsp_opt.files.spreadsheet.findings import listing
from elsp_opt.files.spreadsheet.headers import Fit, chosen_unit, meaning, names_a_multiple, names_a_time
from elsp_opt.files.spreadsheet.layout import Header
from elsp_opt.files.spreadsheet.sheet import Sheet, column_letter
from elsp_opt.files.spreadsheet.units import Unit, dimension, stated_unit


class ColumnChooser:
    """Picks columns under one header, and reports each field for which there is none or several."""

    def __init__(self, sheet: Sheet, header: Header, context: Context) -> None:
        self._sheet, self._header, self._context = sheet, header, context
        self._place = f"{sheet.label}, row {header.first + 1}"
        self._missing: list[str] = []
        self._chosen = {
            field: self._named(field, str(name)) for field, name in context.options.column.items()
        }

    def find(self, field: str, *, required: bool = True) -> int | None:
        if field in self._chosen:
            return self._chosen[field]
        fits = self._candidates(field)
        best = max(fits.values(), default=Fit.DOUBTFUL)
        if not best:
            self._missing += [field] * required
            return None
        # "Sales" must not win quietly over "Demand (per fortnight)", which was not understood.
        rivals = [
            column for column, fit in fits.items() if fit == best or self._overshadows(column, field, best)
        ]
        if len(rivals) > 1 and required:
            columns = listing([f"{column_letter(c)} ({quoted(self._header.titles[c])})" for c in rivals])
            choice = self._header.choice(field, rivals[0])
            self._problem(f"columns {columns} could each be {field}. Choose one, as in {choice}.")
        return rivals[0] if len(rivals) == 1 else None

    def quantity(self, field: str, column: int) -> Quantity:
        title, label = self._header.titles[column], f"column {self._header.cite(column)}"
        unit, given = chosen_unit(field, title), self._context.options.unit.get(field)
        if names_a_multiple(title):
            self._problem(f"{label} is in a multiple, such as thousands. Restate it in single units.")
        elif given is not None:
            stated = stated_unit(field, str(given), timelike=names_a_time(title)) or Unit()
            percent = stated.percent or "%" in title or bool(unit and unit.percent)
            unit = replace(
                stated, percent=percent and field == "holding_cost", measure=(unit or stated).measure
            )
        elif unit is None:
            timed = dimension(field) is not Dimension.MONEY
            remedy = (
                f"Give it with {option('unit', {field: 'UNIT'})}."
                if timed
                else "It must be an amount of money."
            )
            self._problem(f"the unit of {label} is not understood for {field}. {remedy}")
        return Quantity(field, unit or Unit(), label)

    def report_missing(self) -> None:
        for field in self._missing:
            self._problem(self._use_values(field) or self._absence(field) + _other_ways(field))
        if self._missing:
            titles = listing([quoted(title) for title in self._header.titles if title], 15)
            no_costs = "holding_cost" in self._missing and not self._values()
            self._context.findings.advise(f"The columns are {titles}.", *[_without_costs()] * no_costs)

    def _use_values(self, field: str) -> str | None:
        if (
            field != "holding_cost"
            or not (values := self._values())
            or self._candidates(field).keys() - set(values)
        ):
            return None
        return (
            f"there is no column for holding_cost. To take it from the unit values in column "
            f"{self._header.cite(values[0])}, give the share per year, as in {option('carrying_rate', 0.25)}."
        )

    def _absence(self, field: str) -> str:
        if doubtful := list(self._candidates(field)):
            timelike = field == "production_rate" and names_a_time(self._header.titles[doubtful[0]])
            return (
                f"no column is clearly {field}: {listing([self._header.cite(c) for c in doubtful])} could "
                f"mean something else. If it is {'the time per piece' if timelike else field}, say so with "
                f"{self._header.choice(field, doubtful[0])}."
            )
        return f"there is no column for {field}. Name it with {option('column', {field: 'HEADER'})}."

    def _values(self) -> Sequence[int]:
        chosen = self._chosen.get("unit_value")
        return (
            [chosen]
            if chosen is not None
            else [c for c, fit in self._candidates("unit_value").items() if fit]
        )

    def _candidates(self, field: str) -> dict[int, Fit]:
        taken = self._chosen.values()
        return {column: fit for column, fit in self._header.candidates(field).items() if column not in taken}

    def _overshadows(self, column: int, field: str, best: Fit) -> bool:
        known = meaning(self._header.titles[column].partition("(")[0].partition(" per ")[0])
        return best is Fit.WEAK and known is not None and known.field == field and known.fit > best

    def _named(self, field: str, name: str) -> int | None:
        columns = self._header.named(name)
        if len(columns) > 1:
            letters = listing([column_letter(column) for column in columns])
            choice = option("column", {field: column_letter(columns[0])})
            self._problem(f"columns {letters} are each called {quoted(name)}. Give a letter, as in {choice}.")
        elif not columns:
            titles = listing([quoted(title) for title in self._header.titles if title], 15)
            self._problem(f"{option('column', {field: name})} names no column. There are {titles}.")
        return columns[0] if len(columns) == 1 else None

    def _problem(self, cause: str) -> None:
        self._context.findings.problem(self._place, cause)


def _other_ways(field: str) -> str:
    if field == "unit_value":
        return " It is needed because the holding cost is given as a share of it."
    if field in ("product", "demand_rate"):
        return ""
    table = FIELDS[field].table
    other = f", or use {option(table or 'carrying_rate')}" if field != "production_rate" else ""
    return f" Or give all products one value, as in {option('set', {field: 0 if table else 'VALUE'})}{other}."


def _without_costs() -> str:
    return (
        f"Without cost data, {option('set', {'setup_cost': 0, 'holding_cost': 1})} minimises the stock, "
        f"and {option('max_frequency', 1)} then gives the shortest wheel."
    )
