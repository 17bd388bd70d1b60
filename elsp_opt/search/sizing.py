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
# The default budget is what one core of a current processor does in about this time.
_CORE_MICROSECONDS = 4e6
_FROZEN_MICROSECONDS = 0.04


def run_cap(instance: Instance, limits: Limits) -> int:
    """The most runs that the search puts in a cycle."""
    if limits.frequencies is not None:
        return sum(limits.frequencies)
    cap = limits.max_runs or max(_USUAL_RUNS, _RUNS_PER_PRODUCT * len(instance))
    if limits.cycle and not limits.max_runs:
        cycles = ideal_cycles(instance, best_multiplier(instance))
        cap = max(cap, int(min(1.2 * np.ceil(limits.cycle / cycles[cycles > 0]).sum(), MAX_RUNS)))
    return min(cap, (limits.max_frequency or cap) * len(instance), MAX_RUNS)


def default_iterations(instance: Instance, max_runs: int) -> int:
    """Neighbours to try, from a model of what one costs, so that the result needs no clock."""
    products = len(instance)
    if products > EXACT_PRODUCTS and not instance.order_dependent:
        return int(_CORE_MICROSECONDS / _FROZEN_MICROSECONDS)
    if products > EXACT_PRODUCTS:
        return int(_CORE_MICROSECONDS / (0.1 + max_runs / 400))
    runs = min(max_runs, EXACT_RUNS)
    idle_places = runs * math.sqrt(max(instance.spare - setup_share(instance, 0.0), 0.0))
    each = 0.2 + runs * (products + 10) / 3000 + runs * idle_places * (idle_places + 30) / 50_000
    # A tiny class is searched through long before the usual budget ends.
    return int(min(_CORE_MICROSECONDS / each, 2000 * runs * products**2))
