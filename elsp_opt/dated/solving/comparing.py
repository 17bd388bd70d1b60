"""What changed between two plans, and why."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property

import numpy as np

from elsp_opt.core.spelling import listed
from elsp_opt.dated.core.changes import Changes, Kind, RunChange
from elsp_opt.dated.core.editing import in_turn, starting
from elsp_opt.dated.core.plan import DatedPlan
from elsp_opt.dated.core.problem import DatedProblem
from elsp_opt.dated.core.runs import DatedRun, by_line
from elsp_opt.dated.core.simulation import Simulation
from elsp_opt.dated.core.verifier import check
from elsp_opt.dated.solving.holding import placed, with_firm
from elsp_opt.dated.solving.replanning import still_to_run

Pair = tuple[DatedRun | None, DatedRun | None]
# Runs of a product that lie further apart are not one run that has moved.
_FURTHEST_DAYS = 14


def compared(plan: DatedPlan, other: DatedPlan, held: Sequence[DatedRun] | None = None) -> Changes:
    """`plan` beside `other`, over the days that both have. If made from it, `held` are its runs."""
    runs = list(still_to_run(plan.problem, other.problem, other.runs if held is None else held))
    return replace(changes_from(plan, runs, other.problem, same_ids=held is not None), stated_cost=other.cost)


def changes_against(
    plan: DatedPlan, other: DatedPlan | Iterable[tuple[str, str, datetime, float]]
) -> Changes:
    """`plan` beside any other, or beside a planner's runs: each a line, product, start and quantity."""
    if isinstance(other, DatedPlan):
        return compared(plan, other)
    problem = plan.problem
    runs = [
        DatedRun(line=line, product=product, quantity=quantity, start=start, end=start)
        for line, product, start, quantity in other
        if start.date() >= problem.date_of(0)
    ]
    # The list may hold the firm runs or not.
    firm = {(one.line, one.product, one.date, one.quantity) for one in problem.firm}
    released = [run for run in runs if (run.line, run.product, run.start.date(), run.quantity) in firm]
    runs = [*with_firm(problem, released), *(run for run in runs if run not in released)]
    lines = by_line(placed(problem, runs)).values()
    return changes_from(plan, [run for own in lines for run in in_turn(problem, own)])


def changes_from(
    plan: DatedPlan,
    runs: Sequence[DatedRun],
    old: DatedProblem | None = None,
    *,
    same_ids: bool = False,
    reordered: Collection[str] = (),
) -> Changes:
    """`plan` beside other `runs`, which were made for the problem `old`, or else for its own.

    The runs with the ids `reordered` count as moved, also within their day.
    """
    problem = plan.problem
    old = old or problem
    runs = [run for run in runs if run.start.date() <= problem.last_day]
    causes, found, unchanged = _Causes(plan, runs, old), [], 0
    for was, now in _pairs(runs, plan.runs, same_ids):
        if kinds := _kinds(was, now) or (("moved",) if now and now.id in reordered else ()):
            found.append(RunChange(kinds=kinds, was=was, now=now, cause=next(causes.of(was, now))))
        else:
            unchanged += 1
    whole = old.last_day >= problem.last_day and old.first_day <= problem.first_day
    simulation, breaches = check(problem, runs, problem.product_index)
    return Changes(
        runs=tuple(sorted(found, key=lambda change: change.run.start)),
        unchanged=unchanged,
        data=tuple(causes.differences()),
        other_cost=simulation.costs.total if simulation and whole and not breaches else None,
        other_short=float(causes.other.counted(causes.other.owed).sum()) if whole else None,
    )


def _kinds(was: DatedRun | None, now: DatedRun | None) -> tuple[Kind, ...]:
    if was is None or now is None:
        return ("dropped",) if was else ("added",)
    kinds: list[Kind] = []
    held = was.frozen or was.pin == "time"
    if (was.line, was.start.date()) != (now.line, now.start.date()) or (held and was.start != now.start):
        kinds.append("moved")
    if not math.isclose(was.quantity, now.quantity, rel_tol=1e-6):
        kinds.append("resized")
    return tuple(kinds)


def _pairs(old: Sequence[DatedRun], new: Sequence[DatedRun], same_ids: bool) -> Iterator[Pair]:
    """Each run with its like in the other plan, if it has one: by id, or else the nearest first."""
    by_product: dict[str, list[int]] = {}
    for k, run in enumerate(new):
        by_product.setdefault(run.product, []).append(k)
    candidates = []
    for j, was in enumerate(old):
        for k in by_product.get(was.product, ()):
            now = new[k]
            days, same_id = abs((now.start.date() - was.start.date()).days), now.id == was.id
            if same_id if same_ids else days <= _FURTHEST_DAYS:
                candidates.append(
                    (days, now.line != was.line, not same_id, abs(now.quantity - was.quantity), j, k)
                )
    lone_old, lone_new = set(range(len(old))), set(range(len(new)))
    for *_, j, k in sorted(candidates):
        if j in lone_old and k in lone_new:
            lone_old.remove(j)
            lone_new.remove(k)
            yield old[j], new[k]
    yield from ((old[j], None) for j in sorted(lone_old))
    yield from ((None, new[k]) for k in sorted(lone_new))


