"""The search over assignments: the estimates propose them, and short searches of the lines decide."""

import heapq
import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from elsp_opt.core.arrays import Ints
from elsp_opt.core.errors import InfeasibleError
from elsp_opt.core.options import Budget
from elsp_opt.search.clock import Clock
from elsp_opt.search.monitor import Monitor, Phase
from elsp_opt.wheel.core.result import Result
from elsp_opt.wheel.methods.assignment import Neighbourhood, Reassignment
from elsp_opt.wheel.solving.plant.wheels import Mix, Wheels, mixes_of

_NEIGHBOURS, _BATCH = 30, 3
# A trial's iterations for each product, and the most of the whole budget that one assignment's trials take.
_TRIAL_MOVES, _TRIAL_SHARE = 4_000, 0.1
# An assignment that is expected to cost this much more than the best is not tried.
_HOPELESS = 1.25
# In ranking assignments, a line without a wheel counts as so many times its estimate.
_FAILED = 2.0
# The shares of its time that the estimates take from a line without a wheel, in turn.
_RELIEFS = (0.04, 0.04, 0.08, 0.08, 0.16)
# What a search's fixed work is worth in iterations, so that a default budget ends where searches are short.
_FIXED_MOVES = 20_000


class _Tried(NamedTuple):
    """An assignment, its lines, and the fees for its products that leave today's line."""

    assignment: Ints
    mixes: list[Mix]
    fees: float


