"""Checks that figures which meet in one formula have one measure and one currency."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from elsp_opt.core.fields import RULES, Dimension
from elsp_opt.files.spreadsheet.figures import Amounts
from elsp_opt.files.spreadsheet.findings import Findings
from elsp_opt.files.spreadsheet.gathering import Part
from elsp_opt.files.spreadsheet.sheet import Sheet
from elsp_opt.files.spreadsheet.units import Unit, dimension, measure_of
from elsp_opt.files.spreadsheet.words import CURRENCIES, MEASURES

_DOLLARS = {"cad", "aud", "nzd", "mxn", "r$"}


def currency_of(amounts: Iterable[Amounts], sheet: Sheet, findings: Findings) -> str | None:
    """The currency as the file writes it, if it names one."""
    named = {
        unit.currency: one.quantity
        for one in reversed(list(amounts))
        for unit in one.units_in_use()
        if unit.currency
    }
    for (first, one), (second, other) in combinations(reversed(named.items()), 2):
        pair = {CURRENCIES.get(word.casefold(), word) for word in (first, second)}
        if len(pair) > 1 and not ("$" in (first, second) and pair & _DOLLARS):
            cause = f"{other.label} has figures in another currency ({second}) than {one.label} ({first})"
            cause = (
                f"{one.label} has figures in {first} and in another currency ({second})"
                if one is other
                else cause
            )
            findings.problem(sheet.label, f"{cause}. Convert one of them.")
            break
    return max(reversed(named), key=len, default=None)


def measures_of(parts: Iterable[Part], count: int) -> NDArray[np.object_]:
    """For each entry, the first measure that one of `parts` names for it, or ""."""
    measures = np.full(count, "", object)
    for places, amounts, _ in parts:
        own = np.array([unit.measure for unit in amounts.units], object)[amounts.which]
        measures[places] = np.where(
            measures[places] == "", np.where(amounts.values > 0, own, ""), measures[places]
        )
    return measures


def in_pallets(field: str, unit: Unit) -> bool:
    """Whether a rule counts in pallets, which the units on a pallet convert."""
    return any(field == rule.name for rule in RULES) and measure_of(unit.measure) == "pallet"


def require_one_measure(parts: Sequence[Part], count: int, sheet: Sheet, findings: Findings) -> None:
    """Each product is counted in one measure throughout, although two products may differ."""
    parts = [
        part for part in parts if not in_pallets(part.amounts.quantity.field, part.amounts.quantity.unit)
    ]
    named = [(part.amounts.quantity, words) for part in parts if (words := measures_of([part], count)).any()]
    for place, (one, words) in enumerate(named):
        open_entries = words != ""
        for other, others in named[:place]:
            both = open_entries & (others != "")
            open_entries &= ~both
            for first, second in dict.fromkeys(zip(others[both], words[both], strict=True)):
                if measure_of(first) == measure_of(second):
                    continue
                cause = f"{other.label} counts in {first}, and {one.label} in {second}."
                known = first.casefold() in MEASURES and second.casefold() in MEASURES
                in_titles = (other.unit.measure, one.unit.measure) == (first, second)
                pieces = "piece" in (measure_of(first), measure_of(second))
                if known and (in_titles or not pieces):
                    findings.problem(sheet.label, f"{cause} Restate them in one measure.")
                elif in_titles and not (one.chosen or other.chosen):
                    remedy = findings.hint("column", {one.field: one.key})
                    findings.problem(
                        sheet.label, f"{cause} Restate one, or if they are the same, say {remedy}."
                    )
                else:
                    findings.warn(sheet.name, f"{cause} They are taken to be the same.")
        if (
            not place
            and dimension(one.field) is Dimension.QUANTITY
            and one.unit.measure.casefold() not in MEASURES
        ):
            findings.warn(sheet.name, f"{one.label} is taken to be in the units of the demand.")
