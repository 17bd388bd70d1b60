"""What a method or a bound honours. Each declares it, and all else is refused: nothing is ever ignored.

A feature is named after the field of `Instance`, `Limits` or `Budget` that asks for it.
"""

from collections.abc import Iterable

from elsp_opt.core import fields
from elsp_opt.core.errors import NotApplicableError
from elsp_opt.core.spelling import option

TABLES = frozenset(field.name for field in fields.TABLES)
RUN_LIMITS = frozenset({"max_runs", "max_frequency"})
CYCLE_LIMITS = frozenset({"max_cycle", "cycle"})
LIMITS = RUN_LIMITS | CYCLE_LIMITS | {"frequencies"}
BUDGET = frozenset({"iterations", "time_limit", "workers"})


def require_honoured(who: str, honours: frozenset[str], asked: Iterable[str]) -> None:
    """Refuse the features of an instance and the options in `asked` that `who` has not declared."""
    refused = [name for name in asked if name not in honours]
    if options := [option(name) for name in refused if name not in fields.FIELDS]:
        raise NotApplicableError(f"{who} cannot honour {' or '.join(options)}.")
    if data := sorted({"changeover tables" if name in TABLES else name for name in refused}):
        raise NotApplicableError(f"{who} does not apply to {' or '.join(data)}.")
