"""All the figures of the entries: read, checked against each other, and converted."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from elsp_opt.core.arrays import Floats
from elsp_opt.core.fields import Dimension
from elsp_opt.core.spelling import option, option_for
from elsp_opt.files.spreadsheet.agreement import currency_of, measures_of, require_one_measure
from elsp_opt.files.spreadsheet.conversion import FIRST, Converter
from elsp_opt.files.spreadsheet.figures import Amounts
from elsp_opt.files.spreadsheet.findings import Findings, listing
from elsp_opt.files.spreadsheet.gathering import Part, constant_parts, read_parts, with_period
from elsp_opt.files.spreadsheet.lines import Entry
from elsp_opt.files.spreadsheet.products import Column
from elsp_opt.files.spreadsheet.reading_options import REPLACED_COLUMN
from elsp_opt.files.spreadsheet.selection import Selection
from elsp_opt.files.spreadsheet.time_base import describe_base, require_convertible, time_base
from elsp_opt.files.spreadsheet.units import dimension
from elsp_opt.files.unheeded import UnheededRule


class Contents:
    """Raises an `InputError` with every problem found so far. `tables` are the changeover tables' figures.

    `columns` has a figure for each entry, and `units` the keywords of `Instance` that say what they are in.
    `left_out` are the fields for reports whose columns could not be read.
    """

    def __init__(self, selection: Selection, entries: Sequence[Entry], tables: Sequence[Amounts]) -> None:
        main = selection.sources[0]
        self._entries, self._sheet, self._options, self._findings = (
            entries,
            main.sheet,
            main.options,
            main.findings,
        )
        options, findings = self._options, self._findings
        parts = {
            field: read_parts(columns, entries, findings, needed=True)
            for field, columns in selection.required.items()
        }
        parts |= {
            field: read_parts(columns, entries, findings) for field, columns in selection.optional.items()
        }
        parts |= constant_parts(options, len(entries), main.sheet, findings)
        self.every_unit = next((part.amounts.quantity.unit.period for part in parts.get("every", ())), None)
        self._parts = [part for field in parts for part in parts[field] if field != "every"]
        self._amounts = [part.amounts for part in self._parts if not part.bare]
        self._amounts += [with_period(table, options.period()) for table in tables]
        self._base = time_base(self._amounts, options.calendar())
        self._currency = self._check([], findings)
        findings.require_none()
        rates = [*parts["demand_rate"], *parts["production_rate"]]
        self.measures: list[str] = measures_of(rates, len(entries)).tolist()
        self._converter = Converter(
            [entry.product for entry in entries], self.measures, self._base, options, main.sheet
        )
        shown = {
            field: columns
            for field, columns in selection.shown.items()
            if dimension(field) is not Dimension.TEXT
        }
        self.left_out = [
            field
            for field, columns in shown.items()
            if not self._add_shown(field, columns, parts["demand_rate"])
        ]
        for field in dict.fromkeys([*(field for field in FIRST if field in parts), *parts]):
            self._converter.add(field, parts[field], findings)
        self._require_one_demand()
        self._require_scalable(
            [*self._converter.figures, *(REPLACED_COLUMN[one.quantity.field] for one in tables)]
        )
        findings.require_none()
        self.columns: dict[str, Any] = {
            field: values.tolist()
            for field, values in self._converter.figures.items()
            if field != "efficiency"
        }
        self.unheeded = [self._unheeded(field, columns) for field, columns in selection.unheeded.items()]
        self.unheeded = [rule for rule in self.unheeded if rule.values != {}]
        self.units = {
            "time_unit": self._base.unit,
            "calendar": self._base.calendar,
            "currency": self._currency,
        }
        self._tell(selection.plain)

    def table(self, amounts: Amounts) -> Floats:
        return self._converter.table(with_period(amounts, self._options.period()))

    def _check(self, more: Sequence[Part], findings: Findings) -> str | None:
        """Check the units, with those of `more` parts. Returns the currency."""
        amounts = [*self._amounts, *(part.amounts for part in more)]
        require_convertible(amounts, self._base, self._sheet, findings)
        require_one_measure([*self._parts, *more], len(self._entries), self._sheet, findings)
        return currency_of(amounts, self._sheet, findings)

    def _attempt(
        self, field: str, columns: Sequence[Column], period: str | None = None
    ) -> tuple[str, str | None]:
        """Add a field whose faults refuse no file. Returns the first fault, or "" and the currency."""
        trial = Findings()
        parts = [
            part._replace(amounts=with_period(part.amounts, period))
            for part in read_parts(columns, self._entries, trial)
        ]
        if self._base.unit is None and any(
            unit.period for part in parts for unit in part.amounts.units_in_use()
        ):
            trial.problem(self._sheet.label, "it has a time unit, and the other figures have none.")
        currency = self._check(parts, trial)
        if not trial.problems:
            self._converter.add(field, parts, trial)
        if trial.problems:
            self._converter.figures.pop(field, None)
        return "".join(trial.problems[:1]).replace(columns[0].source.sheet.label, "").lstrip(":, "), currency

    def _add_shown(self, field: str, columns: Sequence[Column], demand: Sequence[Part]) -> bool:
        # A deviation without a unit is that of the demand as it is given.
        fault, currency = self._attempt(field, columns, demand[0].amounts.quantity.unit.period)
        if fault:
            tell = self._findings.warn if field in self._options.column else self._findings.note
            tell(columns[0].source.sheet.name, f"{columns[0].label} is not read as {field}: {fault}")
        else:
            self._currency = self._currency or currency
        return not fault

    def _unheeded(self, field: str, columns: Sequence[Column]) -> UnheededRule:
        self._attempt(field, columns)
        figures = self._converter.figures.pop(field, None)
        if figures is None:
            return UnheededRule(field, columns[0].label, None)
        given = zip(self._entries, figures.tolist(), strict=True)
        return UnheededRule(
            field,
            columns[0].label,
            {(entry.line, entry.product): value for entry, value in given if value > 0},
        )

    def _require_one_demand(self) -> None:
        firsts: dict[str, float] = {}
        demands = zip(self._entries, self._converter.figures["demand_rate"].tolist(), strict=True)
        if (
            differing := [
                e.product
                for e, demand in demands
                if not np.isclose(firsts.setdefault(e.product, demand), demand, atol=0)
            ]
            if len({e.product for e in self._entries}) < len(self._entries)
            else []
        ):
            cause = f"the demand differs between the rows of {listing(list(dict.fromkeys(differing)))}."
            self._findings.problem(self._sheet.label, f"{cause} Give the product's whole demand in each.")

    def _require_scalable(self, fields: Sequence[str]) -> None:
        for field in self._options.scale:
            if REPLACED_COLUMN.get(field, field) not in fields:
                self._findings.problem(
                    self._sheet.label, f"{option_for('scale', field)}: the instance has no {field}."
                )
            self._findings.note(
                self._sheet.name, f"{field} is multiplied by {self._options.factor(field):g}."
            )

    def _tell(self, plain: bool) -> None:
        name, findings, unit = self._sheet.name, self._findings, self._base.unit
        if note := describe_base(self._amounts, self._base, plain=plain):
            findings.note(name, note)
        periods = [one.period for amounts in self._amounts for one in amounts.units_in_use() if one.period]
        for part in self._parts if unit and unit not in periods else ():
            if part.bare and part.amounts.units_in_use():
                findings.warn(name, _bare_value(part.amounts, [periods[0], str(unit)]))
        if self._options.ignore:
            dearest = " A forbidden changeover counts as the dearest in its table." * (
                "forbidden" in self._options.ignore
            )
            findings.note(name, f"ignored: {listing(list(self._options.ignore))}.{dearest}")
        if self.unheeded:
            labels = listing([f"{rule.label} ({rule.field})" for rule in self.unheeded])
            findings.warn(
                name, f"the plan does not honour {labels}. To honour rules, give {option('rules', True)}."
            )


def _bare_value(amounts: Amounts, periods: Sequence[str]) -> str:
    """A warning about a value of --set that is taken to be in the last of `periods`."""
    field, label = amounts.quantity.field, amounts.quantity.label
    joint = "" if dimension(field) is Dimension.TIME else "/"
    examples = (option("set", {field: f"{amounts.values[0]:.10g}{joint}{period}"}) for period in periods)
    return (
        f"{label} has no unit, and so counts by the working {periods[-1]}, although no column does. "
        f"Give its unit, as in {' or '.join(examples)}."
    )
