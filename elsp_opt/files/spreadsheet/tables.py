"""Reads a table of changeover times or costs, keyed by product or by family."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elsp_opt.core import size_limits
from elsp_opt.core.arrays import Floats
from elsp_opt.core.errors import InputError
from elsp_opt.core.spelling import option
from elsp_opt.files.content import quoted
from elsp_opt.files.spreadsheet.books import Location, open_book
from elsp_opt.files.spreadsheet.figures import Context, FigureReader, Quantity
from elsp_opt.files.spreadsheet.findings import listing
from elsp_opt.files.spreadsheet.products import Products
from elsp_opt.files.spreadsheet.sheet import Sheet, address, folded
from elsp_opt.files.spreadsheet.table_layout import TableLayout, table_layout
from elsp_opt.files.spreadsheet.units import PERIODS, Unit, stated_unit, wording_of, words_of

_LISTED = 12
_NOTHING = re.compile(r"[-–—−x×/.]*|n/?a", re.IGNORECASE)


@dataclass(frozen=True)
class _Keys:
    """What a table's names stand for: `of_products[i]` is the key of product i."""

    kind: str
    of_products: Sequence[str]
    spare: Sequence[str]

    def mismatch(self, names: Sequence[str]) -> int:
        listed = set(map(folded, names)) - set(map(folded, self.spare))
        return len(listed ^ set(map(folded, self.of_products)))


def read_table(field: str, location: Location, products: Products, context: Context) -> Floats:
    """The table `field` with a row and a column for each product. Problems go to the findings."""
    sheet = _table_sheet(field, location, context)
    if len(products.names) > size_limits.MAX_TABLE_PRODUCTS:
        limit = f"{size_limits.MAX_TABLE_PRODUCTS:,}"
        raise InputError(f"{sheet.label}: with changeover tables, the limit is {limit} products.")
    choices = [_Keys("product", products.names, products.spare_names)]
    if products.families is not None and all(products.families):
        spellings = {folded(family): family for family in reversed(products.families)}
        families = [spellings[folded(family)] for family in products.families]
        by_family = _Keys("family", families, products.spare_families)
        choices.insert(0 if "family" in context.options.column else 1, by_family)
    known = {folded(key) for keys in choices for key in (*keys.of_products, *keys.spare)}
    layout = table_layout(sheet, known, times=field == "changeover_times")
    keys = min(choices, key=lambda keys: keys.mismatch(list(layout.names)))
    quantity = Quantity(field, _unit(field, sheet, layout, context), f"the table {sheet.name}")
    table = _TableReader(sheet, layout, keys, context).read(quantity, products.decimal_point)
    details = f", in {quantity.unit.period}s" if quantity.unit.period else ""
    details += ", by family" if keys.kind == "family" else ""
    details += "" if getattr(context.options, field) else ", because it lies beside the instance"
    notes = [f"read as the {field.replace('_', ' ')}{details}.", *sheet.notes]
    if layout.skipped:
        notes.append(f"skipped {listing([f'row {row + 1}' for row in layout.skipped])}.")
    for note in notes:
        context.findings.note(sheet.name, note)
    return table


