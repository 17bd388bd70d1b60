"""Reads the stock on hand: by batch, with its expiry, and what is held or blocked."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from elsp_opt.core.arrays import Floats
from elsp_opt.core.errors import InputError
from elsp_opt.core.findings import Figure
from elsp_opt.core.spelling import option
from elsp_opt.dated.core.tables import Batch, Product
from elsp_opt.dated.files.horizon import calendar_days
from elsp_opt.files.spreadsheet.cells.figures import CellError
from elsp_opt.files.spreadsheet.cells.numerals import is_figure
from elsp_opt.files.spreadsheet.conversion.measures import known_measure
from elsp_opt.files.spreadsheet.export.joining import Catalogue, join_products, quantities
from elsp_opt.files.spreadsheet.export.recognition import STOCKS
from elsp_opt.files.spreadsheet.export.records import Records
from elsp_opt.files.spreadsheet.export.vocabulary import roles_of, ticked
from elsp_opt.files.spreadsheet.findings import listing
from elsp_opt.files.spreadsheet.option_values import typed_number
from elsp_opt.files.spreadsheet.reading import Products

_ROUNDING = 0.5


class Row(NamedTuple):
    """What a row has of a product: `free` to ship, which is negative for a backlog, `held` and `blocked`.

    `ships_by` is the last day to ship, and `best_before` the end of the whole life.
    """

    product: str
    free: float
    held: float
    blocked: float
    usable: date | None
    ships_by: date | None
    best_before: date | None
    made: date | None


class Stock:
    """The rows of the tables of stock. What they mean for the plan follows once the products are known."""

    def __init__(self, products: Products, catalogue: Catalogue) -> None:
        self._selection, self._options, self._findings = (
            products.selection,
            products.export.options,
            products.export.findings,
        )
        tables = products.export.tables("stock")
        self._place = tables[0].sheet if tables else products.lines.main.sheet
        self._rows = [row for records in tables for row in _rows(records, catalogue)]
        keys = (key.partition(":") for key in self._options.scoped("set"))
        self._recounted = {
            catalogue.codes.find(code)
            for field, _, code in keys
            if field == "opening_stock" and field not in self._options.ignore
        }
        given = {*self._selection.optional, *self._options.set}
        if not (
            tables
            or self._options.stock
            or "opening_stock" in (*given, *self._options.column, *self._options.ignore)
        ):
            self._doubt_columns()
        open_ended = list(dict.fromkeys(row.product for row in self._rows if row.held > 0 and not row.usable))
        if open_ended and "release_time" not in given and self._options.hold_time is None:
            cause = f"some of {listing(open_ended)} is on hold, and nothing says for how long."
            self._findings.ask(self._place, cause, asks=Figure("hold-time", "days", 2))

    def opening(
        self, goods: Mapping[str, Product], batches: Sequence[Batch], first_day: date
    ) -> tuple[dict[str, Product], list[Batch]]:
        """--set opening_stock:PRODUCT gives all that is free to ship.

        What is missing comes off the batches that expire first, as if it had shipped. A surplus has no batch.
        """
        settled, kept = self._with_backlogs(goods), list(batches)
        for k, batch in sorted(enumerate(batches), key=lambda one: one[1].expires or date.max, reverse=True):
            if batch.product in self._recounted and batch.is_free(first_day):
                product = settled[batch.product]
                kept[k] = replace(batch, quantity=min(batch.quantity, product.opening_stock))
                settled[batch.product] = replace(
                    product, opening_stock=product.opening_stock - kept[k].quantity
                )
        return settled, [batch for batch in kept if batch.quantity]

    def _with_backlogs(self, goods: Mapping[str, Product]) -> dict[str, Product]:
        """A product that the tables list keeps only its backlog. A figure of its own must agree."""
        sums: dict[str, Floats] = defaultdict(lambda: np.zeros(3))
        for row in (row for row in self._rows if row.product not in self._recounted):
            sums[row.product] += min(row.free, 0.0), row.free, row.free + row.held + row.blocked
        for name, (_, free, whole) in sums.items():
            if (own := goods[name].opening_stock) and min(abs(own - free), abs(own - whole)) > _ROUNDING:
                cause = f"it has {free:g} of {name}, and the products' own column has {own:g}."
                self._findings.ask(self._place, cause, {"column.opening_stock": "none"}, {"stock": "none"})
                break
        return {
            **goods,
            **{name: replace(goods[name], opening_stock=float(own[0])) for name, own in sums.items()},
        }

    def batches(
        self, goods: Mapping[str, Product], remaining: Mapping[str, int], first_day: date
    ) -> list[Batch]:
        """`remaining` are the days of life that each product must have left when it ships."""
        found = []
        for row in self._rows:
            product, expires = goods[row.product], row.ships_by
            if row.best_before:
                expires = row.best_before - timedelta(remaining.get(row.product, 0))
            elif expires is None and row.made and product.shelf_life is not None:
                expires = row.made + timedelta(product.shelf_life)
            if row.free > 0:
                found.append(Batch(row.product, row.free, row.usable, expires))
            if row.held > 0:
                found.append(Batch(row.product, row.held, self._release(row, product, first_day), expires))
            if row.blocked > 0 and self._options.storage_limit is not None:
                found.append(Batch(row.product, row.blocked, date.max))  # It only takes room.
        if blocked := list(dict.fromkeys(row.product for row in self._rows if row.blocked > 0)):
            self._findings.note(self._place, f"blocked stock never ships: some of {listing(blocked)}.")
        return found

    def storage_limit(self, goods: Mapping[str, Product]) -> dict[str, Any]:
        """The limit and whether it counts pallets, as fields of the problem."""
        if (given := self._options.storage_limit) is None:
            return {}
        limit, word = typed_number(option("storage_limit"), given)
        if word and not known_measure(word.casefold()):
            raise InputError(f"{option('storage_limit')} takes a number, alone or with pallets or units.")
        without = [name for name, product in goods.items() if not product.units_per_pallet]
        in_pallets = known_measure(word.casefold()) == "pallet" if word else len(without) < len(goods)
        if in_pallets and without:
            cause = f"the storage limit counts pallets, and {listing(without)} has no pallet size."
            asks = Figure(f"set.units_per_pallet:{without[0]}", "units", 80)
            self._findings.ask(
                self._selection.sources[0].sheet, cause, {"storage-limit": f"{limit:.15g} units"}, asks=asks
            )
        return {"storage_limit": limit, "storage_in_pallets": in_pallets}

    def _release(self, row: Row, product: Product, first_day: date) -> date:
        """What is still on hold is not free before tomorrow, however long ago it was made."""
        if row.usable:
            return row.usable
        if (given := self._options.hold_time) is not None:
            return first_day + timedelta(calendar_days("hold_time", given))
        return max((row.made or first_day) + timedelta(product.release_time), first_day + timedelta(1))

    def _doubt_columns(self) -> None:
        """Where no stock is given, a column of the products that may be it is a question."""
        for source in self._selection.sources:
            named = [c for c, title in enumerate(source.header.titles) if roles_of(title).keys() & STOCKS]
            if columns := list(filter(source.chooser.has_figures, named)):
                cause = f"{listing([source.header.label(column) for column in columns])} may be the stock."
                source.chooser.ask("opening_stock", cause, columns, {"column.opening_stock": "none"})
                return
        self._findings.note(self._place, "no stock is given, so the plan starts without any.")


def _rows(records: Records, catalogue: Catalogue) -> list[Row]:
    held, blocked = _columns(records, "held"), _columns(records, "blocked")
    main, includes = _quantity_column(records, [*held, *blocked])
    if main is None:
        return []
    columns = [main, *held, *blocked]
    products = join_products(records, catalogue, columns)
    figures = np.nan_to_num(quantities(records, columns, products, catalogue.measures, signed=True))
    on_hold, barred = (part.clip(0).sum(axis=1) for part in np.split(figures[:, 1:], [len(held)], axis=1))
    free = figures[:, 0] - (on_hold + barred if includes else 0.0)
    statuses = records.statuses(("counts", "held", "blocked"))
    for status in ("held", "blocked"):
        # Such a column has no quantities, and ticks whole rows.
        for column in records.outline.roles.get(f"{status}_mark", ()):
            if not (records.is_used(column) or records.is_named(status)):
                ticks = records.values(records.use(column, status), partial(_is_ticked, status))
                statuses = [
                    status if tick and own != "blocked" else own
                    for own, tick in zip(statuses, ticks, strict=True)
                ]
    amounts = map(_by_status, statuses, free.tolist(), on_hold.tolist(), barred.tolist())
    rows = [
        Row(one, *own, *days) for one, own, *days in zip(products, amounts, *_dates(records), strict=True)
    ]
    records.tell("the stock")
    return rows


def _is_ticked(status: str, cell: str) -> bool:
    if (tick := ticked(cell)) is None:
        raise CellError("is neither yes nor no.", {f"column.stock.{status}": "none"})
    return tick


def _columns(records: Records, role: str) -> list[int]:
    """Several columns may hold stock that is not free, such as Blocked and Restricted."""
    if records.is_named(role):
        return [column for column in [records.column(role)] if column is not None]
    return [records.use(column, role) for column in records.outline.with_cells([role], is_figure)]


def _quantity_column(records: Records, others: Sequence[int]) -> tuple[int | None, bool]:
    """The column of the stock, and whether it includes the `others`, which are held or blocked."""
    roles = records.outline.roles
    if records.is_named("total"):
        return records.column("total"), True
    has_others = any(records.peek(row, column) for column in others for row in records.rows)
    if records.is_named("quantity") or "free" in roles or not has_others:
        # What is reserved for open orders is still there to meet them, so on hand comes before available.
        return records.needed(
            "quantity", ("free", "on_hand", "total", "quantity", "available", "open_quantity"), is_figure
        ), False
    if "total" in roles:
        return records.column("total", "total"), True
    column = records.needed("quantity", ("on_hand", "quantity", "available"), is_figure)
    if column is not None and column not in roles.get("available", ()):
        header, key = records.header, records.header.key(column)
        cause = f"does {header.label(column)} include {listing([header.cite(other) for other in others])}?"
        answers = {"column.stock.total": key}, {"column.stock.quantity": key}
        records.findings.ask(records.sheet, cause, *answers, cell=records.sheet.address(header.last, column))
    return column, False


def _by_status(status: str | None, free: float, held: float, blocked: float) -> tuple[float, float, float]:
    if status in ("blocked", "dropped"):
        return 0.0, 0.0, max(free, 0.0) + held + blocked
    return (0.0, max(free, 0.0) + held, blocked) if status == "held" else (free, held, blocked)


def _dates(records: Records) -> list[list[date | None]]:
    """The four dates of `Row`. Only a title such as "expires" or "ship by" is the last day to ship."""
    usable, expires = records.column("usable", "usable"), records.column("expires", "expires")
    is_whole_life = expires is not None and roles_of(records.header.titles[expires]).get("expires", 0) > 0
    ends = (None, expires) if is_whole_life else (expires, None)
    return [records.dates(column, needed=False) for column in (usable, *ends, records.column("made", "made"))]
