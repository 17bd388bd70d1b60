"""The words that name a unit, in a header, after a number or in --unit."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from elsp_opt.core.fields import FIELDS, Dimension, Field

UNIT_VALUE = Field(
    "unit_value",
    Dimension.MONEY,
    usual="unit value, unit cost, standard cost, item cost, part cost, piece cost, item value",
    weak="price, unit price",
    vague="cost, value",
)
_FIELDS = {**FIELDS, UNIT_VALUE.name: UNIT_VALUE}


def _by_word(groups: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in groups.items() for word in [meaning, *words.split()]}


PERIODS = _by_word({
    "second": "s sec secs seconds m:ss mm:ss",
    "minute": "min mins minutes",
    "hour": "h hr hrs hours h:mm hh:mm h:mm:ss hh:mm:ss",
    "shift": "shifts",
    "day": "d days workday workdays",
    "week": "w wk wks weeks",
    "month": "mo mth months",
    "quarter": "qtr quarters",
    "year": "y yr yrs years annum",
})  # fmt: skip
CURRENCIES = _by_word({
    "$": "usd us$ dollar dollars", "€": "eur euro euros", "£": "gbp", "¥": "jpy cny rmb yen yuan",
    "₹": "inr rs", "zł": "pln", "kr": "sek nok dkk", "r$": "brl", "kč": "czk", "chf": "", "cad": "",
    "aud": "", "nzd": "", "mxn": "", "zar": "", "huf": "", "irr": "rial", "currency": "money",
})  # fmt: skip
_ADJECTIVES = _by_word({
    "hour": "hourly", "day": "daily", "week": "weekly", "month": "monthly", "quarter": "quarterly",
    "year": "yearly annual annually",
})  # fmt: skip
_PACKAGES = "bottle bag roll pack carton tub jar drum tin pail keg barrel tray sheet reel coil pair tablet"
# "unit" agrees with every other measure.
_MEASURES = _by_word({
    "unit": "units u", "piece": "pieces pc pcs part parts item items each ea", "kg": "kgs kilogram kilograms",
    "tonne": "t ton tons tonnes", "lb": "lbs", "litre": "l litres liter liters", "gallon": "gal gallons",
    "metre": "metres meter meters", "case": "cases", "box": "boxes", "pallet": "pallets", "can": "cans",
    "dozen": "doz", "hl": "", "ft": "feet",
    **{word: word + "s" for word in _PACKAGES.split()},
})  # fmt: skip
_MULTIPLES = re.compile(r"k|thousands?|millions?|mio|hundreds?|cents?|ct|pence|¢|keur|kusd|1?0{2,}")
_EVENTS = {"setup", "changeover", "change", "run", "batch", "lot", "order"}
_FILLERS = re.compile(
    r"a|and|of|in|the|avg|average|mean|standard|net|estimated|expected|working|work"
    r"|customer|product|inventory|stock|line|machine|(19|20)\d\d"
)
_RESPELT = [
    (re.compile(pattern), spelling)
    for pattern, spelling in {
        r"(?<=[a-z]{2})(?=(?:rate|cost|time|value)\b)": " ",
        r"\bset\W?ups?\b": "setup",
        r"\bchange\W?overs?\b|\bc/o\b|\bco\b": "changeover",
        r"\bp\.? ?a\b\.?": "per year",
        r"\bper ?cent(age)?\b|\bpct\b": "%",
        r"\b(?:per|/) ?(?:unit time|time unit|period)\b": "",
        r"\b[up]ph\b": "units per hour",
        r"/|\b(?:pro|je|par|por)\b": " per ",
        r"\ba (?=day|week|month|year)": "per ",
        r"^std\b": "standard",
        r"\bcosts\b": "cost",
        r"\btimes\b": "time",
        r"\b(?:us|r)\$": "$",
    }.items()
]
_WORD = re.compile(r"h+:mm(?::ss)?|m+:ss|[^\W\d]+|\d+|[^\w\s]")


@dataclass(frozen=True)
class Wording:
    """What some words say about a unit, before it is known what they measure.

    In "min per piece" the `spans` hold min; in "pieces per day" and "daily" the `pers` hold day.
    `per_time` is false for "per piece (min)", where min may be the time taken.
    """

    spans: tuple[str, ...] = ()
    pers: tuple[str, ...] = ()
    measure: str | None = None
    per_time: bool = False
    per_piece: bool = False
    per_event: bool = False
    money: bool = False
    percent: bool = False
    multiple: bool = False
    unknown: tuple[str, ...] = ()
    unknown_per: bool = False


@dataclass(frozen=True)
class Unit:
    """The unit of a column. `period` is None where none is named.

    `per_piece` marks a time per piece in place of a rate, `percent` a holding cost as a share of the
    unit value, and `clock` times written as m:ss.
    """

    period: str | None = None
    per_piece: bool = False
    percent: bool = False
    measure: str | None = None
    clock: bool = False


def dimension(field: str) -> Dimension:
    return _FIELDS[field].dimension


def words_of(text: str) -> tuple[str, ...]:
    """The words of a header, whatever their case and whatever joins them."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text))
    text = " ".join(text.casefold().replace("_", " ").split())
    for pattern, spelling in _RESPELT:
        text = pattern.sub(spelling, text)
    return tuple(word for word in _WORD.findall(text) if word[0].isalnum() or word in "%#" or is_money(word))


