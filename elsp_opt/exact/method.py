"""The method `exact`: the best zero-switch schedule of a class, with its proof."""

import logging
import math
import time
from dataclasses import replace
from importlib import import_module

import numpy as np

from elsp_opt.bounds import schedule_bound
from elsp_opt.errors import InfeasibleError, NotApplicableError
from elsp_opt.exact.incumbent import Incumbent
from elsp_opt.exact.vectors import largest_run_count
from elsp_opt.method import CYCLE_LIMITS, RUN_LIMITS, Method, Outcome, Task
from elsp_opt.options import Budget, Limits
from elsp_opt.problem import Instance
from elsp_opt.registry import find_method
from elsp_opt.relaxation import frequency_bound
from elsp_opt.result import Status
from elsp_opt.sequences import index_sequence

MAX_MODEL_RUNS = 100

_ITERATIONS_PER_PAIR = 3_000
_ANNEALING_SHARE = 0.3
_BOUND_SHARE = 0.1
# Without limits a cycle may have so many runs more than products: few enough for a proof in seconds.
_EXTRA_RUNS = 4
_EXTRA_TABLE_RUNS = 2
_FEW_TABLE_PRODUCTS = 12

_log = logging.getLogger(__name__)


def _run(task: Task) -> Outcome:
    from elsp_opt.exact.proof import Proof

    deadline = time.perf_counter() + (task.budget.time_limit or math.inf)
    instance, limits = task.instance, buildable_class(task.instance, task.limits)
    if limits != task.limits:
        _log.info("No class was given, so the proof is for --max-runs %d.", limits.max_runs)
    incumbent = Incumbent(instance, limits)
    proof = Proof(incumbent, _floor(task), deadline, task.progress)
    interrupted = _start(replace(task, limits=limits), incumbent)
    status = Status.INTERRUPTED if interrupted else proof.run()
    if incumbent.timing is None:
        raise _no_schedule(instance, limits, status)
    return Outcome(
        incumbent.timing.schedule(),
        status=status,
        evaluations=incumbent.evaluations,
        class_bound=proof.bound,
        limits=limits,
        trace=tuple(incumbent.trace),
    )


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
    """The bound that is known before any search. `solve` has usually found the flow bound already."""
    instance, limit, counts = task.instance, task.budget.time_limit, task.limits.frequencies
    floor = schedule_bound(instance, limit and _BOUND_SHARE * limit)
    return floor if counts is None else max(floor, frequency_bound(instance, np.array(counts), task.limits))


def _start(task: Task, incumbent: Incumbent) -> bool:
    """Offer the caller's start or else an annealed one, and say whether Ctrl-C ended the annealing."""
    if task.start is not None:
        incumbent.offer(task.start)
        return False
    limit, runs = task.budget.time_limit, largest_run_count(task.instance, task.limits)
    budget = Budget(
        iterations=_ITERATIONS_PER_PAIR * runs**2,
        time_limit=limit and max(_ANNEALING_SHARE * limit, min(limit, 1e-3)),
        workers=task.budget.workers,
    )
    annealing = replace(task, budget=budget, seed=1, progress=lambda _, cost: task.progress(0.0, cost))
    try:
        outcome = find_method("sequence").run(annealing)
    except InfeasibleError:
        # With tables, an order that the annealer has missed may still fit the cycle limit.
        if task.instance.order_dependent:
            return False
        raise
    incumbent.evaluations += outcome.evaluations
    incumbent.offer(index_sequence(task.instance, outcome.schedule.sequence))
    return outcome.status is Status.INTERRUPTED


def _no_schedule(instance: Instance, limits: Limits, status: Status) -> BaseException:
    if status is Status.INTERRUPTED:
        return KeyboardInterrupt()
    option = f"--cycle {limits.cycle:.10g}" if limits.cycle else f"--max-cycle {limits.max_cycle:.10g}"
    verdict = "none was found in time" if status is Status.TIME_LIMIT else "none exists"
    return InfeasibleError(
        f"{instance.name}: the class needs an order whose changeovers fit {option}, and {verdict}."
    )


def _prepare(instance: Instance) -> None:
    if len(instance) <= MAX_MODEL_RUNS and (prepare := find_method("sequence").prepare):
        prepare(instance)
        import_module("elsp_opt.exact.proof")


METHOD = Method(
    name="exact",
    run=_run,
    options=RUN_LIMITS | CYCLE_LIMITS | {"frequencies", "time_limit", "workers", "start"},
    prepare=_prepare,
)
