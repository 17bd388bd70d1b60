"""Brings the figures, as they were stated, to the units of an instance."""

import math
from collections.abc import Sequence

import numpy as np

from elsp_opt.core.arrays import Bools, Floats
from elsp_opt.core.fields import Dimension
from elsp_opt.core.spelling import option
from elsp_opt.files.spreadsheet.agreement import in_pallets
from elsp_opt.files.spreadsheet.figures import Amounts
from elsp_opt.files.spreadsheet.findings import Findings, listing
from elsp_opt.files.spreadsheet.gathering import Part
from elsp_opt.files.spreadsheet.reading_options import ReadingOptions
from elsp_opt.files.spreadsheet.sheet import Sheet
from elsp_opt.files.spreadsheet.time_base import TimeBase, ages
from elsp_opt.files.spreadsheet.units import Unit, dimension, measure_of

FIRST = ("unit_value", "units_per_pallet", "efficiency", "demand_rate", "production_rate")
"""The fields that others are converted by, in the order in which they must be added."""

# Some ERP systems give a line an efficiency of over 100 %. Beyond this, a bare figure is in per cent.
_MOST_EFFICIENCY = 1.5


class Converter:
    """`figures` holds a value for each of the `products`, which are counted in `measures`."""

    def __init__(
        self,
        products: Sequence[str],
        measures: Sequence[str],
        base: TimeBase,
        options: ReadingOptions,
        sheet: Sheet,
    ) -> None:
        self._products, self._base, self._options, self._sheet = (
            np.array(products, object),
            base,
            options,
            sheet,
        )
        self._counted_in_pallets = np.array([measure_of(word) == "pallet" for word in measures], bool)
        self.figures: dict[str, Floats] = {}

    def add(self, field: str, parts: Sequence[Part], findings: Findings) -> None:
        figures = np.full(len(self._products), np.nan)
        for part in parts:
            figures[part.places] = (
                self._efficiency(part, findings) if field == "efficiency" else self._part(part, findings)
            )
        if field == "production_rate" and "efficiency" in self.figures:
            figures *= np.nan_to_num(self.figures["efficiency"], nan=1.0)
        self.figures[field] = figures * self._options.factor(field)

    def table(self, amounts: Amounts) -> Floats:
        values, factor = self._in_time_unit(amounts), self._options.factor(amounts.quantity.field)
        return np.multiply(values, factor, where=np.isfinite(values), out=values)

    def _part(self, part: Part, findings: Findings) -> Floats:
        places, amounts, _ = part
        quantity, values = amounts.quantity, self._in_time_unit(amounts)
        if quantity.field == "holding_cost" and self._options.carrying_rate is not None:
            return self.figures["unit_value"][places] * values
        if quantity.field == "holding_cost" and quantity.unit.percent:
            return self.figures["unit_value"][places] * values / 100
        for k, unit in enumerate(amounts.units if dimension(quantity.field) is Dimension.QUANTITY else ()):
            own = amounts.which == k
            if unit.period:
                values[own] *= self.figures["production_rate" if unit.running else "demand_rate"][places][own]
            elif in_pallets(quantity.field, unit):
                own &= ~self._counted_in_pallets[places] & (values > 0)
                values[own] *= self.figures.get("units_per_pallet", np.full(len(self._products), np.nan))[
                    places
                ][own]
                cause = (
                    "is in pallets. Give the units on a pallet in a column units_per_pallet, or with "
                    f"{option('set')}"
                )
                self._refuse(part, own & np.isnan(values), cause, findings)
        if quantity.field == "shelf_life":
            self._refuse(
                part, values == 0, "is so short that no working time lies within it over a weekend", findings
            )
        return values

    def _in_time_unit(self, amounts: Amounts) -> Floats:
        values = amounts.values.copy()
        for unit in amounts.units_in_use():
            own = np.isin(amounts.which, [k for k, one in enumerate(amounts.units) if one == unit]) & (
                amounts.values > 0
            )
            values[own] = self._converted(amounts.values[own], amounts, unit)
        return values

    def _converted(self, values: Floats, amounts: Amounts, unit: Unit) -> Floats:
        field, kind = amounts.quantity.field, dimension(amounts.quantity.field)
        if kind is Dimension.COUNT:
            return values
        if ages(amounts.quantity, unit):
            return np.array([self._base.working_time(life, unit.period) for life in values.tolist()])
        length = self._base.length(unit.period)
        if unit.per_piece:
            return 1.0 / (values * length)
        if field == "demand_sd":
            return values / math.sqrt(length)  # The variances of independent periods add up.
        return values / length if kind in (Dimension.RATE, Dimension.HOLDING) else values * length

    def _efficiency(self, part: Part, findings: Findings) -> Floats:
        """The share of the rate that is good output. Figures without a % sign are judged together."""
        amounts, quantity = part.amounts, part.amounts.quantity
        signed = np.array([unit.percent for unit in amounts.units])[amounts.which]
        largest = np.nanmax(amounts.values[~signed], initial=0.0)
        percent = (
            quantity.unit.percent
            if quantity.settled
            else largest >= (1 if quantity.unit.loss else _MOST_EFFICIENCY)
        )
        if quantity.unit.loss and quantity.unit.percent and not percent and largest:
            remedy = findings.hint("unit", {"efficiency": "%"}, example=True)
            cause = f"{largest:g} in {quantity.label} could be {largest:g} % or {100 * largest:g} %."
            findings.problem(
                self._sheet.label, f"{cause} Give {remedy} or {option('unit', {'efficiency': 'share'})}."
            )
        shares = np.where(signed | percent, amounts.values / 100, amounts.values)
        shares = 1 - shares if quantity.unit.loss else shares
        self._refuse(
            part,
            (shares <= 0) | (shares > _MOST_EFFICIENCY),
            "is no share of the rate that can be right",
            findings,
        )
        return shares

    def _refuse(self, part: Part, wrong: Bools, cause: str, findings: Findings) -> None:
        if wrong.any():
            products = listing(list(dict.fromkeys(self._products[part.places[wrong]])))
            findings.problem(self._sheet.label, f"for {products}, {part.amounts.quantity.label} {cause}.")
