"""The stages of `assign`: first assignments, trials beside the model, a run-off, and the final wheels."""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from elsp_opt.core.arrays import Ints
from elsp_opt.core.errors import InfeasibleError
from elsp_opt.core.options import Budget, Limits, worker_count
from elsp_opt.core.spelling import option
from elsp_opt.search.clock import Clock, Deadline
from elsp_opt.search.monitor import Monitor, Phase
from elsp_opt.search.status import Status
from elsp_opt.wheel.bounds.best import best_bound
from elsp_opt.wheel.core.bound import Bound
from elsp_opt.wheel.core.feasibility import require_best_cycle
from elsp_opt.wheel.core.features import LIMITS, LOAD, PERIOD, require_honoured
from elsp_opt.wheel.core.plant import Plant
from elsp_opt.wheel.core.plant_result import LineToday, PlantResult
from elsp_opt.wheel.core.result import Result
from elsp_opt.wheel.core.rhythm import require_usable_period
from elsp_opt.wheel.core.routings import Routings
from elsp_opt.wheel.methods.assignment import Neighbourhood
from elsp_opt.wheel.solving.plant import faults
from elsp_opt.wheel.solving.plant.proofs import Proofs
from elsp_opt.wheel.solving.plant.search import AssignmentSearch, share_of
from elsp_opt.wheel.solving.plant.start import Starts
from elsp_opt.wheel.solving.plant.wheels import Mix, Wheels, mixes_of