class AssignmentSearch:
    """Best first: each assignment that was tried proposes its neighbours, at its own lines' ratio of
    cost to estimate. Under a budget in iterations no choice depends on the clock or the threads."""

    def __init__(self, wheels: Wheels, moves: Neighbourhood, clock: Clock, threads: Executor) -> None:
        self.evaluations = 0
        self._wheels, self._moves, self._clock, self._threads = wheels, moves, clock, threads
        self._tried: dict[bytes, _Tried] = {}
        # A large plant proposes many: each is held as a hash, and as a move from one that was tried.
        self._proposed: set[int] = set()
        self._queue: list[tuple[float, int, Ints, Reassignment]] = []
        self._tickets = count()

    def ranked(self) -> list[Ints]:
        """The assignments that were tried: those with a wheel on every line first, the cheapest first."""
        order = sorted(
            self._tried.values(), key=lambda own: (self._cost(own) + own.fees, self._standing(own))
        )
        return [own.assignment for own in order]

    def try_all(self, assignments: Iterable[Ints], workers: int) -> None:
        """Give each line of these assignments a short search, unless it has had one."""
        new = {own.tobytes(): self._described(own) for own in assignments if own.tobytes() not in self._tried}
        self._tried |= new
        self._proposed |= set(map(hash, new))
        mixes = {mix: None for own in new.values() for mix in own.mixes if mix not in self._wheels.found}
        products, clock = self._moves.able.shape[1], self._clock
        moves = min(_TRIAL_MOVES, _TRIAL_SHARE * clock.iterations / products)
        self.search_lines(list(mixes), moves, _TRIAL_SHARE * clock.time_limit * workers / products)
        for own in new.values():
            if clock.monitor.stopped:
                return
            self._propose_neighbours(own)
            clock.evaluations += _FIXED_MOVES // 4

    def relieve(self, share: float, workers: int) -> None:
        """Take work off the lines without a wheel, until all have one or this share of the budget is spent.

        The estimates fill a cheap line to the brim, where its runs may not pack into periods. The neighbours
        are as full, so exploring would not get away from there.
        """
        latest = self.ranked()[0]
        for step in _RELIEFS:
            if self._best_cost() < math.inf or self._clock.share >= share or self._clock.monitor.stopped:
                return
            for mix in mixes_of(latest):
                if self._wheels.cost(mix) == math.inf:
                    self._moves.tighten(mix[0], step)
            latest = self._moves.descended(latest, self._clock)
            self.try_all([latest], workers)

    def explore(self, share: float, workers: int) -> None:
        """Try the most promising assignments until this share of the budget is spent, or none is left."""
        size = _BATCH if self._clock.iterations < math.inf else max(_BATCH, workers)
        best = min(map(self._standing, self._tried.values()))
        while self._queue and self._clock.share < share and self._queue[0][0] < _HOPELESS * best:
            if self._clock.monitor.stopped:
                return
            batch = list(islice(self._promising(best), size))
            self.try_all([own.assignment for own in batch], workers)
            best = min([best, *map(self._standing, batch)])

    def search_lines(self, mixes: list[Mix], moves: float, seconds: float) -> None:
        """Search these mixes side by side, for so many `moves` or `seconds` for each of their products."""
        stop = self._clock.monitor.stop

        def search(mix: Mix) -> Result | InfeasibleError | None:
            if stop.is_set() and has_plan:
                return None
            return self._wheels.search(mix, share_of(moves, seconds, len(mix[1]), 1), None, Monitor(stop))

        has_plan = self._best_cost() < math.inf
        for mix, answer in zip(mixes, self._threads.map(search, mixes), strict=True):
            if answer is not None:
                self.keep(mix, answer)
        self.report()

    def keep(self, mix: Mix, answer: Result | InfeasibleError) -> None:
        """Take what a search of one line gave, and count its work."""
        self._wheels.keep(mix, answer)
        spent = answer.evaluations if isinstance(answer, Result) else 0
        self.evaluations += spent
        self._clock.evaluations += spent + _FIXED_MOVES

    def report(self) -> None:
        """Tell the caller how far the search is."""
        best = self._best_cost()
        self._clock.monitor.report(Phase.SEARCHING, self._clock.share, best if best < math.inf else None)

    def _best_cost(self) -> float:
        """That of the best plan so far, without its fees."""
        return min(((cost := self._cost(own)) + own.fees, cost) for own in self._tried.values())[1]

    def _described(self, assignment: Ints) -> _Tried:
        fees = self._moves.fees[assignment, np.arange(len(assignment))]
        return _Tried(assignment, mixes_of(assignment), float(fees.sum()))

    def _promising(self, best: float) -> Iterator[_Tried]:
        """Takes assignments off the queue. One that only combines known lines anew must beat `best`.

        Moves on different lines combine in more ways than any budget could try, and teach nothing.
        """
        while self._queue:
            _, _, parent, move = heapq.heappop(self._queue)
            own = self._described(move.made(parent))
            if any(mix not in self._wheels.found for mix in own.mixes) or self._standing(own) < best:
                yield own

    def _cost(self, own: _Tried) -> float:
        """Infinite unless every line has a wheel."""
        return math.fsum(map(self._wheels.cost, own.mixes))

    def _standing(self, own: _Tried) -> float:
        return sum(self._line_standing(own.assignment, mix) for mix in own.mixes)

    def _line_standing(self, assignment: Ints, mix: Mix) -> float:
        if (cost := self._wheels.cost(mix)) == math.inf:
            return _FAILED * self._moves.line_cost(assignment, mix[0])
        return cost + float(self._moves.fees[mix[0], list(mix[1])].sum())

    def _propose_neighbours(self, own: _Tried) -> None:
        assignment = own.assignment
        ratios, standings = np.ones(len(self._moves.able)), np.zeros(len(self._moves.able))
        for mix in own.mixes:
            standings[mix[0]] = self._line_standing(assignment, mix)
            if (
                self._wheels.cost(mix) < math.inf
                and (estimate := self._moves.line_cost(assignment, mix[0])) > 0
            ):
                ratios[mix[0]] = min(standings[mix[0]] / estimate, _FAILED)
        for move in self._moves.best_moves(assignment, _NEIGHBOURS):
            if (key := hash((changed := move.made(assignment)).tobytes())) in self._proposed:
                continue
            self._proposed.add(key)
            expected = standings.copy()
            for line in {*assignment[move.products].tolist(), *changed[move.products].tolist()}:
                mix = line, tuple(np.flatnonzero(changed == line).tolist())
                if mix in self._wheels.found:
                    expected[line] = self._line_standing(changed, mix)
                else:
                    expected[line] = ratios[line] * self._moves.line_cost(changed, line)
            heapq.heappush(self._queue, (float(expected.sum()), next(self._tickets), assignment, move))


def share_of(moves: float, seconds: float, products: int, workers: int) -> Budget:
    """The budget of a line with so many products. `moves` and `seconds` are for each, and may be infinite."""
    return Budget(
        iterations=max(int(moves * products), 1) if moves < math.inf else None,
        time_limit=max(seconds * products, 1e-3) if seconds < math.inf else None,
        workers=workers,
    )
