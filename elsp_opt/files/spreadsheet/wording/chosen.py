"""The unit in a header that the user chose for a field. Letters and unknown words do not stand in the way."""

from dataclasses import replace

from elsp_opt.core.fields import Dimension
from elsp_opt.files.spreadsheet.wording.headers import LONGEST_TITLE, meaning, without_symbol
from elsp_opt.files.spreadsheet.wording.units import (
    Unit,
    as_written,
    dimension,
    stray_measure,
    unit_of,
    wording_for,
)
from elsp_opt.files.spreadsheet.wording.words import (
    MEASURE_CODES,
    MEASURES,
    MULTIPLE,
    SURE_MULTIPLE,
    is_money,
    split_brackets,
    wording_of,
    words_of,
)

_RATE_WORDS = {"rate", "speed", "output", "capacity", "throughput", "units", "pieces", "pcs", "items", "qty"}


def chosen_unit(field: str, header: str) -> tuple[Unit | None, str]:
    """The unit, and any words that might have been one and are passed over.

    There is no unit where the header plainly names one that does not suit the field.
    """
    if (known := meaning(header)) and known.field == field:
        return known.unit, ""
    header = header[:LONGEST_TITLE]
    outside, inside = split_brackets(header)
    if _is_symbol(outside):
        unit, passed = _unit(field, inside, header)
        letter = dimension(field) is Dimension.TIME and not inside and _unit(field, outside, header)[0]
        return (replace(letter, guessed=True) if letter else unit), passed
    unit, passed = _unit(field, header, header)
    if unit is None and inside:
        return _unit(field, inside, header)
    if unit is None and not (wording := wording_of(words_of(header))).pers and not wording.money:
        return Unit(), " ".join(wording.spans)
    return unit, passed


def names_a_time(header: str) -> bool:
    """Whether a production rate under this header is a time per piece."""
    words = words_of(header)
    wording, subject = wording_of(words), set(words[: words.index("per")] if "per" in words else words)
    named = {"time", "cycle"} & subject and not _RATE_WORDS & set(
        words_of(split_brackets(header)[0])
    ) & subject
    return not wording.per_time and bool(named or (wording.per_piece and wording.spans + wording.pers))


def multiple_in(header: str) -> tuple[str, bool]:
    """A word such as "thousands", and whether it is surely one: that of "Setup cost (K)" may be a symbol."""
    outside, inside = split_brackets(header[:LONGEST_TITLE])
    words = words_of(f"{'' if _is_symbol(outside) else outside} {'' if _is_index(inside) else inside}")
    for word, after in zip(words, (*words[1:], ""), strict=False):
        if MULTIPLE.fullmatch(word):
            before = words[: words.index(word)]
            beside = after == "per" or after in MEASURES or any(map(is_money, (after, *before[-1:])))
            return word, bool(SURE_MULTIPLE.fullmatch(word) or (beside and word != "ct") or "per" in before)
    return "", False


def _is_symbol(text: str) -> bool:
    """Such as s, D_k or τ."""
    words = words_of(text)
    return 0 < len(words) <= 3 and all(len(word) == 1 and word.isalpha() for word in words)


def _is_index(brackets: str) -> bool:
    return "_" in brackets and _is_symbol(brackets)


def _unit(field: str, text: str, header: str) -> tuple[Unit | None, str]:
    kind = dimension(field)
    outside, inside = split_brackets(text)
    bracketed = () if _is_index(inside) else words_of(inside)
    words = without_symbol(field, words_of(outside) if _is_index(inside) else words_of(text))
    # Whether a multiple stops the reading is decided apart. "Line L" is not counted in litres.
    words = [
        word
        for word in words
        if not MULTIPLE.fullmatch(word)
        and not (len(word) == 1 and word in MEASURES and word not in bracketed and "per" not in words)
    ]
    unit_words = list(bracketed or [word for word in words if word in MEASURE_CODES])
    wording = wording_for(field, words, stray_measure(field, unit_words))
    passed = ""
    if wording.unknown_per and not any(word.isdigit() for word in wording.unknown):
        # "Per mol" and "per fortnight" cannot be told apart.
        timeless = kind in (Dimension.RATE, Dimension.HOLDING) and not wording.spans + wording.pers
        passed = " ".join(words[words.index("per") :]) if timeless else ""
        per_piece = wording.per_piece or (kind is Dimension.RATE and bool(wording.spans))
        wording = replace(wording, unknown_per=False, per_piece=per_piece)
    timelike = names_a_time(header)
    unit = unit_of(field, wording, timelike=timelike, loose=bool(wording.measure) and not bracketed)
    strange = [word for word in wording_for(field, bracketed).unknown if len(word) > 1]
    if unit and not unit.period and strange and (kind is Dimension.TIME or unit.per_piece):
        return None, ""
    return unit and as_written(unit, header), passed
