"""Every lower bound of an instance, gathered in one answer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from elsp_opt.bounds.best import best_bound
from elsp_opt.core import feasibility
from elsp_opt.core.features import RUN_LIMITS, TABLES, require_honoured
from elsp_opt.core.formulas import dual_bound, ideal_cycles, setup_share
from elsp_opt.core.instance import Instance
from elsp_opt.core.options import Limits
from elsp_opt.core.version import VERSION


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """Costs per time unit that no schedule can go below.

    `lower_bound` is the best of those that hold for every schedule: `independent`, `lagrangian` and,
    with changeover tables, `flow`. `multiplier` is the price of a time unit of the machine, and
    `ideal_cycles` has each product's time between runs at that price. `independent_share` is the
    share of the machine, production included, that the independent solution would need. Both may
    be infinite. With tables, all of these but `flow` take each product's cheapest incoming changeover.

    `class_bound` holds only for schedules within `limits`. `class_frequencies` are the runs of each
    product with the least frequency bound that was found; `class_closed` says that none has less.
    """

    instance: Instance
    limits: Limits
    lower_bound: float
    independent: float
    lagrangian: float
    multiplier: float
    ideal_cycles: Mapping[str, float]
    independent_share: float
    bound_source: str = "lagrangian"
    bound_complete: bool = True
    flow: float | None = None
    class_bound: float | None = None
    class_frequencies: Mapping[str, int] | None = None
    class_closed: bool | None = None

    def __repr__(self) -> str:
        within = "" if self.class_bound is None else f", {self.class_bound:.7g} within the limits"
        return f"<Bounds on {self.instance.name!r}: {self.lower_bound:.7g} for every schedule{within}>"

    def to_dict(self) -> dict[str, Any]:
        """What `elsp-opt bound --json` prints, as plain data. An infinite figure becomes None."""
        within = {
            "class_bound": self.class_bound,
            "class_frequencies": dict(self.class_frequencies or {}),
            "class_closed": self.class_closed,
        }
        return {
            "version": VERSION,
            "instance": self.instance.name,
            "time_unit": self.instance.time_unit,
            "lower_bound": self.lower_bound,
            "bound_source": self.bound_source,
            "bound_complete": self.bound_complete,
            "independent": self.independent,
            "lagrangian": self.lagrangian,
            "multiplier": self.multiplier,
            **({} if self.flow is None else {"flow": self.flow}),
            **({} if self.class_bound is None else within),
            "limits": self.limits.to_dict(),
            "load": self.instance.load,
            "independent_share": _finite(self.independent_share),
            "ideal_cycles": {product: _finite(cycle) for product, cycle in self.ideal_cycles.items()},
        }


def bound(instance: Instance, *, limits: Limits | None = None) -> Bounds:
    """The lower bounds of `instance`; with `max_runs` or `max_frequency`, that of the class as well.

    >>> from elsp_opt import load
    >>> bounds = bound(load("rafiei"))
    >>> round(bounds.independent, 4), round(bounds.lower_bound, 4)
    (489.8671, 842.1763)
    """
    from elsp_opt.bounds.lagrangian import model_multiplier

    limits = limits or Limits()
    require_honoured("bound", TABLES | RUN_LIMITS, [*limits.to_dict(), *instance.features])
    feasibility.require_capacity(instance)
    feasibility.require_nonempty_class(instance, limits)
    multiplier = model_multiplier(instance)
    independent = dual_bound(instance, 0.0)
    lagrangian = max(dual_bound(instance, multiplier), independent)
    best = best_bound(instance)
    return Bounds(
        instance=instance,
        limits=limits,
        lower_bound=best.value,
        bound_source=best.source,
        bound_complete=best.complete,
        independent=independent,
        lagrangian=lagrangian,
        multiplier=multiplier,
        ideal_cycles=dict(zip(instance.products, ideal_cycles(instance, multiplier).tolist(), strict=True)),
        independent_share=instance.load + setup_share(instance, 0.0),
        flow=best.value if instance.order_dependent else None,
        **(_within(instance, limits, best.value) if limits.to_dict() else {}),
    )


def _within(instance: Instance, limits: Limits, lower_bound: float) -> dict[str, Any]:
    from elsp_opt.bounds.classes.least import least_frequency_bound

    least = least_frequency_bound(instance, limits)
    return {
        "class_bound": max(least.bound, lower_bound),
        "class_frequencies": dict(zip(instance.products, least.frequencies.tolist(), strict=True)),
        "class_closed": least.closed,
    }


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
