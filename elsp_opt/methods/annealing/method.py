"""The method `sequence`: many short anneals that feed a pool of the best cycles."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from elsp_opt.core.arrays import Ints
from elsp_opt.core.clock import Clock
from elsp_opt.core.errors import InputError
from elsp_opt.core.feasibility import require_cycle_fits
from elsp_opt.core.features import BUDGET, LIMITS, TABLES
from elsp_opt.core.formulas import lagrangian_bound
from elsp_opt.core.instance import Instance
from elsp_opt.core.options import Budget, Limits, worker_count
from elsp_opt.core.sequences import shortest_period
from elsp_opt.core.tolerances import TIE
from elsp_opt.methods.annealing import starts
from elsp_opt.methods.annealing.engine import Engine
from elsp_opt.methods.annealing.jobs import AnnealJob, JobRunner, move_counts
from elsp_opt.methods.annealing.origins import Origins
from elsp_opt.methods.annealing.planner import Planner
from elsp_opt.methods.annealing.pool import Found, Pool
from elsp_opt.methods.annealing.sizing import default_iterations
from elsp_opt.methods.annealing.tuning import Tuning, tuning_for
from elsp_opt.methods.control import RunControl
from elsp_opt.methods.interface import Method, Outcome, Task
from elsp_opt.methods.run_cap import run_cap
from elsp_opt.timing import Timing, best_timing, shortest_cycle
from elsp_opt.timing.kernels.draws import new_state
from elsp_opt.timing.kernels.tours import good_tours
from elsp_opt.timing.plain import load_long_timing


def search(task: Task, tuning: Tuning) -> Outcome:
    """Anneal within the task's budget, and time the best sequence exactly."""
    instance, limits, budget = task.instance, task.limits, task.budget
    max_runs = max(run_cap(instance, limits), 0 if task.start is None else len(task.start))
    control = RunControl[Found](task, default_iterations(instance, max_runs))
    tours = good_tours(instance, limits)
    runner = JobRunner(instance, limits, max_runs, tours[0], tuning)
    pool = Pool(runner.measure(_simplest(task, tours[0])))
    if task.start is not None:
        pool.offer(runner.measure(task.start))
    rng = np.random.default_rng(task.seed)
    planner = Planner(Origins(runner, limits, tours, tuning.typical_rank, rng), runner, tuning, rng)
    engine = Engine(pool, planner, runner, control)
    engine.run(worker_count(budget), _floor(task, max_runs))
    schedule = _final_timing(task, pool.best).schedule()
    return control.outcome(schedule, estimated=True, moves=move_counts(engine.tally))


def _simplest(task: Task, tour: Ints) -> Ints:
    """The sequence to beat: the common cycle, unless the frequencies are fixed."""
    instance, limits = task.instance, task.limits
    sequence = tour if limits.frequencies is None else starts.interleaved(np.array(limits.frequencies))
    # With tables another order may still fit the limit, even one with more runs.
    if not instance.order_dependent:
        require_cycle_fits(instance, shortest_cycle(instance, sequence), limits, "any schedule")
    return sequence


def _floor(task: Task, max_runs: int) -> float:
    """A cost at which nothing is left to search for."""
    instance = task.instance
    one_run_each = max_runs == len(instance) or (len(instance) == 1 and task.limits.cycle is None)
    if one_run_each and not instance.order_dependent:
        return math.inf
    return lagrangian_bound(instance) * (1.0 + TIE)


def _final_timing(task: Task, best: Found) -> Timing:
    instance, limits = task.instance, task.limits
    require_cycle_fits(
        instance, shortest_cycle(instance, best.sequence), limits, "the orders that were tried"
    )
    timing = best_timing(instance, best.sequence, limits, best.idle)
    # Where a setup is free, a run can shrink to nothing. Under tables such a run is a bridge.
    made = timing.covers > TIE * timing.cycle_time
    if made.all() or instance.order_dependent or limits.frequencies is not None:
        return timing
    sequence = best.sequence[made]
    return best_timing(instance, sequence if limits.cycle else shortest_period(sequence), limits)


def _run(task: Task) -> Outcome:
    tuning = replace(tuning_for(task.instance), **task.params)
    if not 1e-6 <= tuning.temperature_scale <= 1e6:
        raise InputError("Parameter temperature_scale must lie between 1e-6 and 1e6.")
    return search(task, tuning)


def _prepare(instance: Instance) -> None:
    _load_kernels(instance.order_dependent)


@cache
def _load_kernels(tables: bool) -> None:
    """Compile, or load from the cache, every kernel that a search may call, by calling each."""
    ones = np.ones(3)
    tiny = Instance(
        demand_rate=ones,
        production_rate=9 * ones,
        setup_cost=ones,
        setup_time=ones,
        holding_cost=ones,
        changeover_times=np.ones((3, 3)) if tables else None,
    )
    tour = good_tours(tiny, Limits())[0]
    runner = JobRunner(tiny, Limits(), len(tour), tour, tuning_for(tiny))
    for frozen in (False,) if tables else (False, True):
        runner.run(
            AnnealJob(tour, 1, 1.0, 1.0, frozen, new_state(np.random.default_rng(0))), Clock(Budget()).stop
        )
    load_long_timing()


METHOD = Method(
    name="sequence",
    run=_run,
    honours=TABLES | LIMITS | BUDGET | {"start"},
    params={"temperature_scale": float},
    randomised=True,
    prepare=_prepare,
)
