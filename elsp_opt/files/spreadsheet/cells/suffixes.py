"""The unit of a cell that has words beside its number, whether they are typed or in its number format."""

from collections.abc import Callable
from dataclasses import replace

from elsp_opt.core.errors import InputError
from elsp_opt.core.fields import Dimension
from elsp_opt.core.spelling import option
from elsp_opt.files.content import quoted
from elsp_opt.files.spreadsheet.cells.amounts import Quantity
from elsp_opt.files.spreadsheet.wording.units import Unit, dimension, measure_of, stated_unit
from elsp_opt.files.spreadsheet.wording.words import MEASURES, wording_of, words_of

# After a number these are more often a thousand or a million than a measure.
_MAGNITUDES = {"m", "mm", "mn", "mil", "mill", "mln", "b", "bn", "mrd", "lakh", "lac", "cr", "万", "千"}


class CellError(InputError):
    """What is wrong with a cell, as the end of a sentence about it."""


def cell_unit(suffix: str, quantity: Quantity, warn: Callable[[str], None], *, formatted: bool) -> Unit:
    """The unit of a cell of `quantity` that has `suffix`."""
    column, kind = quantity.unit, dimension(quantity.field)
    if kind is Dimension.SHARE:
        column = replace(column, percent=False)  # The header's % is weighed against all the figures.
    if not suffix or (column.measure and measure_of(column.measure) == measure_of(suffix)):
        return column
    own = stated_unit(quantity.field, suffix, timelike=column.per_piece)
    wording = wording_of(words_of(suffix))
    magnitude = _MAGNITUDES & set(wording.unknown) and not (own and own.period) and not quantity.settled
    if wording.multiple or magnitude:
        raise CellError(f"is in a multiple ({suffix}). Restate it in single units.")
    if wording.money and kind not in (Dimension.MONEY, Dimension.HOLDING):
        raise CellError(f"is an amount of money, which {quantity.field} cannot be.")
    if own is None and wording.unknown:
        _pass_over(suffix, quantity, warn, formatted)
        return column
    if own is None or (own.percent and not column.percent and kind is not Dimension.SHARE):
        raise CellError(f"has a unit ({suffix}) that does not suit {quantity.field}.")
    return _joined(own, column, quantity.field)


def _pass_over(suffix: str, quantity: Quantity, warn: Callable[[str], None], formatted: bool) -> None:
    """Words that are not understood may be a time where the figures are times, and else only a measure."""
    if quantity.settled:
        return
    is_time = dimension(quantity.field) is Dimension.TIME or quantity.unit.per_piece
    if is_time or not (formatted or quantity.chosen):
        remedy = option("unit", {quantity.field: quantity.unit.period or "none"})
        raise CellError(f"has a unit ({suffix}) that is not understood. Give the column's, as in {remedy}.")
    warn(f"{quoted(suffix)} after the figures of {quantity.label} is not understood, and is passed over.")


def _joined(own: Unit, column: Unit, field: str) -> Unit:
    if own.currency and column.percent:
        raise CellError("is an amount of money, in a column of percentages.")
    if len({MEASURES.get(unit.measure.casefold()) for unit in (own, column)} - {None}) > 1:
        raise CellError(f"is counted in {own.measure}, and its column in {column.measure}.")
    if own.period and field == "production_rate" and own.per_piece != column.per_piece:
        raise CellError("does not match its column: one is a rate, the other a time per piece.")
    counted = own.measure and dimension(field) is Dimension.QUANTITY
    return replace(
        column,
        period=own.period or (None if counted else column.period),
        guessed=column.guessed and not own.period,
        working=own.working or column.working,
        percent=own.percent or column.percent,
        measure=own.measure or column.measure,
        currency=own.currency or column.currency,
    )
