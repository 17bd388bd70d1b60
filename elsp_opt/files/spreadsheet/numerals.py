"""Numbers as people write them: 1,200.50, 1.200,50, $18, 25 %, 30 min."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from elsp_opt.files.spreadsheet.sheet import Stored
from elsp_opt.files.spreadsheet.units import CURRENCIES, is_money, wording_of, words_of

_LONGEST = 400
_SIMPLE = re.compile(r"([0-9]+)(?:\.([0-9]+))?")
_PARTS = re.compile(
    r"(?P<before>[^\d.,]*\.??) ?(?P<digits>[.,]?\d(?:[\d.,']| (?=\d))*)(?P<power>e[-+]?\d+)?(?P<after>\D*)"
)
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "’": "'", "٬": "'", "٫": ".", "٪": "%", "\u200f": None})
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")


class Numeral(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma. None: it cannot be so."""

    point: float | None
    comma: float | None
    suffix: str = ""
    currency: str = ""


def numeral(cell: str) -> Numeral | None:
    """The number in `cell`, or None if it holds anything else."""
    if not isinstance(cell, Stored):
        return _written(cell) if len(cell) <= _LONGEST else None
    if cell.number is None:
        return None
    return Numeral(cell.number, cell.number, cell.suffix if _is_unit(cell.suffix) else "")


def clock_parts(cell: str) -> list[float]:
    """The two or three parts of 1:30 or 1:30:15; none for other text."""
    match = _CLOCK.fullmatch(cell)
    return [float(part.replace(",", ".")) for part in match.groups() if part] if match else []


def is_figure(cell: str) -> bool:
    return bool(cell) and (numeral(cell) is not None or bool(clock_parts(cell)))


@lru_cache(maxsize=2**17)
def _written(text: str) -> Numeral | None:
    if simple := _SIMPLE.fullmatch(text):
        whole, fraction = simple.groups()
        grouped = not fraction or (len(fraction) == 3 and len(whole) <= 3 and whole[0] != "0")
        return Numeral(float(text), float(whole + (fraction or "")) if grouped else None)
    text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES).casefold().removeprefix("'")
    if "-" in text and is_money(sign := text.replace("-", "", 1).strip()):
        return Numeral(0.0, 0.0, currency=CURRENCIES.get(sign, sign))  # Zero in an accounting format.
    if not (parts := _PARTS.fullmatch(text)):
        return None
    before, after = parts["before"], parts["after"].strip()
    negative = "-" in before or after == "-" or ("(" in before and ")" in after)
    before, after = re.sub(r"[-+( ]", "", before).rstrip("."), after.strip("-) " if negative else "")
    currency = before or (after.rstrip(".") if is_money(after.rstrip(".")) else "")
    if (currency and not is_money(currency)) or not _is_unit(after):
        return None
    point, comma = (_value(parts["digits"], parts["power"] or "", mark, negative) for mark in ".,")
    if point is None and comma is None:
        return None
    suffix = "" if is_money(after.rstrip(".")) else after
    return Numeral(point, comma, suffix, CURRENCIES.get(currency, currency))


def _value(digits: str, power: str, mark: str, negative: bool) -> float | None:
    whole, _, fraction = digits.partition(mark)
    if fraction and not fraction.isdecimal():
        return None
    if whole and not whole.isdecimal():
        # Groups of three, or of two before the last three as in India.
        grouped = re.fullmatch(r"(?!0)\d{1,3}(\D)(?:\d{3}\1)*\d{3}|(?!0)\d{1,2}(?:,\d\d)+,\d{3}", whole)
        if power or not grouped:
            return None
        whole = re.sub(r"\D", "", whole)
    value = float(f"{whole or 0}.{fraction or 0}{power}")
    return -value if negative and value else value


@lru_cache(maxsize=256)
def _is_unit(text: str) -> bool:
    if not text:
        return True
    words = words_of(text)
    wording = wording_of(words)
    named = wording.spans or wording.pers or wording.measure or wording.money or wording.percent
    return bool(named or {"unit", "units"} & set(words)) and not (wording.unknown or wording.multiple)
