"""Searches run one at a time in another process, so that a crash there costs only that search."""

import logging
import os
import re
import threading
from ast import literal_eval
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from dataclasses import replace as with_fields
from functools import partial
from typing import Any

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from elsp_opt.app.format import Settings, Step
from elsp_opt.app.inputs import changed, problem_of
from elsp_opt.app.projects import Project
from elsp_opt.core.errors import ElspError, InputError, StoppedError, WorkerError
from elsp_opt.core.findings import Finding
from elsp_opt.core.options import Budget
from elsp_opt.dated.core.problem import DatedProblem
from elsp_opt.dated.solving.planning import plan
from elsp_opt.files.spreadsheet.options import Options
from elsp_opt.instances.generation import generate
from elsp_opt.search.isolation import Listener, Worker
from elsp_opt.search.monitor import ProgressEvent
from elsp_opt.wheel.files.loading import load, load_plant
from elsp_opt.wheel.solving.plant.assign import assign
from elsp_opt.wheel.solving.solve import solve

Work = Callable[[threading.Event, Listener], Any]
_POLL_SECONDS, _LAST_SECONDS = 0.05, 10.0
# Whoever waits so many seconds for a plan also gets a closer bound, in this share more.
_LONG_SEARCH, _BOUND_SHARE = 30, 1 / 3
_LEAVE_OUT = re.compile(r"`leave_out=(\['[^`\n]+'\])`\.$")


class Plan(Struct, tag_field="kind", tag="plan"):
    """A dated plan, from the present one unless it is `afresh`. `form` may have freeze and time-limit."""

    form: Settings = {}
    afresh: bool = False
    pin: list[str] = []

    def work(self, project: Project, step: Step) -> Work:
        options, wheel = Options(self.form), step.inputs.wheel
        keywords: dict[str, Any] = {"wheel": project.wheel(wheel) if wheel else None}
        if options.time_limit:
            keywords["budget"] = Budget(time_limit=options.time_limit)
            if options.time_limit >= _LONG_SEARCH:
                keywords["bound_time_limit"] = _BOUND_SHARE * options.time_limit
        if step.planned and not self.afresh:
            keywords |= {
                "start": project.plan(step),
                "freeze": options.freeze,
                "pin": self.pin,
                "improve": True,
            }
        return partial(_plan, problem_of(project, step.inputs), project.content.name, keywords)

    def finished(self, project: Project, step: Step, result: Any) -> Step:
        label = "Planned again" if step.planned and not self.afresh else "Made a plan"
        planned = project.put_plan(result, step.inputs)
        return replace(step, label=label, planned=planned, edited=[], plan_form=self.form)


class Design(Struct, tag_field="kind", tag="wheel"):
    """A wheel. `form` has the settings that hold for it alone, such as its line and its rhythm."""

    form: Settings = {}

    def work(self, project: Project, step: Step) -> Work:
        as_plant = len(problem_of(project, step.inputs).lines) > 1 and "line" not in self.form
        return partial(
            _design, project.files(step.inputs), changed(step.inputs.settings, self.form), as_plant
        )

    def finished(self, project: Project, step: Step, result: Any) -> Step:
        wheel = project.put(msgspec.json.encode(result.to_dict()))
        return replace(step, label="Designed a wheel", wheel=wheel, wheel_form=self.form)


@dataclass
class Job:
    """A search for a scenario. It has a `failure` if it ended without a result."""

    project: Project
    scenario: str
    request: Plan | Design
    currency: str
    stop: threading.Event = field(default_factory=threading.Event)
    done: threading.Event = field(default_factory=threading.Event)
    event: ProgressEvent | None = None
    failure: tuple[Finding, ...] = ()


class Searches:
    """`job` is the one that runs, or else the last."""

    def __init__(self) -> None:
        self.job: Job | None = None
        self._worker, self._compiler = Worker(), Worker()
        self._warming, self._starting = threading.Lock(), threading.Lock()

    @property
    def running(self) -> Job | None:
        job = self.job
        return job if job and not job.done.is_set() else None

    def warm_up(self) -> None:
        """Compile or load both searches while the planner looks at the data."""

        def both() -> None:
            self._warm()
            with suppress(ElspError):
                self._compiler.call(_compile_wheels)
            self._compiler.close()

        threading.Thread(target=both, daemon=True).start()

    def start(self, project: Project, scenario: str, request: Plan | Design) -> None:
        with self._starting:
            if other := self.running:
                raise InputError(f"A search is running for {other.project.content.name}. Wait, or stop it.")
            step = project.scenario(scenario).step
            work = request.work(project, step)
            self.job = Job(project, scenario, request, problem_of(project, step.inputs).currency or "")
        threading.Thread(target=self._run, args=(self.job, work), daemon=True).start()

    def close(self) -> None:
        """A search that is under way keeps its best."""
        if job := self.running:
            job.stop.set()
            job.done.wait(_LAST_SECONDS)
        self._worker.close()
        self._compiler.close()

    def _warm(self) -> None:
        with self._warming, suppress(ElspError):
            self._worker.call(_nothing, prepare=_load_kernels)

    def _run(self, job: Job, work: Work) -> None:
        try:
            self._await_warmth(job.stop)
            result = self._worker.call(work, job.stop, lambda event: setattr(job, "event", event))
            with job.project.lock:
                scenario = job.project.scenario(job.scenario)
                step = job.request.finished(job.project, scenario.step, result)
                job.project.keep(job.scenario, scenario.then(step))
        except Exception as error:
            job.failure = _findings(error)
        job.done.set()
        # A stop or a crash has ended the process.
        self._warm()

    def _await_warmth(self, stop: threading.Event) -> None:
        while not self._warming.acquire(timeout=_POLL_SECONDS):
            if stop.is_set():
                raise StoppedError("Stopped while the search was being prepared.")
        self._warming.release()


def _findings(error: Exception) -> tuple[Finding, ...]:
    if isinstance(error, InputError):
        return tuple(one for one in error.findings if one.severity != "note")
    if isinstance(error, ElspError) and not isinstance(error, WorkerError):
        # Where some products allow no wheel, the message names them as an option.
        answers = ({"leave-out": literal_eval(names)} for names in _LEAVE_OUT.findall(str(error)))
        return (Finding("error", str(error), answers=tuple(answers)),)
    logging.getLogger(__name__).error("A search failed. %s", error)
    return (Finding("error", f"The search failed, and the project is as it was. {error}"),)


# What follows runs in the other process.


def _load_kernels() -> None:
    from elsp_opt.dated.solving.searching import load_kernels

    load_kernels()


def _nothing(stop: threading.Event, on_event: Listener) -> None:
    pass


def _compile_wheels(stop: threading.Event, on_event: Listener) -> None:
    if hasattr(os, "nice"):
        os.nice(19)
    assign(generate("plant", products=4, lines=2), budget=Budget(iterations=1000, workers=1))


def _plan(
    problem: DatedProblem, name: str, keywords: dict[str, Any], stop: threading.Event, on_event: Listener
) -> Any:
    return plan(with_fields(problem, name=name), **keywords, stop=stop, on_event=on_event)


def _design(
    files: dict[str, bytes], settings: Settings, as_plant: bool, stop: threading.Event, on_event: Listener
) -> Any:
    if as_plant:
        return assign(load_plant(files, settings=settings), stop=stop, on_event=on_event)
    return solve(load(files, settings=settings), stop=stop, on_event=on_event)
