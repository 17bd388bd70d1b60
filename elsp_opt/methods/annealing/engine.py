"""Runs the planner's jobs on threads until the budget is spent."""

import math
from collections import deque
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait

from elsp_opt.core.arrays import Ints
from elsp_opt.methods.annealing.jobs import JobRunner, new_tally
from elsp_opt.methods.annealing.planner import Planner
from elsp_opt.methods.annealing.pool import Found, Pool
from elsp_opt.methods.control import RunControl

_POLL_SECONDS = 0.1
_MIN_LAG, _MAX_LAG = 6, 64


class Engine:
    """Job j is planned when exactly the jobs before j - lag are in the pool, whichever thread ran them.

    So a budget in iterations gives one result for any number of workers, and no worker waits for a round.
    Under a time limit alone nothing is repeatable anyway, and jobs enter the pool as they end.
    """

    def __init__(self, pool: Pool, planner: Planner, runner: JobRunner, control: RunControl[Found]) -> None:
        self.tally = new_tally()
        self._pool, self._planner, self._runner, self._control = pool, planner, runner, control
        self._running: deque[Future[tuple[Found, Ints]]] = deque()
        self._note_best()

    def run(self, workers: int, floor: float) -> None:
        """Search until the budget is spent, Ctrl-C is pressed, or the best cost is down to `floor`."""
        with ThreadPoolExecutor(workers) as threads:
            with self._control.searching(threaded=True):
                self._search(threads, workers, floor)
            for job in self._running:
                job.cancel()
        # A job that was cut short still counts, unless the result must not depend on the threads.
        while self._running and self._pool.to_beat > floor:
            if not (job := self._running.popleft()).cancelled():
                self._take(*job.result())

    def _search(self, threads: Executor, workers: int, floor: float) -> None:
        control, planned, jobs = self._control, 0, 0
        repeatable = control.iterations < math.inf
        while self._pool.to_beat > floor and (left := control.seconds_left) > 0:
            lag = min(_MIN_LAG + jobs // 16, _MAX_LAG) if repeatable else 2 * workers + 1
            if planned < control.iterations and len(self._running) < lag:
                job = self._planner.next_job(self._pool, control.iterations - planned)
                self._running.append(threads.submit(self._runner.run, job, control.stop))
                planned, jobs = planned + job.moves, jobs + 1
                continue
            if not self._running:
                return
            awaited = [self._running[0]] if repeatable else self._running
            for ended in wait(awaited, min(left, _POLL_SECONDS), FIRST_COMPLETED).done:
                self._running.remove(ended)
                self._take(*ended.result())
            control.report()

    def _take(self, found: Found, tally: Ints) -> None:
        self.tally += tally
        self._control.evaluations += int(tally[:, 0].sum())
        self._planner.learn(found)
        if self._pool.offer(found):
            self._note_best()

    def _note_best(self) -> None:
        if self._pool.best.can_run:
            self._control.offer(self._pool.best, self._pool.best.cost)
