"""Gathers each field's figures for the entries: from their cells, or from the options."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from elsp_opt.core.arrays import Ints
from elsp_opt.core.spelling import option, option_for
from elsp_opt.files.content import quoted
from elsp_opt.files.spreadsheet.books.sheet import Sheet
from elsp_opt.files.spreadsheet.cells.codes import Codes
from elsp_opt.files.spreadsheet.cells.figures import Amounts, FigureReader, Quantity
from elsp_opt.files.spreadsheet.findings import Findings, listing
from elsp_opt.files.spreadsheet.options import Options
from elsp_opt.files.spreadsheet.products.line_columns import line_key
from elsp_opt.files.spreadsheet.products.lines import Entry
from elsp_opt.files.spreadsheet.products.product_sheet import Column, ProductSheet
from elsp_opt.files.spreadsheet.wording.units import AGEING, TIMED, Unit, describe, dimension, stated_unit


class Part(NamedTuple):
    """The `amounts` of the entries at these `places`. A `bare` part is in the time unit of the results."""

    places: Ints
    amounts: Amounts
    bare: bool = False


def read_parts(
    columns: Sequence[Column], entries: Sequence[Entry], findings: Findings, *, needed: bool = False
) -> list[Part]:
    """A part for each of the `columns` of one field. If it is `needed`, every entry must have a figure."""
    groups: dict[Column | None, list[int]] = defaultdict(list)
    for place, entry in enumerate(entries):
        groups[entry.column(columns)].append(place)
    if (without := groups.pop(None, None)) and needed:
        field, source = columns[0].field, columns[0].source
        if columns[0].line:
            lines = listing(list(dict.fromkeys(entries[place].line for place in without)))
            findings.error(source.sheet, f"there is no column for {field} on line {lines}.")
        else:
            names = listing(list(dict.fromkeys(getattr(entries[place], source.key) for place in without)))
            findings.error(source.sheet, f"there is no row, and so no {field}, for {names}.")
    parts = []
    for column, places in groups.items():
        assert column is not None
        source, rows = column.source, [entries[place].rows[column.source] for place in places]
        reader = replace(source.reader, findings=findings)
        if reader.mark.name is None:
            reader = replace(reader, mark=source.mark_of(rows, [column.index], findings, presume_point=False))
        quantity = replace(column.quantity(findings), needed=needed)
        amounts = reader.read(np.array(rows), np.full(len(rows), column.index), quantity)
        if not (quantity.unit.period or quantity.settled) and (units := column.units_column()) is not None:
            amounts = _with_units(amounts, [source.text(row, units) for row in rows])
        if column.per:
            amounts = _divided(amounts, column.per, reader, np.array(rows))
        parts.append(Part(np.array(places), with_period(amounts, source.options.default_period())))
    return parts


def _with_units(amounts: Amounts, texts: Sequence[str]) -> Amounts:
    """`amounts`, each in the unit that its text names unless it has its own."""
    units: dict[Unit, int] = {}
    which = []
    for k, text in zip(amounts.which.tolist(), texts, strict=True):
        unit, named = amounts.units[k], stated_unit(amounts.quantity.field, text)
        if named and not unit.period:
            unit = replace(unit, period=named.period, measure=unit.measure or named.measure)
        which.append(units.setdefault(unit, len(units)))
    return replace(amounts, units=list(units), which=np.array(which, np.int64))


def _divided(amounts: Amounts, per: Column, reader: FigureReader, rows: Ints) -> Amounts:
    """`amounts` for one unit. A price without a price unit is for one already."""
    quantity = per.quantity(reader.findings)
    counts = reader.read(rows, np.full(len(rows), per.index), quantity).values
    for row in rows[np.isnan(counts) & (amounts.values > 0)] if per.field == "base_quantity" else ():
        reader.refuse(row, per.index, per.label, "does not say what quantity the time is for.", per.field)
    units = [replace(unit, measure=unit.measure or quantity.unit.measure, count=1) for unit in amounts.units]
    own = np.array([unit.count for unit in amounts.units])[amounts.which]
    return replace(amounts, values=amounts.values / np.where(np.isnan(counts), own, counts), units=units)


def whole_demand(part: Part, entries: Sequence[Entry], main: ProductSheet) -> Part:
    """`part` with each product's whole demand in each of its entries. Its rows repeat that, or share it."""
    amounts, rows = part.amounts, defaultdict[str, dict[int, tuple[float, int]]](dict)
    for place, value, unit in zip(part.places, amounts.values.tolist(), amounts.which.tolist(), strict=True):
        if entries[place].product and not math.isnan(value):
            rows[entries[place].product][entries[place].rows[main]] = value, unit
    has_one_unit = all(len({unit for _, unit in own.values()}) == 1 for own in rows.values())
    if main.options.demand_rows and has_one_unit:
        totals = [sum(value for value, _ in rows[entries[place].product].values()) for place in part.places]
        return part._replace(amounts=replace(amounts, values=np.array(totals, float)))
    if differing := [product for product, own in rows.items() if len(set(own.values())) > 1]:
        cause = f"the demand differs between the rows of {listing(differing)}. Each must hold the whole of it"
        answers = [] if main.options.demand_rows else [{"demand-rows": "sum"}]
        main.findings.ask(main.sheet, f"{cause}, or a part in one unit.", *answers, field="demand_rate")
    return part


