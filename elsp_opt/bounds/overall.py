"""The best bound that holds for every schedule."""

import math
import time
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from elsp_opt.problem import Instance
from elsp_opt.relaxation import best_multiplier, dual_bound

# Above this the flow model needs minutes to pass the dual ascent.
MAX_MODEL_PRODUCTS = 400
# Importing Pyomo can use up a short limit. Having paid for it, the model gets at least this share.
_LEAST_SHARE = 0.25


@dataclass(frozen=True)
class _Known:
    """A bound, and the time that it was given: infinite if more time would change nothing."""

    bound: float
    time_limit: float = math.inf


_known: WeakKeyDictionary[Instance, _Known] = WeakKeyDictionary()


def schedule_bound(instance: Instance, time_limit: float | None = None) -> float:
    """The bound on every schedule that a result carries. Without tables it needs no solver.

    With tables it is the flow bound, or the best reached in about `time_limit` seconds. That is
    remembered for the instance, and one that was cut short is solved again only under a longer limit.
    A limit of infinity therefore asks for the full bound, and None for whichever is at hand.
    """
    if not instance.order_dependent:
        return _lagrangian(instance)
    known = _known.get(instance)
    if known is None or (time_limit is not None and time_limit > known.time_limit):
        found = _with_tables(instance, math.inf if time_limit is None else time_limit)
        known = _known[instance] = replace(found, bound=max(found.bound, known.bound if known else 0.0))
    return known.bound


def _lagrangian(instance: Instance) -> float:
    return dual_bound(instance, best_multiplier(instance))


def _with_tables(instance: Instance, time_limit: float) -> _Known:
    deadline = time.perf_counter() + time_limit
    from elsp_opt.bounds.ascent import ascent_bound
    from elsp_opt.bounds.network import Network

    if not instance.holding_factor.any():
        return _Known(0.0)
    network = Network(instance)
    quick = max(_lagrangian(instance), ascent_bound(network))
    if len(instance) > MAX_MODEL_PRODUCTS or not network.merges:
        return _Known(quick)
    if time.perf_counter() > deadline:
        return _Known(quick, time_limit)
    from elsp_opt.bounds.flow import flow_bound

    flow, complete = flow_bound(network, max(deadline, time.perf_counter() + _LEAST_SHARE * time_limit))
    return _Known(max(quick, flow), math.inf if complete else time_limit)
