"""How long a cycle may grow and how long the search runs, where the user does not say."""

import math

import numpy as np

from elsp_opt.capacity import MAX_RUNS
from elsp_opt.options import Limits
from elsp_opt.problem import Instance
from elsp_opt.relaxation import best_multiplier, ideal_cycles, setup_share
from elsp_opt.search.evaluator import EXACT_PRODUCTS, EXACT_RUNS

_USUAL_RUNS = 100
_RUNS_PER_PRODUCT = 6
# Beyond this many times the usual cap, more runs gain nothing that a search could find.
_MOST_USEFUL = 10
# The default budget is what one core of a current processor does in about this time.
_CORE_MICROSECONDS = 3e6
_FROZEN_MICROSECONDS = 0.03


def run_cap(instance: Instance, limits: Limits) -> int:
    """The most runs that the search puts in a cycle."""
    if limits.frequencies is not None:
        return sum(limits.frequencies)
    cap = _usual_cap(instance) * (_MOST_USEFUL if limits.max_runs else 1)
    if limits.cycle:
        cycles = ideal_cycles(instance, best_multiplier(instance))
        cap = max(cap, int(min(1.2 * np.ceil(limits.cycle / cycles[cycles > 0]).sum(), MAX_RUNS)))
    return min(cap, limits.max_runs or MAX_RUNS, (limits.max_frequency or cap) * len(instance))


def tiers(instance: Instance, max_runs: int) -> list[int]:
    """Caps on the runs, rising to `max_runs`, each of which deserves a share of the search."""
    usual = _usual_cap(instance)
    return [*(cap for cap in (usual, 5 * usual // 2) if 1.3 * cap < max_runs), max_runs]


def default_iterations(instance: Instance, max_runs: int) -> int:
    """Neighbours to try, from a model of what one costs, so that the result needs no clock."""
    products = len(instance)
    if products > EXACT_PRODUCTS:
        each = 0.2 + max_runs / 500 if instance.order_dependent else _FROZEN_MICROSECONDS
        return int(_CORE_MICROSECONDS / each)
    runs = min(max_runs, EXACT_RUNS)
    idle_places = runs * math.sqrt(max(instance.spare - setup_share(instance, 0.0), 0.0))
    each = 0.1 + runs * (products + 10) / 15_000 + runs * idle_places * (idle_places + 30) / 250_000
    # A tiny class is searched through long before the usual budget ends.
    return int(min(_CORE_MICROSECONDS / (each + 0.25 * instance.order_dependent), 2000 * runs * products**2))


def _usual_cap(instance: Instance) -> int:
    return max(_USUAL_RUNS, _RUNS_PER_PRODUCT * len(instance))
