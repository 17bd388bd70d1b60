"""Lower bounds on the cost of an instance."""

from elsp_opt.problem import Instance
from elsp_opt.relaxation import best_multiplier, dual_bound


def schedule_bound(instance: Instance, time_limit: float | None = None) -> float:
    """The bound on every schedule that a result carries. Without tables it needs no solver."""
    return dual_bound(instance, best_multiplier(instance))
