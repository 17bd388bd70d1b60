"""The exact step after the search: a small problem is solved, and its plan proven best."""

import math
from collections.abc import Sequence
from dataclasses import astuple, replace
from itertools import takewhile

from elsp_opt.core.errors import InputError, NotApplicableError
from elsp_opt.dated.bounds.best import scope_of
from elsp_opt.dated.bounds.small import MOST_NODES, is_small
from elsp_opt.dated.core.plan import DatedPlan
from elsp_opt.dated.core.problem import DatedProblem
from elsp_opt.dated.core.runs import DatedRun
from elsp_opt.dated.core.simulation import TIME_SLACK
from elsp_opt.dated.solving.finishing import finished
from elsp_opt.models.dated.needs import Needs
from elsp_opt.search.clock import Deadline
from elsp_opt.search.status import Status


def can_solve(problem: DatedProblem) -> bool:
    """Whether `solved` takes the problem."""
    return problem.days == problem.days_in_view and is_small(problem)


def solved(plan: DatedPlan, deadline: Deadline, earlier: Sequence[DatedRun] = ()) -> DatedPlan:
    """The better of `plan` and the MIP's. If proven best, it is OPTIMAL and has its cost as its bound."""
    try:
        best, least = _solve(plan, deadline, earlier, tidy=False)
        if _crosses_with_short_run(best):
            best = _solve(plan, deadline, earlier, tidy=True)[0]
    except NotApplicableError:
        return plan
    figures = zip(_figures(best), least, _rounding(best), strict=False)
    if sum(abs(figure - proven) <= rounding for figure, proven, rounding in figures) < len(_figures(best)):
        return best
    return best.told(status=Status.OPTIMAL, bound=replace(scope_of(best), value=best.cost, source="exact"))


def _solve(
    plan: DatedPlan, deadline: Deadline, earlier: Sequence[DatedRun], tidy: bool
) -> tuple[DatedPlan, list[float]]:
    """The better plan, and the least priorities and cost of any plan, as far as they are proven."""
    # Importing these loads Pyomo.
    from elsp_opt.models.dated.model import dated_model, read_runs
    from elsp_opt.models.dated.solutions import SMALL, least_goals

    problem, own = plan.problem, plan.priorities
    certain = 0.0, Needs(problem).idle.priorities.expiry, 0.0
    known = tuple(
        figure
        for figure, _ in takewhile(lambda pair: pair[0] <= pair[1], zip(astuple(own), certain, strict=True))
    )
    # Less shortage is worth any expiry.
    expiry = math.inf if own.shortage else own.expiry + (_rounding(plan)[1] if len(known) < 2 else 0)
    model = dated_model(problem, expiry=expiry, tidy=tidy)
    options = SMALL if deadline.moment < math.inf else SMALL | {"mip_max_nodes": MOST_NODES}
    least = least_goals(model, deadline, options, known)
    if deadline.stopped() or model.made[problem.products[0].name, 0].value is None:
        return plan, []
    try:
        found = finished(problem, read_runs(model), earlier)
    except InputError:
        found = plan
    # A crumb of shortage may pass for rounding here, but the planner would be shown it.
    is_better = _beats(found, plan) or (found.priorities < plan.priorities and not _beats(plan, found))
    return found if is_better else plan, least if model.complete else []


def _crosses_with_short_run(plan: DatedPlan) -> bool:
    from elsp_opt.models.dated.sequence import SHORT_HOURS

    for run in plan.runs:
        clock = plan.problem.working_time[run.line]
        start, end = clock.hours(run.start), clock.hours(run.end)
        if (
            not run.firm
            and clock.midnights[plan.problem.day_of(run.start)] < end < start + SHORT_HOURS - TIME_SLACK
        ):
            return True
    return False


def _figures(plan: DatedPlan) -> tuple[float, ...]:
    return (*astuple(plan.priorities), plan.cost)


def _rounding(plan: DatedPlan) -> tuple[float, ...]:
    """By how much times to the second can put each of the `_figures` off."""
    problem = plan.problem
    days = problem.days * float((plan.simulation.slack / problem.mean_demand).sum())
    return (*((days + 1e-6) * (figure > 0) for figure in astuple(plan.priorities)), plan.slack)


def _beats(one: DatedPlan, other: DatedPlan) -> bool:
    for mine, theirs, *roundings in zip(
        _figures(one), _figures(other), _rounding(one), _rounding(other), strict=True
    ):
        if abs(mine - theirs) > max(roundings):
            return mine < theirs
    return False
