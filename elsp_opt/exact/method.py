"""The method `exact`: the best zero-switch schedule of a class, with its proof."""

import logging
import math
import time
from dataclasses import replace
from importlib import import_module

from elsp_opt.bounds import schedule_bound
from elsp_opt.errors import InfeasibleError, NotApplicableError
from elsp_opt.exact.incumbent import Incumbent
from elsp_opt.exact.vectors import largest_run_count
from elsp_opt.method import CYCLE_LIMITS, RUN_LIMITS, Method, Outcome, Task
from elsp_opt.options import Budget, Limits, flag
from elsp_opt.problem import Instance
from elsp_opt.registry import find_method
from elsp_opt.result import Status
from elsp_opt.sequences import index_sequence

MAX_MODEL_RUNS = 100

_ITERATIONS_PER_PAIR = 3_000
_ANNEALING_SHARE = 0.3
# Without limits a cycle may have so many runs more than products: few enough for a proof in seconds.
_EXTRA_RUNS = 4
_EXTRA_TABLE_RUNS = 2
_FEW_TABLE_PRODUCTS = 12

_log = logging.getLogger(__name__)


def _run(task: Task) -> Outcome:
    from elsp_opt.exact.proof import Proof

    deadline = time.perf_counter() + (task.budget.time_limit or math.inf)
    instance, limits = task.instance, _chosen_class(task.instance, task.limits)
    _require_buildable(instance, limits)
    if limits != task.limits:
        _log.info("No class was given, so the proof is for --max-runs %d.", limits.max_runs)
    incumbent = Incumbent(instance, limits)
    interrupted = _start(replace(task, limits=limits), incumbent)
    proof = Proof(incumbent, schedule_bound(instance), deadline, task.progress)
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


def _chosen_class(instance: Instance, limits: Limits) -> Limits:
    if limits.max_runs or limits.max_frequency or limits.frequencies:
        return limits
    extra = _EXTRA_RUNS
    if instance.order_dependent:
        extra = _EXTRA_TABLE_RUNS if len(instance) <= _FEW_TABLE_PRODUCTS else 0
    return replace(limits, max_runs=max(min(len(instance) + extra, MAX_MODEL_RUNS), len(instance)))


def _require_buildable(instance: Instance, limits: Limits) -> None:
    if (runs := largest_run_count(instance, limits)) > MAX_MODEL_RUNS:
        raise NotApplicableError(
            f"{instance.name}: a model of {runs:,} runs is too large. `exact` builds up to {MAX_MODEL_RUNS} "
            "and seldom proves more than 25. Use `elsp-opt anneal` for a schedule with its gap."
        )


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
    given = " ".join(
        f"{flag(key)} {str(value).strip('[]').replace(' ', '')}" for key, value in limits.to_dict().items()
    )
    if status is Status.TIME_LIMIT:
        return InfeasibleError(f"{instance.name}: the time ran out before a schedule was found for {given}.")
    return InfeasibleError(
        f"{instance.name}: no schedule exists for {given}: no order's changeovers fit the cycle."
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