class _TableReader:
    def __init__(self, sheet: Sheet, layout: TableLayout, keys: _Keys, context: Context) -> None:
        self._sheet, self._layout, self._keys, self._context = sheet, layout, keys, context
        self._counts = Counter(keys.of_products)
        self._distinct = list(self._counts)
        self._index = {key: index for index, key in enumerate(self._distinct)}

    def read(self, quantity: Quantity, decimal_point: bool) -> Floats:
        index = self._matched_names()
        if not index and len(self._distinct) > 1:
            return np.zeros((len(self._keys.of_products),) * 2)
        places = self._places(index)
        reader = FigureReader(self._sheet, places.values(), self._context, presume_point=decimal_point)
        table = np.zeros((len(self._distinct),) * 2)
        for pair, (row, column) in places.items():
            table[pair] = reader.read(row, column, quantity)
        self._report_missing(places)
        order = [self._index[key] for key in self._keys.of_products]
        return table[np.ix_(order, order)]

    def _matched_names(self) -> dict[str, int]:
        """Names match exactly, or else but for letter case and spacing where that fits just one."""
        spare = set(map(folded, self._keys.spare))
        alike = Counter(map(folded, self._distinct))
        loose = {folded(key): index for key, index in self._index.items() if alike[folded(key)] == 1}
        matched, unknown = {}, []
        for name, cell in self._layout.names.items():
            if name in self._index or (folded(name) in loose and name not in self._keys.spare):
                matched[name] = self._index.get(name, loose.get(folded(name), 0))
            elif folded(name) not in spare:
                unknown.append(f"{quoted(name)} (cell {cell})")
        if unknown:
            hint = f" If they are families, name their column with {option('column', {'family': 'HEADER'})}."
            self._problem(
                f"unknown names, which are no {self._keys.kind} of the instance: {listing(unknown, _LISTED)}."
                + (hint if self._keys.kind == "product" and not matched else "")
            )
        elif not matched:
            self._problem(f"the table names no {self._keys.kind} of the instance.")
        return matched

    def _places(self, index: dict[str, int]) -> dict[tuple[int, int], tuple[int, int]]:
        """The cell of each pair that has one. The diagonal counts only within a family of several."""
        places: dict[tuple[int, int], tuple[int, int]] = {}
        for before, after, row, column in self._layout.entries:
            if before not in index or after not in index:
                continue
            pair, cell = (index[before], index[after]), self._sheet.cell(row, column)
            if pair[0] == pair[1] and (
                self._counts[self._distinct[pair[0]]] == 1 or _NOTHING.fullmatch(cell)
            ):
                continue
            if cell and places.setdefault(pair, (row, column)) != (row, column):
                self._context.findings.cell_problem(
                    f"{self._sheet.label}, cell {address(row, column)}",
                    f"from {quoted(before)} to {quoted(after)} is in cell {address(*places[pair])} too.",
                )
        return places

    def _report_missing(self, places: dict[tuple[int, int], tuple[int, int]]) -> None:
        keys = self._distinct
        absent = [(i, j) for i in range(len(keys)) for j in range(len(keys)) if (i, j) not in places]
        if pairs := [f"{keys[i]} to {keys[j]}" for i, j in absent if i != j]:
            self._problem(f"missing changeovers, from {listing(pairs, _LISTED)}. Give each a figure, or 0.")
        if free := [quoted(keys[i]) for i, j in absent if i == j and self._counts[keys[i]] > 1]:
            note = f"no figure is given within the family {listing(free)}, so those changeovers count as 0."
            self._context.findings.note(self._sheet.name, note)

    def _problem(self, cause: str) -> None:
        self._context.findings.problem(self._sheet.label, cause)


def _table_sheet(field: str, location: Location, context: Context) -> Sheet:
    book = open_book(location, context.options.encoding)
    if location.sheet is None and len(book.visible) != 1:
        sheets = listing([quoted(title) for title in book.visible], 20) or "none that is visible"
        example = option(field, f"{location.path}#SHEET")
        raise InputError(
            f"{location.path}: name the table's sheet, as in {example}. The workbook has {sheets}."
        )
    return book.sheet(location.sheet or book.visible[0])


def _unit(field: str, sheet: Sheet, layout: TableLayout, context: Context) -> Unit:
    nearest = wording_of(words_of(layout.captions[0]))
    if nearest.multiple:
        context.findings.problem(sheet.label, "the table is in a multiple, such as thousands. Restate it.")
    if field == "changeover_costs":
        if _caption_unit(layout.captions[0]) and not nearest.money:
            cause = f"{quoted(layout.captions[0])} names a time, but the table was given as the costs."
            context.findings.problem(sheet.label, cause)
        return Unit()
    given = context.options.unit.get(field, context.options.unit.get("setup_time"))
    if given is not None:
        return stated_unit("setup_time", str(given)) or Unit()
    if nearest.money:
        cause = f"{quoted(layout.captions[0])} names money, but the table was given as the times."
        context.findings.problem(sheet.label, cause)
    units = {unit: caption for caption in layout.captions if (unit := _caption_unit(caption))}
    if len(units) > 1:
        captions = listing([quoted(caption) for caption in units.values()])
        remedy = option("unit", {field: "UNIT"})
        context.findings.problem(sheet.label, f"{captions} name different units. Give {remedy}.")
    return next(iter(units), Unit())


def _caption_unit(caption: str) -> Unit | None:
    """The unit in "Changeovers (min)", "Times in hours" or "Minutes", but not in "16 hours a day"."""
    for text in (*re.findall(r"[(\[](.*?)[)\]]", caption), caption):
        words = ("", *words_of(text), "")
        for before, word, after in zip(words, words[1:], words[2:], strict=False):
            whole = not before and not after
            short = len(word) == 1 and not (whole or before == "in")
            # "Week 12" and "Night shift" are no units; "weeks" and "shifts" are.
            singular = word in ("shift", "day", "week", "month", "quarter", "year") and not whole
            named = word in PERIODS and not (short or singular) and not before.isdigit() and before != "per"
            if named and (not after or before == "in" or after in ("per", "from", "to")):
                return stated_unit("setup_time", word)
    return None