# The shares of the budget at which the first assignments, the trials and the run-off end.
_START, _TRIALS, _RUN_OFF = 0.15, 0.5, 0.65
_FINALISTS = 4
# The share of a time limit for the lines' own bounds.
_LINE_BOUNDS = 0.08
# With more lines than this, each shows only its Lagrangian bound, since the others take a second a line.
# Its many short searches are slow for their iterations, so it also gets fewer of those.
_MANY_LINES, _MOST_MOVES_OF_MANY = 12, 20_000_000
# The default price of a move, as a share of the quick bound for each product.
_MOVE_SHARE = 0.1
# The default budget.
_LEAST_MOVES, _MOVES_PER_PRODUCT, _MOST_MOVES = 3_000_000, 400_000, 60_000_000


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of `assign`, checked."""

    limits: Limits
    budget: Budget
    seed: int
    starts: Starts
    move_price: float | None
    bound_time_limit: float | None


class Assigner:
    """One call of `assign`. The model is solved on a thread beside the trials."""

    def __init__(self, plant: Plant, request: Request, monitor: Monitor) -> None:
        limits, budget = request.limits, request.budget
        self._plant, self._request, self._monitor = plant, request, monitor
        self._routings = routings = Routings(plant)
        self._workers = worker_count(budget)
        self._wheels = Wheels(routings, limits, request.seed, request.starts)
        clock = Clock(replace(budget, time_limit=budget.time_limit and _START * budget.time_limit), monitor)
        _require_usable(routings, limits)
        self._proofs = proofs = Proofs(routings, limits)
        monitor.report(Phase.BOUNDING, 1.0, bound=proofs.general.value)
        usual_price = _MOVE_SHARE * proofs.general.value / len(plant.products)
        self._move_price = float(f"{usual_price:.2g}") if request.move_price is None else request.move_price
        usual = float(routings.priced(0.0 * proofs.prices)[0].min(axis=0).sum() + proofs.prices.mean() / 100)
        fees = self._move_price * np.array(
            [
                [plant.today.get(product, name) != name for product in plant.products]
                for name in routings.names
            ]
        )
        self._moves = Neighbourhood(routings, limits, usual / len(routings.lines) or 1.0, fees)
        known = len(plant.today) == len(plant.products)
        self._today = (
            np.array([routings.names.index(plant.today[name]) for name in plant.products]) if known else None
        )
        self._starts = self._first_assignments(clock)
        self._seconds_before = clock.seconds
        for mix in mixes_of(self._starts[0]):
            monitor.prepare(partial(self._wheels.prepare, mix))

    def run(self) -> PlantResult:
        """Search within the budget, which compiling has no part in."""
        limit = self._request.budget.time_limit
        left = replace(
            self._request.budget, time_limit=limit and max(limit - self._seconds_before, limit / 2)
        )
        most = _MOST_MOVES_OF_MANY if len(self._routings.lines) > _MANY_LINES else _MOST_MOVES
        moves = min(_LEAST_MOVES + _MOVES_PER_PRODUCT * len(self._plant.products), most)
        clock = Clock(left, self._monitor, moves)
        with ThreadPoolExecutor(self._workers) as threads:
            search = AssignmentSearch(self._wheels, self._moves, clock, threads)
            try:
                self._compare(search, clock, threads)
                self._finish(search, clock)
            finally:
                clock.stop[0] = 1
        seconds, lines = self._seconds_before + clock.seconds, self._lines(search.ranked()[0])
        if self._request.bound_time_limit and not self._monitor.stopped:
            self._monitor.report(Phase.BOUNDING, 0.0)
            self._proofs.until(Deadline.after(self._request.bound_time_limit, self._monitor))
        return self._result(lines, search.evaluations, seconds)

    def _first_assignments(self, clock: Clock) -> list[Ints]:
        """The best by the estimates from the lines' prices and from today, the best first; and today's."""
        routings, moves, limits = self._routings, self._moves, self._request.limits
        costs = routings.priced(self._proofs.prices)[0] + moves.fees
        starts = [np.where(moves.able, costs, np.inf).argmin(axis=0)]
        if self._today is not None:
            starts.append(
                np.where(moves.able[self._today, np.arange(len(self._today))], self._today, starts[0])
            )
        starts = [moves.descended(start, clock) for start in starts]
        if not any(faults.fits(routings, start, limits) for start in starts):
            fitting = faults.least_loaded(routings, moves.able, limits)
            starts += [] if fitting is None else [fitting, moves.descended(fitting, clock)]
        return sorted(starts, key=moves.cost) + ([] if self._today is None else [self._today])

    def _compare(self, search: AssignmentSearch, clock: Clock, threads: Executor) -> None:
        """Trials of many assignments, the model's among them, and then longer searches of the best few."""
        search.try_all(self._starts, self._workers)
        prices = (
            self._moves.prices(search.ranked()[0]) if self._routings.tables.any() else self._proofs.prices
        )
        search.relieve(_TRIALS, self._workers)
        # On one thread the model comes before the trials, and must leave them time.
        deadline = clock.deadline(_TRIALS if self._workers > 1 else _TRIALS / 2)
        model = threads.submit(self._proofs.by_default, prices, deadline)
        search.explore(_TRIALS / 2, self._workers)
        if clock.iterations == math.inf and not model.done():
            search.explore(_TRIALS * 0.9, self._workers)
        proposed = model.result()
        self._monitor.report(Phase.SEARCHING, clock.share, bound=self._proofs.general.value)
        if self._monitor.stopped:
            return
        if proposed is not None and self._moves.able[proposed, np.arange(len(proposed))].all():
            search.try_all([proposed], self._workers)
        search.explore(_TRIALS, self._workers)
        mixes = list(dict.fromkeys(mix for own in search.ranked()[:_FINALISTS] for mix in mixes_of(own)))
        if len(search.ranked()) > 1 and (share := _RUN_OFF - max(clock.share, _TRIALS)) > 0:
            share /= sum(len(mix[1]) for mix in mixes)
            search.search_lines(
                mixes, share * clock.iterations, share * clock.time_limit * min(self._workers, len(mixes))
            )

    def _finish(self, search: AssignmentSearch, clock: Clock) -> None:
        """The best assignment and today's share the rest of the budget alike, so that the saving is fair."""
        finalists = [search.ranked()[0], *([] if self._today is None else [self._today])]
        mixes = list(dict.fromkeys(mix for own in finalists for mix in mixes_of(own)))
        products = sum(len(mix[1]) for mix in mixes)
        moves = max(clock.iterations - clock.evaluations, 0.0) / products
        for mix in mixes:
            if self._monitor.stopped:
                return
            bound = self._line_bound(mix, _LINE_BOUNDS * clock.time_limit / len(mixes))
            budget = share_of(moves, clock.seconds_left / products, len(mix[1]), self._workers)
            answer = self._wheels.search(
                mix, budget, bound, Monitor(self._monitor.stop, lambda _: search.report())
            )
            search.keep(mix, answer)
            products -= len(mix[1])

    def _line_bound(self, mix: Mix, seconds: float) -> Bound | None:
        """The bound that `anneal` would show for the line, unless a time limit leaves too little for it."""
        if len(self._routings.lines) > _MANY_LINES or self._wheels.cost(mix) == math.inf:
            return None
        budget = Budget(time_limit=seconds if seconds < 1.0 else None, workers=self._workers)
        with suppress(InfeasibleError):
            return best_bound(self._wheels.instance(mix), None, budget, Monitor(self._monitor.stop))
        return None

    def _lines(self, best: Ints) -> dict[str, Result]:
        plant, names = self._plant, self._routings.names
        found = {names[mix[0]]: self._wheels.found.get(mix) for mix in mixes_of(best)}
        lines = {name: answer for name, answer in found.items() if isinstance(answer, Result)}
        if len(lines) < len(found):
            summary = f"{plant.name}: none found. In the nearest assignment these lines have no wheel:"
            causes = [str(found[name]) for name in found if name not in lines]
            remedy = f"A longer search may find one: raise {option('time_limit')}."
            raise InfeasibleError("\n".join([summary, *causes, remedy]))
        return lines

    def _result(self, lines: dict[str, Result], evaluations: int, seconds: float) -> PlantResult:
        plant, names, request = self._plant, self._routings.names, self._request
        bound, within = self._proofs.general, self._proofs.within
        cost = math.fsum(own.cost for own in lines.values())
        return PlantResult(
            name=plant.name,
            lines=lines,
            lower_bound=bound.under(cost),
            bound_source=bound.source,
            bound_complete=(within or bound).complete,
            class_bound=within.under(cost) if within else None,
            status=Status.INTERRUPTED if self._monitor.stopped else Status.FEASIBLE,
            idle_lines=tuple(name for name in names if name not in lines),
            today=dict(plant.today),
            lines_today={
                names[mix[0]]: self._as_today(mix)
                for mix in ([] if self._today is None else mixes_of(self._today))
            },
            move_price=self._move_price if plant.today else None,
            limits=request.limits,
            budget=request.budget,
            seed=request.seed,
            evaluations=evaluations,
            seconds=seconds,
            notes=plant.notes,
            warnings=plant.warnings,
        )

    def _as_today(self, mix: Mix) -> LineToday:
        cost = self._wheels.cost(mix)
        return LineToday(self._wheels.instance(mix).load, cost if cost < math.inf else None)


def _require_usable(routings: Routings, limits: Limits) -> None:
    require_honoured("`assign`", LIMITS - {"frequencies"} | PERIOD | LOAD, limits.features)
    if limits.period:
        require_usable_period(max(routings.lines, key=len), limits)
    if not routings.holding.any():
        require_best_cycle(routings.lines[0], limits)
    faults.require_a_line_for_each(routings, limits)
