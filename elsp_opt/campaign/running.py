"""Runs the jobs that are not stored yet, and stores each as it ends."""

import logging
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from typing import Any

from elsp_opt.campaign.entrants import IMPORTED
from elsp_opt.campaign.executors import Workers, open_workers
from elsp_opt.campaign.isolation import WorkerError
from elsp_opt.campaign.jobs import Job, JobEnding, find_bound, prepare_all, run_job, status_of
from elsp_opt.campaign.rows import ERROR
from elsp_opt.campaign.sources import Entry
from elsp_opt.campaign.store import Store
from elsp_opt.core import feasibility
from elsp_opt.core.errors import InfeasibleError
from elsp_opt.core.version import VERSION

Watcher = Callable[[int, int], None]
"""Called with the number of jobs that have ended, and the number of all jobs."""

_log = logging.getLogger(__name__)
# Waiting in short spells lets Ctrl-C through on every system.
_PATIENCE = 0.5


@dataclass
class Runner:
    """`endings` (by the job's place in `jobs`) and `bounds` (by label) fill up as the work is done."""

    jobs: Sequence[Job]
    store: Store | None
    watch: Watcher
    endings: dict[int, JobEnding] = field(default_factory=dict)
    bounds: dict[str, float] = field(default_factory=dict)

    def run(self, workers: int, scheduler: str | None) -> None:
        """Bring every job to an ending. After Ctrl-C those that have one keep it."""
        self._refuse_overloads()
        entries = {self.jobs[place].entry.label: self.jobs[place].entry for place in self._open()}
        if self.store is not None:
            self._recall(self.store, entries.values())
        unbounded = [entry for label, entry in entries.items() if label not in self.bounds]
        if unbounded or self._open():
            with open_workers(workers, scheduler) as pool:
                self._get_ready(pool, unbounded)
                self._run_jobs(pool)

    def _open(self) -> list[int]:
        return [place for place in range(len(self.jobs)) if place not in self.endings]

    def _refuse_overloads(self) -> None:
        for place, job in enumerate(self.jobs):
            try:
                feasibility.require_capacity(job.entry.instance)
            except InfeasibleError as error:
                self.endings[place] = JobEnding(status_of(error, job.entrant), message=str(error))

    def _recall(self, store: Store, entries: Iterable[Entry]) -> None:
        self.bounds |= {entry.label: bound for entry in entries if (bound := store.bound(entry)) is not None}
        found = {place: ending for place in self._open() if (ending := store.ending(self.jobs[place]))}
        for place, ending in found.items():
            self._note(place, ending)
        if found:
            _log.info("Stored already, and not run again: %d of %d jobs.", len(found), len(self.jobs))
        if versions := {ending.result.version for ending in found.values() if ending.result} - {VERSION}:
            _log.info("Some were run by elsp-opt %s. This is %s.", ", ".join(sorted(versions)), VERSION)
        if changed := store.namesakes(self.jobs[place] for place in self._open()):
            _log.info(
                "Jobs stored for other data, code or settings: %d. They run anew; the old files stay.",
                changed,
            )

    def _get_ready(self, pool: Workers, unbounded: Sequence[Entry]) -> None:
        """Find the bounds, while one worker compiles for all."""
        timed = [job for job in map(self.jobs.__getitem__, self._open()) if job.entrant.origin != IMPORTED]
        pairs = {(job.entrant.name, job.entry.label): (job.entrant, job.entry.instance) for job in timed}
        preparing = pool.submit(prepare_all, list(pairs.values()))
        futures = {pool.submit(find_bound, entry.instance): entry for entry in unbounded}
        _collect(futures, lambda future, entry: self._take_bound(pool, future, entry))
        _collect({preparing: None}, lambda *_: None)

    def _take_bound(self, pool: Workers, future: Future[Any], entry: Entry) -> None:
        try:
            self.bounds[entry.label] = pool.value(future)
        except WorkerError as error:
            failed = JobEnding(ERROR, message=f"The lower bound could not be found. {error}")
            self.endings |= {place: failed for place in self._open() if self.jobs[place].entry is entry}
            return
        if self.store is not None:
            self.store.keep_bound(entry, self.bounds[entry.label])

    def _run_jobs(self, pool: Workers) -> None:
        self.watch(len(self.endings), len(self.jobs))
        futures = {
            pool.submit(run_job, self.jobs[place], self.bounds[self.jobs[place].entry.label]): place
            for place in self._open()
        }
        _collect(futures, lambda future, place: self._take_ending(pool, future, place))

    def _take_ending(self, pool: Workers, future: Future[Any], place: int) -> None:
        try:
            ending = pool.value(future)
        except WorkerError as error:
            ending = JobEnding(ERROR, message=str(error))
        # An error may be the computer's, such as a lack of memory, so the next run tries again.
        if self.store is not None and ending.status != ERROR:
            self.store.keep_ending(self.jobs[place], ending)
        self._note(place, ending)
        self.watch(len(self.endings), len(self.jobs))

    def _note(self, place: int, ending: JobEnding) -> None:
        if ending.result is not None:
            # All rows of an instance share one copy of its data.
            ending = replace(ending, result=replace(ending.result, instance=self.jobs[place].entry.instance))
        self.endings[place] = ending


def _collect(futures: dict[Future[Any], Any], take: Callable[[Future[Any], Any], None]) -> None:
    """Hand each future to `take` as it ends, and on Ctrl-C also those that have ended meanwhile."""
    try:
        while futures:
            wait(futures, _PATIENCE, FIRST_COMPLETED)
            _take_ended(futures, take)
    except KeyboardInterrupt:
        _take_ended(futures, take)
        raise


def _take_ended(futures: dict[Future[Any], Any], take: Callable[[Future[Any], Any], None]) -> None:
    for future in [future for future in futures if future.done()]:
        take(future, futures[future])
        del futures[future]
