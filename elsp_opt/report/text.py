"""Numbers, names and tables for the terminal."""

import math
import unicodedata
from collections.abc import Iterable, Sequence

WIDTH = 100


def number(value: float | None, digits: int = 7) -> str:
    """`value` to so many significant digits, with an exponent only where it is huge or tiny."""
    if value is None or not math.isfinite(value):
        return "-"
    if value and not 1e-5 <= abs(value) < 1e15:
        return f"{value:.{digits - 1}e}"
    whole = math.floor(math.log10(abs(value))) + 1 if value else digits
    return f"{value:.{max(digits - whole, 0)}f}"


def percent(share: float | None, decimals: int = 2) -> str:
    """A share such as 0.0253 as "2.53 %"."""
    return "-" if share is None or not math.isfinite(share) else f"{100 * share:z.{decimals}f} %"


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a name cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(repr(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") else char for char in text)


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: Sequence[int] = (0,)) -> str:
    """Aligned columns: those in `text_columns` to the left, the rest to the right. Cells stay text."""
    from tabulate import tabulate

    cells = [[printable(cell) for cell in row] for row in rows]
    sides = ["left" if column in text_columns else "right" for column in range(len(cells[0]) if cells else 0)]
    layout = "simple" if headers else "plain"
    return tabulate(cells, list(map(printable, headers)), layout, disable_numparse=True, colalign=sides)
