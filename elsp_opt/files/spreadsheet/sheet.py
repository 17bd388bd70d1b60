"""Rows of cells, whichever kind of file they came from."""

import unicodedata
from dataclasses import dataclass, field
from typing import Protocol

# A header is looked for in so many rows from the top.
TOP_ROWS = 200


class Stored(str):
    """A workbook cell that is no text: how it is shown, with its number or the reason that it has none.

    `suffix` is what its format puts after the number, such as % or min.
    """

    __slots__ = ("fault", "number", "suffix")
    number: float | None
    suffix: str
    fault: str

    def __new__(cls, shown: str, number: float | None = None, suffix: str = "", fault: str = "") -> "Stored":
        cell = super().__new__(cls, shown)
        cell.number, cell.suffix, cell.fault = number, suffix, fault
        return cell


@dataclass
class Sheet:
    """Cells without surrounding space. Rows may differ in length; rows and columns count from 0.

    `label` names the sheet in errors. `name` does so in notes, which are saved and so hold no folder.
    """

    label: str
    name: str
    rows: list[list[str]]
    separator: str | None = None
    title: str = ""
    notes: list[str] = field(default_factory=list)

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""


class Book(Protocol):
    """A file as sheets. A text file has one, whose title is empty."""

    visible: list[str]

    def sheet(self, title: str, *, top_only: bool = False) -> Sheet: ...


def column_letter(column: int) -> str:
    """The column as a spreadsheet names it: A, B, ... Z, AA."""
    quotient, remainder = divmod(column, 26)
    return (column_letter(quotient - 1) if quotient else "") + chr(ord("A") + remainder)


def address(row: int, column: int) -> str:
    return f"{column_letter(column)}{row + 1}"


def folded(text: str) -> str:
    """`text` for a comparison that ignores letter case, spacing and full-width forms."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())
