"""A genetic search over the orders of runs, with frequencies fixed from the Lagrangian cycles."""

import numpy as np

from elsp_opt.core.arrays import Floats, Ints
from elsp_opt.core.errors import InputError
from elsp_opt.core.features import BUDGET, RUN_LIMITS
from elsp_opt.core.formulas import best_multiplier, ideal_cycles
from elsp_opt.core.instance import Instance
from elsp_opt.core.options import Limits
from elsp_opt.core.sequences import shortest_period
from elsp_opt.methods.control import RunControl
from elsp_opt.methods.interface import Method, Outcome, Task
from elsp_opt.methods.run_cap import run_cap
from elsp_opt.methods.spreading import spread
from elsp_opt.timing import best_timing
from elsp_opt.timing.jit import inlined, kernel
from elsp_opt.timing.kernels.draws import State, below, mostly_small, new_state, uniform
from elsp_opt.timing.kernels.evaluator import Workspace, full_cost, make_workspace, sequence_cost
from elsp_opt.timing.kernels.problem import Problem, make_problem
from elsp_opt.timing.plain import load_long_timing

_DEFAULTS = {"population": 60, "mutation": 0.7}
_MAX_POPULATION = 2000
# Children times runs: for the default budget, and between two looks at the clock.
_DEFAULT_WORK = 10_000_000
_BATCH_WORK = 50_000


def lagrangian_frequencies(instance: Instance, limits: Limits) -> Ints:
    """The longest ideal cycle over each product's own, rounded, and scaled down to fit the limits."""
    cycles, cap = ideal_cycles(instance, best_multiplier(instance)), run_cap(instance, limits)
    usable = cycles[np.isfinite(cycles) & (cycles > 0)]
    with np.errstate(divide="ignore"):
        ratios = np.minimum((usable.max() if len(usable) else 1.0) / cycles, cap)
    while True:
        counts = np.clip(np.rint(ratios), 1, limits.max_frequency).astype(np.int64)
        if counts.sum() <= cap:
            return counts
        ratios *= 0.97


def _run(task: Task) -> Outcome:
    instance, params = task.instance, _settings(task)
    rng = np.random.default_rng(task.seed)
    counts = lagrangian_frequencies(instance, task.limits)
    runs = int(counts.sum())
    control = RunControl[Ints](task, _DEFAULT_WORK // runs)
    problem = make_problem(instance, task.limits, runs)
    work, state, owed = make_workspace(problem), new_state(rng), counts.copy()
    control.evaluations = int(min(params["population"], control.iterations))
    members = np.array([spread(instance, counts, rng) for _ in range(control.evaluations)])
    costs = np.array([sequence_cost(problem, work, member) for member in members])
    with control.searching():
        while True:
            control.offer(members[costs.argmin()].copy(), float(costs.min()))
            batch = int(min(_BATCH_WORK // runs + 1, control.iterations - control.evaluations))
            control.count(evaluations=batch)
            _breed(problem, work, members, costs, owed, batch, params["mutation"], state)
    timing = best_timing(instance, shortest_period(control.answer))
    return control.outcome(timing.schedule(), estimated=True, params=params)


def _settings(task: Task) -> dict[str, float]:
    params = _DEFAULTS | dict(task.params)
    if not 2 <= params["population"] <= _MAX_POPULATION:
        raise InputError(f"Parameter population must be from 2 to {_MAX_POPULATION}.")
    if not 0 <= params["mutation"] <= 1:
        raise InputError("Parameter mutation is a chance, from 0 to 1.")
    return params


@kernel
def _breed(
    problem: Problem,
    work: Workspace,
    members: Ints,
    costs: Floats,
    owed: Ints,
    children: int,
    mutation: float,
    state: State,
) -> None:
    """Steady state: a child replaces the worst member if it is better, and no twin of another."""
    child, runs = work.sweep.sequence, members.shape[1]
    for _ in range(children):
        _cross(members[_tournament(costs, state)], members[_tournament(costs, state)], child, owed, state)
        if uniform(state) < mutation:
            one = below(state, runs)
            other = (one + mostly_small(state, runs)) % runs
            child[one], child[other] = child[other], child[one]
        cost, worst, twin = full_cost(problem, work, runs), 0, False
        for member in range(len(costs)):
            twin |= abs(costs[member] - cost) <= 1e-12 * cost
            worst = member if costs[member] > costs[worst] else worst
        if cost < costs[worst] and not twin:
            costs[worst] = cost
            for k in range(runs):
                members[worst, k] = child[k]


@inlined
def _tournament(costs: Floats, state: State) -> int:
    one, other = below(state, len(costs)), below(state, len(costs))
    return one if costs[one] < costs[other] else other


@inlined
def _cross(mother: Ints, father: Ints, child: Ints, owed: Ints, state: State) -> None:
    """Order crossover: a stretch of the mother, then the runs still owed as the father has them."""
    runs = len(mother)
    start, size = below(state, runs), 1 + below(state, runs)
    for product in range(len(owed)):
        owed[product] = 0
    for k in range(runs):
        child[(start + k) % runs] = mother[(start + k) % runs]
        owed[mother[(start + k) % runs]] += k >= size
    filled = size
    for k in range(runs):
        product = father[(start + size + k) % runs]
        if owed[product] > 0:
            owed[product] -= 1
            child[(start + filled) % runs] = product
            filled += 1


def _prepare(instance: Instance) -> None:
    problem = make_problem(instance, Limits(), len(instance))
    work, tour = make_workspace(problem), np.arange(len(instance))
    costs = np.array([sequence_cost(problem, work, tour)])
    _breed(problem, work, tour[None, :].copy(), costs, tour, 0, 0.0, new_state(np.random.default_rng(0)))
    load_long_timing()


METHOD = Method(
    name="genetic",
    run=_run,
    honours=RUN_LIMITS | BUDGET,
    params={"population": int, "mutation": float},
    randomised=True,
    prepare=_prepare,
)
