"""Runs a method, verifies its schedule and builds the result: one path for all methods."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from elsp_opt import feasibility
from elsp_opt.bounds import schedule_bound
from elsp_opt.errors import InputError, NotApplicableError, RejectedError
from elsp_opt.method import BUDGET, CYCLE_LIMITS, RUN_LIMITS, Method, Outcome, Progress, Task, no_progress
from elsp_opt.options import Budget, Limits, checked_seed, flag
from elsp_opt.problem import Instance
from elsp_opt.registry import find_method
from elsp_opt.result import Result
from elsp_opt.schedule import Run, Schedule
from elsp_opt.sequences import index_sequence
from elsp_opt.timing import best_timing
from elsp_opt.verification import verify

UserMethod = Callable[[Instance, Limits, Budget, int], Schedule | Iterable[object]]
"""A function of (instance, limits, budget, seed) that returns a schedule, or product names to be timed."""

_TOLERANCE = 1e-6
_LISTED_VIOLATIONS = 3
# With tables the bound needs a solver. Under a time limit it gets this share of the limit, or the
# least seconds; what it takes beyond the allowance comes off the search.
_BOUND_SHARE = 0.3
_BOUND_LEAST_SECONDS = 1.2
_BOUND_ALLOWANCE = 0.8


def solve(
    instance: Instance,
    method: str | UserMethod = "sequence",
    *,
    limits: Limits | None = None,
    budget: Budget | None = None,
    seed: int = 1,
    params: Mapping[str, Any] | None = None,
    start: Result | Schedule | Iterable[object] | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find a schedule with `method`, verify it, and set it against the lower bound.

    `method` is a method's name, or your own function of (instance, limits, budget, seed) that returns
    a `Schedule` or a list of product names. `params` are the method's own settings, and `start` is an
    order of runs to search from. `progress` is called with the share done and the best cost so far.
    After Ctrl-C a search returns its best schedule, with the status INTERRUPTED.
    """
    chosen = as_method(method)
    task = Task(
        instance=instance,
        limits=limits or Limits(),
        budget=budget or Budget(),
        seed=checked_seed(seed),
        params=checked_params(chosen, params or {}),
        start=None if start is None else index_sequence(instance, _sequence_of(start), "The start"),
        progress=progress or no_progress,
    )
    return run_task(chosen, task)


def evaluate(instance: Instance, sequence: Iterable[object], *, limits: Limits | None = None) -> Result:
    """The best timing of the products in this order: lot sizes, idle time and cycle length.

    >>> from elsp_opt import load
    >>> round(evaluate(load("rafiei"), range(1, 11)).cost, 4)
    1311.0691
    """
    order = index_sequence(instance, sequence)
    limits = limits or Limits()
    if fault := feasibility.count_fault(np.bincount(order).tolist(), limits):
        raise InputError(f"The sequence {fault}.")

    def run(task: Task) -> Outcome:
        return Outcome(best_timing(instance, order, limits).schedule(), evaluations=1)

    method = Method(name="evaluate", run=run, options=RUN_LIMITS | CYCLE_LIMITS | {"frequencies"})
    return run_task(method, Task(instance=instance, limits=limits))


def run_task(method: Method, task: Task, lower_bound: float | None = None) -> Result:
    """Run `method` and verify its schedule. A caller with many tasks passes the bound that it has."""
    _require_applicable(method, task)
    instance, budget = task.instance, task.budget
    feasibility.require_capacity(instance)
    feasibility.require_nonempty_class(instance, task.limits)
    feasibility.require_best_cycle(instance, task.limits)
    if task.start is not None and (
        fault := feasibility.count_fault(np.bincount(task.start).tolist(), task.limits)
    ):
        raise InputError(f"The start {fault}.")
    if method.prepare:
        method.prepare(instance)
    if lower_bound is None:
        lower_bound, task = _bound_within_budget(task)
    began = time.perf_counter()
    outcome = method.run(task)
    seconds = time.perf_counter() - began
    limits = outcome.limits or task.limits
    schedule = _accepted(method.name, instance, outcome.schedule, limits)
    assert schedule.cost is not None
    return Result(
        instance=instance,
        schedule=schedule,
        cost=schedule.cost,
        lower_bound=_below(lower_bound, schedule.cost),
        class_bound=None if outcome.class_bound is None else _below(outcome.class_bound, schedule.cost),
        method=method.name,
        status=outcome.status,
        limits=limits,
        budget=budget,
        params={**task.params, **outcome.params},
        start=None if task.start is None else tuple(instance.products[i] for i in task.start),
        seed=task.seed if method.randomised else None,
        evaluations=outcome.evaluations,
        seconds=seconds,
        trace=outcome.trace,
        moves=outcome.moves,
    )


