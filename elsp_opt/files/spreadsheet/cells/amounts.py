"""Figures as a file states them: each with its unit, and not yet converted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elsp_opt.core.arrays import Floats, Ints
from elsp_opt.files.spreadsheet.wording.units import Unit


@dataclass(frozen=True)
class Quantity:
    """What a column or a table holds. `label` names it in messages, and `key` in --column.

    It is `chosen` if an option names its column or its unit, and `settled` if that is the unit. The cells
    of an optional field may be empty, unless it is `needed`.
    """

    field: str
    unit: Unit
    label: str
    key: str = ""
    chosen: bool = False
    settled: bool = False
    needed: bool = False


@dataclass(frozen=True)
class Amounts:
    """Figures as they were stated: `values[k]` is in `units[which[k]]`, NaN for none, infinite for an X."""

    quantity: Quantity
    values: Floats
    units: Sequence[Unit]
    which: Ints

    def units_in_use(self) -> list[Unit]:
        """A zero is the same in every unit."""
        counts = np.bincount(self.which[(self.values > 0) & (self.values < np.inf)])
        return [unit for unit, count in zip(self.units, counts, strict=False) if count]