class _Causes:
    """Finds a change's cause in what the other runs would lead to, and in how the data differ."""

    def __init__(self, plan: DatedPlan, runs: Sequence[DatedRun], old: DatedProblem) -> None:
        self._plan, self._problem, self._old = plan, plan.problem, old
        possible = [run for run in runs if plan.problem.routing(run.line, run.product)]
        self.other = Simulation(plan.problem, possible)

    def of(self, was: DatedRun | None, now: DatedRun | None) -> Iterator[str]:
        """What holds of a change, the most telling first."""
        problem, run = self._problem, now or was
        assert run is not None
        if was and not problem.routing(was.line, was.product):
            yield f"Line {was.line} no longer makes {was.product}."
        if now and now.firm and not (was and was.firm):
            yield "It is a firm run."
        if not was and run.start.date() > self._old.last_day:
            yield "It lies beyond the other plan's last day."
        if was and now and now.fixed and not now.firm:
            obstacle = self._closure(was) or "its time is taken"
            yield f"It is held, but {obstacle}. It has moved as little as it can."
        if was and (closure := self._closure(was)):
            yield f"At its old time {closure}."
        yield from self._stock_causes(was, now, run)
        if run.line in self._closed_lines or (was and was.line in self._closed_lines):
            yield "It follows from the change in its line's calendar."
        if self._demand_changes:
            yield "It makes room for, or saves a changeover with, the runs for the changed demand."
        if self._plan.priorities < self.other.priorities:
            yield "It makes room for, or saves a changeover with, runs that keep other products in stock."
        yield "It fits the plan's other runs better."

    def _stock_causes(self, was: DatedRun | None, now: DatedRun | None, run: DatedRun) -> Iterator[str]:
        problem, own, name = self._problem, self._plan.simulation, run.product
        i, change = problem.product_index[name], self._demand_changes.get(name, 0.0)
        reason = (
            f"{abs(change):,.0f} {'more' if change > 0 else 'less'} of {name} are due. " if change else ""
        )
        first = min(problem.day_of(one.start) for one in (was, now) if one)
        for words, theirs, ours in (
            ("short", self.other.owed, own.owed),
            ("under its safety stock", self.other.low, own.low),
        ):
            cured = np.flatnonzero(
                (theirs[i] - ours[i])[first : problem.days] > own.slack[i] + self.other.slack[i]
            )
            if len(cured) and (change or cured[0] <= _FURTHEST_DAYS):
                yield f"{reason}Otherwise {name} would be {words} on {problem.date_of(first + cured[0])}."
        if reason:
            yield reason.strip()
        if was and (not now or now.start > was.start):
            day = min(problem.day_of(was.end), problem.days - 1)
            if own.usable[i, day] > problem.safety[i, day] + was.quantity / 2:
                yield f"The stock of {name} still lasts."

    def _closure(self, was: DatedRun) -> str:
        """What keeps the line from working through the run's old time, if anything does."""
        now = starting(self._problem, was, was.start)
        if now.start == was.start and abs(now.end - was.end).total_seconds() <= 3:
            return ""
        for entry in self._problem.calendar:
            if (
                entry.line in (None, was.line)
                and not entry.open
                and entry.start < was.end
                and was.start < entry.end
            ):
                span = f"{entry.start:%Y-%m-%d %H:%M} to {entry.end:%Y-%m-%d %H:%M}"
                return f"line {was.line} is closed from {span}"
        return ""

    @cached_property
    def _closed_lines(self) -> list[str]:
        changed = set(self._problem.calendar) ^ set(self._old.calendar)
        last = min(self._problem.last_day, self._old.last_day)
        named = {
            one.line for one in changed if one.end > self._problem.first_day and one.start.date() <= last
        }
        return [line.name for line in self._problem.lines if named & {None, line.name}]

    @cached_property
    def _demand_changes(self) -> dict[str, float]:
        """By product, how much more is due on the days that both problems have."""
        new, old = self._problem, self._old
        first, last = max(new.first_day, old.first_day), min(new.last_day, old.last_day)
        changes = {}
        for name in new.product_index.keys() & old.product_index.keys():
            now, was = (
                one.demand[one.product_index[name], one.day_of(first) : max(one.day_of(last) + 1, 0)].sum()
                for one in (new, old)
            )
            if not math.isclose(now, was, rel_tol=1e-9):
                changes[name] = float(now - was)
        return changes

    def differences(self) -> Iterator[str]:
        new, old = self._problem, self._old
        if (new.first_day, new.last_day) != (old.first_day, old.last_day):
            yield "the horizon"
        if self._demand_changes:
            yield f"the demand for {listed(sorted(self._demand_changes))}"
        if self._closed_lines:
            yield f"the calendar of {listed(self._closed_lines)}"
        openings = [[(one.name, one.opening_stock) for one in problem.products] for problem in (new, old)]
        if new.stock != old.stock or openings[0] != openings[1]:
            yield "the opening stock"
        if new.firm != old.firm:
            yield "the firm runs"
        figures = [
            (
                [replace(one, opening_stock=0) for one in p.products],
                [replace(one, running=None) for one in p.lines],
                p.storage_limit,
            )
            for p in (new, old)
        ]
        if figures[0] != figures[1]:
            yield "the figures of products or lines"
