"""A lower bound, with what it holds for and where it comes from."""

from dataclasses import dataclass, field

from elsp_opt.core import tolerances
from elsp_opt.core.errors import RejectedError
from elsp_opt.core.options import Limits


@dataclass(frozen=True)
class Bound:
    """No schedule within `scope` costs less than `value` per time unit. Without limits, that is every one.

    `source` names the argument that proves it. It is not `complete` if it was cut short.
    """

    value: float
    source: str
    complete: bool = True
    scope: Limits = field(default_factory=Limits)

    def under(self, cost: float) -> float:
        """The value to show beside a verified `cost`. It may exceed that by rounding, and by no more."""
        if self.value > cost * (1.0 + tolerances.VERIFIER):
            raise RejectedError(
                f"A schedule that passes the verifier costs {cost:.9g}, under the {self.source} bound of "
                f"{self.value:.9g}. One of them is wrong, so neither is shown."
            )
        return min(self.value, cost)


def relative_gap(cost: float, bound: float | None) -> float | None:
    """cost / bound - 1, or None without a bound. A cost that is under its bound by rounding has the gap 0."""
    if not bound:
        return None
    return 0.0 if cost < bound <= cost * (1.0 + tolerances.VERIFIER) else cost / bound - 1.0
