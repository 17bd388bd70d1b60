"""How working time lies in the calendar."""

from dataclasses import asdict, dataclass
from numbers import Real

from elsp_opt.core.errors import InputError


@dataclass(frozen=True)
class Calendar:
    """The plant's working time, as far as it is known. Reports give clock times and years by it."""

    hours_per_day: float | None = None
    days_per_week: float | None = None
    days_per_year: float | None = None

    def __post_init__(self) -> None:
        for (name, value), most in zip(asdict(self).items(), (24, 7, 366), strict=True):
            if value is not None and not (isinstance(value, Real) and 0 < float(value) <= most):
                raise InputError(f"{name} must be above 0 and at most {most}, not {value!r}.")
