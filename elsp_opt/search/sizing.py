"""How long a cycle may grow and how long the search runs, where the user does not say."""

import math

import numpy as np

from elsp_opt.capacity import MAX_RUNS
from elsp_opt.options import Limits
from elsp_opt.problem import Instance
from elsp_opt.relaxation import best_multiplier, ideal_cycles, setup_share
from elsp_opt.search.evaluator import EXACT_PRODUCTS

_USUAL_RUNS = 100
_RUNS_PER_PRODUCT = 6
# Beyond this many times the usual cap, more runs gain nothing that a search could find.
_MOST_USEFUL = 10
# The default budgets. In a mixed search, the planner makes up for dear exact moves with frozen ones.
_MIXED_MOVES, _FROZEN_MOVES, _TABLE_MOVES = 24e6, 80e6, 10e6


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
    short = [3 * len(instance)] if len(instance) <= EXACT_PRODUCTS // 2 else []
    return [*(cap for cap in (*short, usual, 5 * usual // 2) if 1.3 * cap < max_runs), max_runs]


def dearness(instance: Instance, max_runs: int) -> float:
    """A model of what an exact move costs, against one on ten products and 100 runs without idle time."""
    runs = min(max_runs, _usual_cap(instance))
    if len(instance) > EXACT_PRODUCTS:
        return 1.0 + runs / 80
    idle_places = runs * math.sqrt(max(instance.spare - setup_share(instance, 0.0), 0.0))
    return 0.4 + runs * (len(instance) + 10) / 3300 + runs * idle_places * (idle_places + 30) / 50_000


def default_iterations(instance: Instance, max_runs: int) -> int:
    """Neighbours to try: a few seconds of one core, by a model, so that the result needs no clock."""
    if instance.order_dependent:
        moves = _TABLE_MOVES / dearness(instance, max_runs)
    else:
        moves = _FROZEN_MOVES if len(instance) > EXACT_PRODUCTS else _MIXED_MOVES
    # A tiny class is searched through long before the usual budget ends.
    return int(min(moves, 2000 * max_runs * len(instance) ** 2))


def _usual_cap(instance: Instance) -> int:
    return max(_USUAL_RUNS, _RUNS_PER_PRODUCT * len(instance))
