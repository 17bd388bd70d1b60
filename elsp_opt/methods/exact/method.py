"""The method `exact`: the best zero-switch schedule of a class, with its proof."""

import logging
from dataclasses import replace
from importlib import import_module

import numpy as np

from elsp_opt.core.bound import Bound
from elsp_opt.core.errors import InfeasibleError, NotApplicableError
from elsp_opt.core.feasibility import cycle_option
from elsp_opt.core.features import LIMITS, TABLES
from elsp_opt.core.formulas import frequency_bound
from elsp_opt.core.instance import Instance
from elsp_opt.core.options import Budget, Limits
from elsp_opt.core.result import Status
from elsp_opt.core.sequences import index_sequence
from elsp_opt.core.spelling import option
from elsp_opt.methods.exact.best import BestOrder
from elsp_opt.methods.exact.vectors import largest_run_count
from elsp_opt.methods.interface import Method, Outcome, Task

MAX_MODEL_RUNS = 100

_ITERATIONS_PER_PAIR = 3_000
_ANNEALING_SHARE = 0.3
# Without limits a cycle may have so many runs more than products: few enough for a proof in seconds.
_EXTRA_RUNS = 4
_EXTRA_TABLE_RUNS = 2
_FEW_TABLE_PRODUCTS = 12

_log = logging.getLogger(__name__)


def _run(task: Task) -> Outcome:
    from elsp_opt.methods.exact.proof import Proof

    instance, limits = task.instance, buildable_class(task.instance, task.limits)
    if limits != task.limits:
        _log.info("No class was given, so the proof is for %s.", option("max_runs", limits.max_runs))
    task = replace(task, limits=limits)
    incumbent = BestOrder(task)
    proof = Proof(incumbent, _floor(task))
    status = incumbent.status = Status.INTERRUPTED if _start(task, incumbent) else proof.run()
    if incumbent.timing is None:
        raise _no_schedule(instance, limits, status)
    proven = Bound(proof.bound, "exact", complete=status is Status.OPTIMAL, scope=limits)
    return incumbent.outcome(incumbent.timing.schedule(), class_bound=proven, limits=limits)


def buildable_class(instance: Instance, limits: Limits) -> Limits:
    """`limits`, with a small class if they name none. A class whose models are too large is refused."""
    if not (limits.max_runs or limits.max_frequency or limits.frequencies):
        limits = replace(limits, max_runs=_default_runs(instance))
    if (runs := largest_run_count(instance, limits)) > MAX_MODEL_RUNS:
        raise NotApplicableError(
            f"{instance.name}: a model of {runs:,} runs is too large. `exact` builds up to {MAX_MODEL_RUNS} "
            "and seldom proves more than 25. Use `elsp-opt anneal` for a schedule with its gap."
        )
    return limits


def _default_runs(instance: Instance) -> int:
    extra = _EXTRA_RUNS
    if instance.order_dependent:
        extra = _EXTRA_TABLE_RUNS if len(instance) <= _FEW_TABLE_PRODUCTS else 0
    return max(min(len(instance) + extra, MAX_MODEL_RUNS), len(instance))


def _floor(task: Task) -> float:
    """The bound that is known before any search."""
    instance, counts, floor = task.instance, task.limits.frequencies, task.bound.value if task.bound else 0.0
    return floor if counts is None else max(floor, frequency_bound(instance, np.array(counts), task.limits))


def _start(task: Task, incumbent: BestOrder) -> bool:
    """Offer the caller's start or else an annealed one, and say whether Ctrl-C ended the annealing."""
    if task.start is not None:
        incumbent.try_order(task.start)
        return False
    limit, runs = task.budget.time_limit, largest_run_count(task.instance, task.limits)
    budget = Budget(
        iterations=_ITERATIONS_PER_PAIR * runs**2,
        time_limit=limit and max(_ANNEALING_SHARE * limit, min(limit, 1e-3)),
        workers=task.budget.workers,
    )
    first_search = replace(task, budget=budget, seed=1, progress=lambda _, cost: task.progress(0.0, cost))
    try:
        outcome = _annealer().run(first_search)
    except InfeasibleError:
        # With tables, an order that the annealer has missed may still fit the cycle limit.
        if task.instance.order_dependent:
            return False
        raise
    incumbent.evaluations += outcome.evaluations
    incumbent.try_order(index_sequence(task.instance, outcome.schedule.sequence))
    return outcome.status is Status.INTERRUPTED


def _annealer() -> Method:
    """Imported late, because the command that only shows its help must not load numba."""
    from elsp_opt.methods.annealing.method import METHOD

    return METHOD


def _no_schedule(instance: Instance, limits: Limits, status: Status) -> BaseException:
    if status is Status.INTERRUPTED:
        return KeyboardInterrupt()
    verdict = "none was found in time" if status is Status.TIME_LIMIT else "none exists"
    return InfeasibleError(
        f"{instance.name}: the class needs an order whose changeovers fit {cycle_option(limits)}, "
        f"and {verdict}."
    )


def _prepare(instance: Instance) -> None:
    if len(instance) <= MAX_MODEL_RUNS and (prepare := _annealer().prepare):
        prepare(instance)
        import_module("elsp_opt.methods.exact.proof")


METHOD = Method(
    name="exact",
    run=_run,
    honours=TABLES | LIMITS | {"time_limit", "workers", "start"},
    prepare=_prepare,
)