def is_money(word: str) -> bool:
    return word in CURRENCIES or (len(word) == 1 and unicodedata.category(word) == "Sc")


def wording_of(words: Sequence[str]) -> Wording:
    spans: list[str] = []
    pers: list[str] = []
    unknown, flags = [], set()
    measure, below, just_below = None, False, False
    for word in words:
        if word == "per":
            below = just_below = True
        elif word in PERIODS or word in _ADJECTIVES:
            (pers if below or word not in PERIODS else spans).append(
                word if word in PERIODS else _ADJECTIVES[word]
            )
            flags |= {"per_time"} if just_below or word not in PERIODS else set()
        elif word in _MEASURES or (below and word in _EVENTS):
            measure = measure if _MEASURES.get(word, "unit") == "unit" else _MEASURES[word]
            flags |= {"per_piece" if word in _MEASURES else "per_event"} if below else set()
            just_below = False
        elif _MULTIPLES.fullmatch(word):
            flags.add("multiple")
        elif word == "%" or (is_money(word) and not (just_below and not pers)):
            flags.add("percent" if word == "%" else "money")
        elif not _FILLERS.fullmatch(word) or (just_below and word.isdigit() and not pers):
            unknown.append(word)
            flags |= {"unknown_per"} if just_below and not pers else set()
    return Wording(tuple(spans), tuple(pers), measure, unknown=tuple(unknown), **dict.fromkeys(flags, True))


def unit_of(field: str, wording: Wording, *, timelike: bool = False, loose: bool = False) -> Unit | None:
    """The unit that `wording` gives to `field`, or None where the two do not go together.

    `timelike` says that a production rate is named as a time. `loose` reads "min" as "per min" for a
    rate, which suits --unit; in a header it may stand for a minimum.
    """
    kind = dimension(field)
    periods = {PERIODS[word] for word in wording.spans + wording.pers}
    if len(periods) > 1 or wording.multiple or wording.unknown_per or (wording.spans and wording.pers):
        return None
    if (wording.percent and kind is not Dimension.HOLDING) or (wording.per_event and "setup" not in field):
        return None
    period = min(periods, default=None)
    clock = any(word in ("m:ss", "mm:ss") for word in wording.spans + wording.pers)
    if kind is Dimension.MONEY:
        wrong = period or (field == "setup_cost" and wording.per_piece)
        return None if wrong else Unit(measure=wording.measure)
    if wording.money and kind is not Dimension.HOLDING:
        return None
    if kind is Dimension.TIME:
        return None if wording.per_time or wording.per_piece else Unit(period, clock=clock)
    if field == "production_rate" and not wording.per_time and (timelike or (wording.per_piece and period)):
        return Unit(period, per_piece=True, measure=wording.measure, clock=clock)
    # "Demand (week)" is a rate; "Demand (weeks)" and "Demand min" are something else.
    if not loose and any(word not in _ADJECTIVES for word in wording.spans):
        return None
    return Unit(period, percent=wording.percent, measure=wording.measure)


def stated_unit(field: str, text: str, *, timelike: bool = False) -> Unit | None:
    """The unit that `text` names and nothing else, as after a number or in --unit."""
    wording = wording_of(words_of(text))
    return None if wording.unknown else unit_of(field, wording, timelike=timelike, loose=True)


def describe(field: str, unit: Unit) -> str:
    """Such as "per week" or "minutes per piece"; empty where there is nothing to say."""
    if unit.per_piece:
        return f"{unit.period}s per piece" if unit.period else "time per piece"
    period = (
        ""
        if not unit.period
        else f"{unit.period}s"
        if dimension(field) is Dimension.TIME
        else f"per {unit.period}"
    )
    return f"% of the unit value {period}".strip() if unit.percent else period
