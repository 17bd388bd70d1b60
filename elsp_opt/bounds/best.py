"""The one chooser of the bound that a result shows: the best of those that hold for every schedule."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from elsp_opt.core.bound import Bound
from elsp_opt.core.features import COVER_RULES, RULES, TABLES, require_honoured
from elsp_opt.core.formulas import lagrangian_bound
from elsp_opt.core.instance import Instance

# Beside a search with a time limit, the bound gets this share of the limit, or else the least seconds.
_SHARE = 0.3
_LEAST_SECONDS = 1.2


@dataclass(frozen=True)
class Argument:
    """A way to prove a bound. `prove` takes a deadline, and gives None where it has nothing to add.

    Its bound leaves out the safety stock.
    """

    honours: frozenset[str]
    prove: Callable[[Instance, float], Bound | None]


def _lagrangian(instance: Instance, deadline: float) -> Bound:
    return Bound(lagrangian_bound(instance), "lagrangian")


def _flow(instance: Instance, deadline: float) -> Bound | None:
    if not (instance.order_dependent and instance.holding_factor.any()):
        return None
    from elsp_opt.bounds.flow.method import flow_bound

    return flow_bound(instance, deadline)


_ARGUMENTS = (Argument(TABLES | RULES, _lagrangian), Argument(TABLES | COVER_RULES, _flow))
_latest: WeakKeyDictionary[Instance, Bound] = WeakKeyDictionary()


def best_bound(instance: Instance, search_seconds: float | None = None) -> Bound:
    """The bound to go with a search that has this time limit. A complete one is found only once."""
    if instance not in _latest or not _latest[instance].complete:
        require_honoured("The lower bound", _ARGUMENTS[0].honours, instance.features)
        deadline = time.perf_counter() + max(_SHARE * (search_seconds or math.inf), _LEAST_SECONDS)
        usable = [argument for argument in _ARGUMENTS if instance.features <= argument.honours]
        bounds = [bound for argument in usable if (bound := argument.prove(instance, deadline))]
        best = max(bounds, key=lambda bound: bound.value)
        _latest[instance] = replace(
            best, value=best.value + instance.safety_cost, complete=all(bound.complete for bound in bounds)
        )
    return _latest[instance]


def latest_bound(instance: Instance) -> Bound | None:
    """What `best_bound` last gave, for a progress bar."""
    return _latest.get(instance)
