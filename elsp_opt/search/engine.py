"""Runs the planner's jobs on threads until the budget is spent."""

import math
import time
from collections import deque
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import replace

from elsp_opt.arrays import Ints
from elsp_opt.method import Progress
from elsp_opt.result import TracePoint
from elsp_opt.search.jobs import Workshop, new_tally
from elsp_opt.search.line import OVERRUN
from elsp_opt.search.planner import Planner
from elsp_opt.search.pool import TIE, Found, Pool

_POLL_SECONDS = 0.1
_MIN_LAG, _MAX_LAG = 6, 64


class Engine:
    """Job j is planned when exactly the jobs before j - lag are in the pool, whichever thread ran them.

    So a budget in iterations gives one result for any number of workers, and no worker waits for a round.
    Under a time limit alone nothing is repeatable anyway, and jobs enter the pool as they end.
    """

    def __init__(
        self, pool: Pool, planner: Planner, shop: Workshop, began: float, progress: Progress
    ) -> None:
        self.tally = new_tally()
        self.trace: list[TracePoint] = []
        self.interrupted = False
        self._pool, self._planner, self._shop = pool, planner, shop
        self._began, self._progress = began, progress
        self._running: deque[Future[tuple[Found, Ints]]] = deque()
        self._note_best()

    @property
    def evaluations(self) -> int:
        """The neighbours tried by the jobs that have ended."""
        return int(self.tally[:, 0].sum())

    def run(self, iterations: float, seconds: float, workers: int, floor: float) -> None:
        """Search until either budget is spent, Ctrl-C is pressed, or the best cost is down to `floor`."""
        with ThreadPoolExecutor(workers) as threads:
            try:
                self._search(threads, iterations, seconds, workers, floor)
            except KeyboardInterrupt:
                self.interrupted = True
            finally:
                self._shop.stop[0] = 1
                for job in self._running:
                    job.cancel()
        # A job that was cut short still counts, unless the result must not depend on the threads.
        while self._running and self._pool.best.cost > floor:
            if not (job := self._running.popleft()).cancelled():
                self._take(*job.result())

    def trace_to(self, final_cost: float) -> tuple[TracePoint, ...]:
        """The best cost over time, ending now at `final_cost`."""
        earlier = [point for point in self.trace if point.cost > final_cost * (1.0 - TIE)]
        points = [*earlier, TracePoint(self._elapsed(), self.evaluations, final_cost)]
        return tuple(replace(point, cost=max(point.cost, final_cost)) for point in points)

    def _search(
        self, threads: Executor, iterations: float, seconds: float, workers: int, floor: float
    ) -> None:
        planned = jobs = 0
        repeatable = iterations < math.inf
        while self._pool.best.cost > floor and (left := seconds - self._elapsed()) > 0:
            lag = min(_MIN_LAG + jobs // 16, _MAX_LAG) if repeatable else 2 * workers + 1
            if planned < iterations and len(self._running) < lag:
                job = self._planner.next_job(self._pool, iterations - planned)
                self._running.append(threads.submit(self._shop.run, job))
                planned, jobs = planned + job.moves, jobs + 1
                continue
            if not self._running:
                return
            awaited = [self._running[0]] if repeatable else self._running
            for ended in wait(awaited, min(left, _POLL_SECONDS), FIRST_COMPLETED).done:
                self._running.remove(ended)
                self._take(*ended.result())
            if self.trace:
                done = max(self.evaluations / iterations, self._elapsed() / seconds)
                self._progress(done, self._pool.best.cost)

    def _take(self, found: Found, tally: Ints) -> None:
        self.tally += tally
        if self._pool.offer(found):
            self._note_best()

    def _note_best(self) -> None:
        cost = self._pool.best.cost
        if cost < (self.trace[-1].cost if self.trace else OVERRUN):
            self.trace.append(TracePoint(self._elapsed(), self.evaluations, cost))

    def _elapsed(self) -> float:
        return time.perf_counter() - self._began
