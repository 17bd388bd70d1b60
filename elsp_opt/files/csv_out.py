"""CSV text that is safe to open in a spreadsheet."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

# A spreadsheet takes a cell that starts with one of these for a formula, even in quotes.
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def csv_text(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Rows with text in quotes, numbers bare and in full precision, and None as an empty cell.

    Text that could be taken for a formula gets an apostrophe in front. Where there is more than
    ASCII, a byte order mark tells Excel that the file is UTF-8.

    >>> print(csv_text(["product", "lot"], [["=1+1", -0.1], ["007", 3]]), end="")
    product,lot
    "'=1+1",-0.1
    "007",3
    """
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerow(map(_cell, headers))
    body = csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    body.writerows(map(_cell, row) for row in rows)
    text = buffer.getvalue()
    return text if text.isascii() else "\ufeff" + text


def _cell(value: object) -> str | int | float:
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else ""
    text = "" if value is None else str(value)
    return "'" + text if text.lstrip().startswith(_FORMULA_STARTS) else text
