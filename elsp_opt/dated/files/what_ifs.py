"""The options that add a row to a table: an order, a closure, a shift, and what each line is running."""

from collections.abc import Mapping, Sequence
from datetime import datetime

import numpy as np

from elsp_opt.core.errors import InputError
from elsp_opt.core.spelling import option
from elsp_opt.dated.core.tables import CalendarEntry
from elsp_opt.dated.files.calendar import span_of
from elsp_opt.files.content import quoted
from elsp_opt.files.spreadsheet.cells.codes import Codes
from elsp_opt.files.spreadsheet.cells.dates import written_date
from elsp_opt.files.spreadsheet.cells.figures import CellError
from elsp_opt.files.spreadsheet.cells.periods import DAY, DateRange
from elsp_opt.files.spreadsheet.export.demand import Demand
from elsp_opt.files.spreadsheet.export.joining import UNNAMED_LINE
from elsp_opt.files.spreadsheet.findings import listing
from elsp_opt.files.spreadsheet.option_table import OPTIONS
from elsp_opt.files.spreadsheet.option_values import typed_number
from elsp_opt.files.spreadsheet.options import Options
from elsp_opt.files.spreadsheet.products.line_columns import is_every_line
from elsp_opt.files.spreadsheet.reading import Products


def orders(options: Options, products: Codes) -> Demand:
    names, spans, quantities = [], [], []
    for text in options.order:
        label, (code, when, amount, _) = _parts("order", text)
        quantity, suffix = typed_number(f"The quantity of {label}", amount)
        if suffix:
            raise InputError(f"{label}: the quantity is a bare number, in the product's own unit.")
        day = _span(label, when, "", options)[0].date()
        names.append(_known(label, code, products, "product"))
        spans.append(DateRange(day, day + DAY))
        quantities.append(quantity)
    return Demand(names, spans, np.array(quantities, float))


def calendar(options: Options, lines: Codes) -> list[CalendarEntry]:
    """The closures come last, and so win."""
    entries = []
    for keyword, usual in (("extra_shift", "Extra shift"), ("closed", "Closed")):
        for text in getattr(options, keyword):
            label, (code, begin, end, reason) = _parts(keyword, text)
            line = None if is_every_line(code) else _known(label, code, lines, "line")
            span = _span(label, begin, end, options)
            entries.append(CalendarEntry(line, *span, keyword != "closed", reason or usual))
    return entries


def running(options: Options, products: Products, able: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """The product of each line. `able` has the lines that can make each product."""
    found, lines = {}, products.line_codes
    for code, product in options.running.items():
        label = option("running", {code: product})
        line = UNNAMED_LINE if lines.names == [UNNAMED_LINE] else _known(label, code, lines, "line")
        name = _known(label, product, products.catalogue.codes, "product")
        if line in able.get(name, ()):
            found[line] = name
        elif name in able and any(line in own for own in able.values()):
            raise InputError(f"{label}: line {line} has no rate for {name}.")
    return found


def _parts(keyword: str, text: str) -> tuple[str, list[str]]:
    """A name, two figures and a reason. The first and the last may hold commas, so a date ends the name."""
    parts = text.split(",")
    if (last := len(parts) - 2) < 1:
        raise InputError(f"{option(keyword)} takes {OPTIONS[keyword].metavar}, not {quoted(text)}.")
    k = last if keyword == "order" else next((k for k in range(1, last) if written_date(parts[k])), last)
    fields = ",".join(parts[:k]), *parts[k : k + 2], ",".join(parts[k + 2 :])
    return option(keyword, text), [one.strip() for one in fields]


def _known(label: str, code: str, codes: Codes, what: str) -> str:
    if (name := codes.find(code)) is None:
        raise InputError(f"{label}: no {what} matches {quoted(code)}. There are {listing(codes.names)}.")
    return name


def _span(label: str, begin: str, end: str, options: Options) -> tuple[datetime, datetime]:
    for text in (begin, end):
        day = written_date(text)
        if day and options.date_order is None and day.day_first != day.month_first:
            raise InputError(f"{label}: write {quoted(text)} with the year first, as in 2027-03-22.")
    try:
        return span_of(begin, end, options.date_order == "month-first")
    except CellError as error:
        raise InputError(
            f"{label}: {quoted(end if end and written_date(begin) else begin)} {error}"
        ) from None