def as_method(method: str | UserMethod) -> Method:
    """The method of that name, or a user's function in the same shape."""
    if not callable(method):
        return find_method(method)

    def run(task: Task) -> Outcome:
        answer = method(task.instance, task.limits, task.budget, task.seed)
        if isinstance(answer, Result):
            answer = answer.schedule
        if not isinstance(answer, Schedule):
            order = index_sequence(task.instance, answer)
            answer = best_timing(task.instance, order, task.limits).schedule()
        return Outcome(answer)

    options = RUN_LIMITS | CYCLE_LIMITS | BUDGET | {"frequencies"}
    return Method(name=getattr(method, "__name__", "custom"), run=run, options=options, randomised=True)


def checked_params(method: Method, params: Mapping[str, Any]) -> dict[str, Any]:
    """`params` in the types that `method` declares. Values may be text, as on a command line."""
    checked = {}
    for name, value in params.items():
        if name not in method.params:
            known = f"It has: {', '.join(method.params)}." if method.params else "It has none."
            raise InputError(f"Method {method.name} has no parameter {name!r}. {known}")
        kind = method.params[name]
        try:
            checked[name] = kind(str(value))
            if kind is float and not math.isfinite(checked[name]):
                raise ValueError(value)
        except ValueError:
            wanted = "a whole number" if kind is int else "a finite number"
            raise InputError(f"Parameter {name} must be {wanted}, not {value!r}.") from None
    return checked


def _sequence_of(start: Result | Schedule | Iterable[object]) -> Iterable[object]:
    if isinstance(start, Result):
        start = start.schedule
    if isinstance(start, Schedule):
        return [run.product for run in sorted(start.runs, key=lambda run: run.start)]
    return start


def _require_applicable(method: Method, task: Task) -> None:
    # A method that does not search keeps to any budget.
    budget = task.budget.to_dict() if method.options & BUDGET else {}
    given = [*task.limits.to_dict(), *budget, *([] if task.start is None else ["start"])]
    if refused := [flag(option) for option in given if option not in method.options]:
        raise NotApplicableError(f"Method {method.name} cannot honour {' or '.join(refused)}.")
    if task.instance.order_dependent and not method.handles_tables:
        raise NotApplicableError(f"Method {method.name} does not apply to changeover tables.")


def _bound_within_budget(task: Task) -> tuple[float, Task]:
    limit = task.budget.time_limit
    if limit is None:
        return schedule_bound(task.instance), task
    began = time.perf_counter()
    bound = schedule_bound(task.instance, max(_BOUND_LEAST_SECONDS, _BOUND_SHARE * limit))
    overrun = max(time.perf_counter() - began - _BOUND_ALLOWANCE, 0.0)
    return bound, replace(task, budget=replace(task.budget, time_limit=max(limit - overrun, limit / 2)))


def _accepted(name: str, instance: Instance, schedule: Schedule, limits: Limits) -> Schedule:
    """`schedule` with the verifier's cost, its runs in time order and all their fields, or an error."""
    verdict = verify(instance, schedule, tolerance=_TOLERANCE)
    if not verdict.feasible:
        reasons = " ".join(verdict.violations[:_LISTED_VIOLATIONS])
        raise RejectedError(f"The verifier rejects the schedule of {name}. {reasons}")
    if fault := feasibility.limit_fault(instance, schedule, limits):
        raise RejectedError(f"The schedule of {name} {fault}.")
    return Schedule(schedule.cycle_time, _completed_runs(instance, schedule), verdict.cost)


def _completed_runs(instance: Instance, schedule: Schedule) -> list[Run]:
    cycle = schedule.cycle_time
    runs = sorted(schedule.runs, key=lambda run: (run.start % cycle, run.end))
    order = index_sequence(instance, [run.product for run in runs])
    setup_times = instance.changeover(np.roll(order, 1), order)[0].tolist()
    rates = instance.production_rate[order].tolist()
    completed = []
    for run, setup_time, rate in zip(runs, setup_times, rates, strict=True):
        start = run.start % cycle
        end = run.end + (start - run.start)
        quantity = rate * (end - start) if run.quantity is None else run.quantity
        kept = run.setup_start is not None and start == run.start and run.setup_start <= start
        completed.append(
            Run(run.product, start, end, quantity, run.setup_start if kept else start - setup_time)
        )
    return completed


def _below(bound: float, cost: float) -> float:
    """A bound that a schedule meets may exceed its cost by rounding. By more, it is a fault of ours."""
    if bound > cost * (1.0 + 1e3 * _TOLERANCE):
        raise RejectedError(f"A verified schedule costs {cost:.9g}, under the bound of {bound:.9g}.")
    return min(bound, cost)