def read_texts(columns: Sequence[Column], entries: Sequence[Entry]) -> list[str]:
    return [str(entry.cell(column)) if (column := entry.column(columns)) else "" for entry in entries]


def with_period(amounts: Amounts, period: str | None) -> Amounts:
    """`amounts` with `period` wherever they need a time unit and name none."""
    if period is None or dimension(amounts.quantity.field) not in TIMED:
        return amounts
    units = [
        unit
        if (unit.period and not unit.guessed) or (unit.percent and amounts.quantity.field in AGEING)
        else replace(unit, period=period, guessed=False)
        for unit in amounts.units
    ]
    return replace(amounts, units=units)


def own_values(
    options: Options, entries: Sequence[Entry], sheet: Sheet, findings: Findings
) -> dict[str, list[Part]]:
    """The figures of --set FIELD:PRODUCT, which replace those of the file. PRODUCT@LINE wins over PRODUCT."""
    parts = defaultdict(list)
    products = Codes(entry.product for entry in entries)
    lines = Codes((entry.line for entry in entries), key=line_key)
    for key in sorted(options.scoped("set"), key=lambda key: key.count("@")):
        field, _, product = key.partition(":")
        name = products.find(product)
        # Either name may hold an @ itself.
        pairs = [
            (products.find(product[:k]), lines.find(product[k + 1 :]))
            for k, letter in enumerate(product)
            if letter == "@" and not name
        ]
        places = [
            k for k, one in enumerate(entries) if one.product == name or (one.product, one.line) in pairs
        ]
        if not places:
            findings.note(sheet, f"{option_for('set', key)} is not used: {quoted(product)} is not planned.")
        elif field not in options.ignore:
            parts[field].append(
                _constant(field, *options.constant(key), option_for("set", key), np.array(places))
            )
    return parts


def _constant(field: str, value: float, unit: Unit, label: str, places: Ints) -> Part:
    unit = replace(unit, loss=True) if field == "scrap" else unit
    quantity = Quantity(field, unit, label, chosen=True)
    amounts = Amounts(quantity, np.full(len(places), value), [unit], np.zeros(len(places), np.int64))
    return Part(places, amounts, bare=not (unit.period or unit.percent) and dimension(field) in TIMED)


def constant_parts(options: Options, count: int, sheet: Sheet, findings: Findings) -> dict[str, list[Part]]:
    """The figures of --set. --carrying-rate gives the holding cost of one unit of value."""
    parts, everywhere = {}, np.arange(count)
    for field in (field for field in options.set if field not in options.ignore):
        value, unit = options.constant(field)
        parts[field] = [_constant(field, value, unit, option_for("set", field), everywhere)]
        words = describe(field, unit) or ("%" if unit.percent else "")
        words = words or ("in the time unit of the results" if value and parts[field][0].bare else "")
        findings.note(sheet, f"every product's {field} is set to {f'{value:g} {words}'.strip()}.")
    if (share := options.yearly_share()) is not None:
        parts["holding_cost"] = [
            _constant("holding_cost", share, Unit("year"), option("carrying_rate"), everywhere)
        ]
        findings.note(sheet, f"holding_cost is {100 * share:g} % of the unit value per year.")
    return parts
