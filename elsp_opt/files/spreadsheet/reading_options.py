"""How the user wants a file to be read."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from elsp_opt.core import size_limits
from elsp_opt.core.errors import InputError
from elsp_opt.core.fields import COLUMNS, TABLES, Dimension
from elsp_opt.core.spelling import option, option_for
from elsp_opt.files.spreadsheet.numerals import Numeral, numeral
from elsp_opt.files.spreadsheet.units import UNIT_VALUE, stated_unit

Source = str | os.PathLike[str]

FIGURES = tuple(one.name for one in (*COLUMNS, UNIT_VALUE))
REPLACED_COLUMN = {one.table: one.name for one in COLUMNS if one.table}
_TIMED = tuple(one.name for one in (*COLUMNS, *TABLES) if one.dimension is not Dimension.MONEY)
_LONGEST = {"hours_per_day": 24, "shifts_per_day": 24, "days_per_week": 7, "days_per_year": 366}
# A larger bare number is far more often 25 for 25 % than a real rate.
_LARGEST_SHARE = 2.0


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """The keywords of `load`, checked."""

    hours_per_day: float | None = None
    shifts_per_day: float | None = None
    days_per_week: float | None = None
    days_per_year: float | None = None
    carrying_rate: float | str | None = None
    sheet: str | None = None
    column: Mapping[str, str] = field(default_factory=dict)
    unit: Mapping[str, str] = field(default_factory=dict)
    set: Mapping[str, float | str] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    changeover_times: Source | None = None
    changeover_costs: Source | None = None

    def __post_init__(self) -> None:
        for keyword, most in _LONGEST.items():
            value = getattr(self, keyword)
            if value is not None and not (_is_number(value) and 1e-3 <= value <= most):
                raise InputError(f"{option(keyword)} must be above 0 and at most {most}, not {value!r}.")
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"{option('decimal')} must be point or comma, not {self.decimal!r}.")
        for keyword, known in (
            ("column", ("product", *FIGURES, "family")),
            ("unit", _TIMED),
            ("set", FIGURES),
        ):
            _require_known(keyword, getattr(self, keyword), known)
        self._check_units()
        self._check_encoding()
        self._check_sources()
        for name in self.set:
            self.constant(name)
        self.yearly_share()

    def constant(self, name: str) -> tuple[float, str]:
        """The number that --set gives to the field `name`, and the unit after it."""
        label = option_for("set", name)
        value, suffix = _typed(label, self.set[name])
        if not value and name in ("demand_rate", "production_rate"):
            raise InputError(f"{label} must be above zero.")
        if (unit := stated_unit(name, suffix)) is None or unit.percent:
            hint = f" For a share of the unit value, use {option('carrying_rate')}." if unit else ""
            raise InputError(f"{label}: {suffix!r} is no unit for it.{hint}")
        return value, suffix

    def yearly_share(self) -> float | None:
        """--carrying-rate as a share."""
        if self.carrying_rate is None:
            return None
        label = option("carrying_rate")
        value, suffix = _typed(label, self.carrying_rate)
        if suffix != "%" and (suffix or value > _LARGEST_SHARE):
            raise InputError(f"{label} is a share per year, such as 0.25 or 25%, not {self.carrying_rate!r}.")
        return value / 100 if suffix else value

    def _check_units(self) -> None:
        for name, text in self.unit.items():
            unit = stated_unit(REPLACED_COLUMN.get(name, name), str(text))
            if unit is None or unit.period is None:
                raise InputError(
                    f"{option('unit', {name: text})}: that is no unit for it. Use second, min, hour, shift, "
                    "day, week, month, quarter or year; for a time per piece, production_rate=min/piece."
                )

    def _check_encoding(self) -> None:
        try:
            if self.encoding is not None:
                "a".encode(self.encoding)
        except (LookupError, TypeError, ValueError):
            given = option("encoding", self.encoding)
            raise InputError(f"{given} is unknown. Try utf-8, cp1250 or cp1251.") from None

    def _check_sources(self) -> None:
        """Each field comes from one place only."""
        for table in REPLACED_COLUMN:
            if not isinstance(getattr(self, table), str | os.PathLike | None):
                raise InputError(f"{table} must be a path. To give a table as an array, build an Instance.")
        others = {column: table for table, column in REPLACED_COLUMN.items()} | {
            "holding_cost": "carrying_rate"
        }
        for name in FIGURES:
            given = [
                option_for(keyword, name) for keyword in ("set", "column") if name in getattr(self, keyword)
            ]
            if name in others and getattr(self, others[name]) is not None:
                given.append(option(others[name]))
            if len(given) > 1:
                raise InputError(f"{given[0]} and {given[1]} both give {name}. Leave one out.")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _require_known(keyword: str, given: Any, known: Sequence[str]) -> None:
    if not isinstance(given, Mapping):
        raise InputError(f"{option(keyword)} must be a dict whose keys are among: {', '.join(known)}.")
    for name in given:
        if name not in known:
            raise InputError(f"{option(keyword)} does not know {name!r}. It takes: {', '.join(known)}.")


def _typed(label: str, given: Any) -> tuple[float, str]:
    """A number from the command line, where a point is always the decimal mark."""
    found = Numeral(given, given) if _is_number(given) else numeral(str(given).strip())
    if found and "," in str(given) and None not in found[:2]:
        raise InputError(f"{label}: {given} can be read in two ways. Write it without a comma.")
    value = None if found is None else found.comma if found.point is None else found.point
    if found is None or value is None or not 0 <= value <= size_limits.LARGEST_VALUE:
        raise InputError(f"{label} must be a finite number of 0 or more, not {given!r}.")
    return float(value), found.suffix
