"""The report as plain data, which each format then spells in its own way."""

from collections.abc import Sequence
from dataclasses import dataclass

TITLE = "Comparison of lot scheduling methods"
PROFILE, CONVERGENCE, BY_INSTANCE = "profile.pdf", "convergence.pdf", "convergence-by-instance.pdf"


class Strong(str):
    """The text of a cell that stands out."""


@dataclass(frozen=True)
class Table:
    """Cells are text. Those in `text_columns` go to the left; the others hold numbers."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: Sequence[int] = (0,)


@dataclass(frozen=True)
class Plot:
    """A picture: the PDF `file` beside the report, and the same as SVG. A `wide` one cannot shrink."""

    file: str
    description: str
    pdf: bytes
    svg: str
    wide: bool = False


@dataclass(frozen=True)
class Section:
    """A heading, then tables and plots, then the notes that explain them, then a command."""

    title: str
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()
    plots: Sequence[Plot] = ()
    command: str = ""
