"""Settles whether a sheet's figures have a decimal point or a decimal comma."""

from dataclasses import dataclass

from elsp_opt.core.arrays import Ints
from elsp_opt.core.spelling import option
from elsp_opt.files.content import quoted
from elsp_opt.files.spreadsheet.books.sheet import Sheet, Stored
from elsp_opt.files.spreadsheet.cells.numerals import numeral
from elsp_opt.files.spreadsheet.findings import Findings

# Once so many cells have settled the mark, any that disagree are refused as they are read.
_ENOUGH_CELLS = 1_000


@dataclass(frozen=True)
class DecimalMark:
    """`name` is "point", "comma" or None, and `reason` says why."""

    name: str | None
    reason: str = ""


def settled_mark(
    sheet: Sheet, rows: Ints, columns: Ints, given: str | None, findings: Findings, *, presume_point: bool
) -> DecimalMark:
    """The mark that the user gave, or else that of most of these cells among those that fit only one.

    With `presume_point`, 1.125 is taken at face value in a comma-separated file that says no more.
    """
    if given:
        return DecimalMark(given, f"{option('decimal', given)} was given")
    witnesses: dict[str, list[int]] = {"point": [], "comma": []}
    open_marks: set[str] = set()
    either_way: set[str] = set()
    cells = sheet.cells(rows, columns)
    for start in range(0, len(cells), _ENOUGH_CELLS):
        if any(witnesses.values()):
            break
        batch = cells[start : start + _ENOUGH_CELLS].tolist()
        if "".join(batch).isdecimal() or either_way.issuperset(batch):
            continue
        for place, cell in enumerate(batch, start):
            if cell in either_way or isinstance(cell, Stored):
                continue
            if (found := numeral(cell)) and None in found[:2]:
                witnesses["comma" if found.point is None else "point"].append(place)
                continue
            either_way.add(cell)
            if found and found.point != found.comma:
                open_marks.add("," if "," in cell else ".")
    mark = max(witnesses, key=lambda mark: len(witnesses[mark]))
    if not witnesses[mark]:
        presumed = presume_point and sheet.separator == "," and open_marks <= {"."}
        return DecimalMark("point" if presumed else None, "the file's columns are separated by commas")
    first = witnesses[mark][0]
    reason = f"{quoted(cells[first])} in cell {sheet.address(rows[first], columns[first])} has one"
    if mark == "comma" or "," in open_marks or (open_marks and sheet.separator != ","):
        findings.note(sheet.name, f"read with a decimal {mark}, as {reason}.")
    return DecimalMark(mark, reason)
