"""A whole campaign: from instances and methods to rows, stored and reported in its folder."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from elsp_opt.campaign.entrants import IMPORTED, enter
from elsp_opt.campaign.folder import open_folder
from elsp_opt.campaign.jobs import Job, JobEnding
from elsp_opt.campaign.planning import imported_jobs, own_jobs
from elsp_opt.campaign.report.files import REPORT_FILES, report_files
from elsp_opt.campaign.rows import Campaign, Row
from elsp_opt.campaign.running import Runner, Watcher
from elsp_opt.campaign.sources import Source, gather
from elsp_opt.campaign.store import Store
from elsp_opt.campaign.submissions import read_submissions
from elsp_opt.core.errors import InputError
from elsp_opt.core.instance import Instance
from elsp_opt.core.options import Budget, Limits, worker_count
from elsp_opt.solving.solve import UserMethod


@dataclass(frozen=True, kw_only=True)
class Request:
    """What `compare` or the command was asked for. `command` is how, for the report."""

    instances: Sequence[Source]
    methods: Sequence[str | UserMethod]
    seeds: int
    limits: Limits
    budget: Budget
    params: Mapping[str, Any]
    results: Sequence[str | os.PathLike[str]]
    out: Path | None
    scheduler: str | None
    command: str


def conduct(
    request: Request, read: Callable[[str], Instance], watch: Watcher = lambda done, total: None
) -> Campaign:
    """Check all input, run what is not stored, and write the reports. Ctrl-C gives the rows so far."""
    if not (request.methods or request.results):
        raise InputError("There is nothing to compare: give a method, or schedules with --results.")
    entrants = enter(request.methods, request.budget, request.params)
    entries = gather(request.instances, read)
    imported = list(imported_jobs(read_submissions(request.results), entries, entrants, request.limits))
    jobs = own_jobs(entries, entrants, request.seeds, request.limits)
    jobs += [job for job in imported if isinstance(job, Job)]
    with ExitStack() as stack:
        folder = stack.enter_context(open_folder(request.out, REPORT_FILES)) if request.out else None
        runner = Runner(jobs, Store(folder.path) if folder else None, watch)
        interrupted = not _run_to_end(runner, request)
        unread = [row for row in imported if isinstance(row, Row)]
        campaign = _campaign(request, runner, [entry.label for entry in entries], unread)
        if folder and not interrupted:
            folder.write_reports(report_files(campaign))
    return replace(campaign, interrupted=interrupted)


def _run_to_end(runner: Runner, request: Request) -> bool:
    try:
        runner.run(worker_count(request.budget), request.scheduler)
    except KeyboardInterrupt:
        kept = (
            f"They are in {request.out}: run it again to go on."
            if request.out
            else "Use --out to store jobs."
        )
        logging.getLogger(__name__).info(
            "Interrupted after %d of %d jobs. %s", len(runner.endings), len(runner.jobs), kept
        )
        return False
    return True


def _campaign(request: Request, runner: Runner, labels: list[str], unread: list[Row]) -> Campaign:
    unread = [replace(row, lower_bound=runner.bounds.get(row.instance)) for row in unread]
    order = {label: place for place, label in enumerate(labels)}
    machines = [ending.machine for _, ending in sorted(runner.endings.items()) if ending.machine]
    return Campaign(
        rows=sorted([*_rows(runner), *unread], key=lambda row: order.get(row.instance, len(order))),
        instances=labels,
        limits=request.limits,
        settings=list({job.entrant.name: job.entrant.setting for job in runner.jobs}.values()),
        machines=list({tuple(machine.items()): machine for machine in machines}.values()),
        command=request.command,
    )


def _rows(runner: Runner) -> Iterator[Row]:
    for place, ending in sorted(runner.endings.items()):
        job = runner.jobs[place]
        file = runner.store.result_file(job) if runner.store and ending.result else None
        yield _row(job, ending, runner.bounds.get(job.entry.label), file)


def _row(job: Job, ending: JobEnding, bound: float | None, file: str | None) -> Row:
    result = ending.result
    retimed = result is not None and isinstance(job.entrant.answer, tuple)
    return Row(
        instance=job.entry.label,
        method=job.entrant.name,
        seed=job.seed,
        status=ending.status,
        result=result,
        lower_bound=result.lower_bound if result else bound,
        seconds=None if job.entrant.origin == IMPORTED else ending.seconds,
        limits=result.limits if result else job.limits,
        retimed=retimed,
        source=job.source,
        file=file,
        message="The sequence was re-timed here." if retimed else ending.message,
    )
