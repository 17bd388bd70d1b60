"""What a column's header means: the usual names of each field, with a unit among them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

from elsp_opt.core.fields import COLUMNS, Dimension
from elsp_opt.files.spreadsheet.units import (
    UNIT_VALUE,
    Unit,
    Wording,
    dimension,
    unit_of,
    wording_of,
    words_of,
)

_LONGEST = 200


class Fit(IntEnum):
    """How surely a header names a field. A DOUBTFUL one is never used, only suggested."""

    DOUBTFUL = 0
    WEAK = 1
    USUAL = 2
    EXACT = 3


@dataclass(frozen=True)
class Meaning:
    field: str
    fit: Fit
    unit: Unit = Unit()  # noqa: RUF009 (frozen)


_TIMES_PER_PIECE = "time per piece, time per unit, piece time, unit time"
_TIMES = "cycle time, cycle, run time, processing time, process time, production time, machine time, time"
_NAMES = [
    (tuple(name.split()), field, fit)
    for field, fit, names in (
        *((field.name, Fit.USUAL, field.usual) for field in (*COLUMNS, UNIT_VALUE)),
        *((field.name, Fit.WEAK, field.weak) for field in (*COLUMNS, UNIT_VALUE)),
        *((field.name, Fit.DOUBTFUL, field.vague) for field in (*COLUMNS, UNIT_VALUE)),
        ("production_rate", Fit.USUAL, _TIMES_PER_PIECE),
        ("production_rate", Fit.DOUBTFUL, _TIMES),
    )
    for name in names.split(", ")
    if name
]
# As in "Holding cost (h)", where h is no hour.
_SYMBOLS = {"demand_rate": "d", "production_rate": "p", "holding_cost": "h"}
# Harmless beside a demand, while "Production quantity" is a lot size.
_AMOUNTS = ("qty", "quantity", "planned")
_THING = r"(product|item|sku|part|material|model|article|artikel|produkt)s?"
_LABELS = [
    (re.compile("product"), Meaning("product", Fit.EXACT)),
    (re.compile(rf"{_THING}( (name|code|id|no|nr|num|number|#))?"), Meaning("product", Fit.USUAL)),
    (re.compile(rf"name|code|id|({_THING} )?description"), Meaning("product", Fit.WEAK)),
    (re.compile(r"((product|setup|changeover) )?(family|group)"), Meaning("family", Fit.USUAL)),
]


@lru_cache(maxsize=4096)
def meanings(header: str) -> tuple[Meaning, ...]:
    """The one field that `header` names, or else each that it might."""
    if len(header) > _LONGEST or not any(map(str.isalpha, header)):
        return ()
    header = header.lstrip("# ")  # Some programs write the header as a comment.
    words = words_of(header)
    for pattern, meaning in _LABELS:
        if pattern.fullmatch(" ".join(words_of(re.sub(r"[(\[].*", "", header)))):
            return (meaning,)
    found = list(_readings(words))
    sure = [meaning for meaning in found if meaning.fit]
    if len({meaning.field for meaning in sure}) == 1:
        return (max(sure, key=lambda meaning: meaning.fit),)
    return tuple(Meaning(field, Fit.DOUBTFUL) for field in dict.fromkeys(meaning.field for meaning in found))


def meaning(header: str) -> Meaning | None:
    """The field that `header` names beyond doubt."""
    return next((meaning for meaning in meanings(header) if meaning.fit), None)


def chosen_unit(field: str, header: str) -> Unit | None:
    """The unit in a header that the user chose for `field`. None where it has one that is not understood."""
    if (known := meaning(header)) and known.field == field:
        return known.unit
    header = header[:_LONGEST]
    unit = unit_of(field, _wording(field, words_of(header)), timelike=names_a_time(header))
    brackets = wording_of(words_of(" ".join(["in", *re.findall(r"[(\[](.*?)[)\]]", header)])))
    timed = dimension(field) is not Dimension.MONEY
    return None if unit and timed and not unit.period and brackets.unknown else unit


def names_a_time(header: str) -> bool:
    """Whether a production rate under this header is a time per piece."""
    words = words_of(header)
    wording = wording_of(words)
    return not wording.per_time and bool({"time", "cycle"} & set(words) or wording.per_piece)


def names_a_multiple(header: str) -> bool:
    return wording_of(words_of(header)).multiple


def _readings(words: tuple[str, ...]) -> Iterator[Meaning]:
    matches = [
        (name, field, fit, start)
        for name, field, fit in _NAMES
        if name[0] in words and words[(start := words.index(name[0])) :][: len(name)] == name
    ]
    # "Setup cost (net)" is not also some kind of "cost".
    longest = max((len(name) for name, *_ in matches), default=0)
    for name, field, fit, start in matches:
        before, after = words[:start], words[start + len(name) :]
        reading = _reading(" ".join(name), field, fit, _wording(field, before + after))
        if "min" in before:  # A minimum.
            reading = Meaning(field, Fit.DOUBTFUL)
        if reading.fit or len(name) == longest:
            yield reading
    wording = wording_of(words)
    if not matches and not wording.unknown and (wording.measure or {"unit", "units"} & set(words)):
        # A bare unit, such as "Pieces per hour" or "min/piece". Per day, it could be the demand.
        unit = unit_of("production_rate", wording)
        if unit and unit.period:
            sure = unit.per_piece or unit.period in ("second", "minute", "hour")
            yield Meaning("production_rate", Fit.WEAK if sure else Fit.DOUBTFUL, unit)
            yield Meaning("demand_rate", Fit.DOUBTFUL)


def _wording(field: str, words: tuple[str, ...]) -> Wording:
    ignored = [None if "per" in words else _SYMBOLS.get(field), *(_AMOUNTS if field == "demand_rate" else ())]
    return wording_of([word for word in words if word not in ignored])


def _reading(name: str, field: str, fit: Fit, wording: Wording) -> Meaning:
    timelike = name in f"{_TIMES}, {_TIMES_PER_PIECE}".split(", ")
    unit = unit_of(field, wording, timelike=timelike)
    if unit is None or wording.unknown or (timelike and wording.per_time):
        return Meaning(field, Fit.DOUBTFUL)
    if name in ("carrying rate", "holding rate") and not wording.money:
        unit = Unit(unit.period, percent=True)
    if fit is Fit.DOUBTFUL and _is_telling(name, field, wording):
        fit = Fit.WEAK if name in ("rate", "volume") else Fit.USUAL
    return Meaning(field, fit, unit)


def _is_telling(name: str, field: str, wording: Wording) -> bool:
    """Whether the unit settles what a vague name stands for."""
    if name in ("rate", "volume"):
        return wording.per_time
    if field == "setup_time":
        return wording.per_event if name == "time" else bool(wording.spans)
    if field == "setup_cost":
        return wording.per_event if name == "cost" else wording.money
    return wording.per_piece and (field != "holding_cost" or bool(wording.pers))
