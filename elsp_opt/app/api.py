"""What the page can ask and do. The server calls each method on a thread, with the parts of its path."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from msgspec import Struct
from msgspec.structs import replace

from elsp_opt import instances
from elsp_opt.app.changes import Change, Configure, Edit, Label
from elsp_opt.app.format import Scenario
from elsp_opt.app.inputs import on_disk, read, sorted_out
from elsp_opt.app.projects import FIRST_SCENARIO, ConflictError, Library, MissingError, Project
from elsp_opt.app.searches import Design, Plan, Searches
from elsp_opt.app.views.data import data_view
from elsp_opt.app.views.plan import board_view, stock_view, summary
from elsp_opt.app.views.project import comparison_view, state_view
from elsp_opt.core.errors import InputError

_NO_TABLES = (
    "This cannot be planned. An export needs a table of products with their rates, and a forecast, orders or "
    "a demand for each; the examples show one."
)
_UNSEEN = "This was changed in another tab. Here is how it stands now; your last step was not taken."


class NewProject(Struct):
    name: str = ""
    files: dict[str, bytes] = {}
    example: str | None = None


class Seen(Struct):
    """Each request for a change says which revision of the project its page shows."""

    revision: int


class Changing(Seen):
    change: Change | Literal["undo", "redo"]


class Searching(Seen):
    search: Plan | Design


class Naming(Seen):
    name: Label


class Copying(Naming):
    """If the `change` is refused, there is no copy."""

    change: Configure | None = None


class Trial(Struct):
    change: Edit


def new_project(library: Library, name: str, uploads: Mapping[str, bytes]) -> Project:
    files, settings = sorted_out(uploads)
    if not files:
        raise InputError("A project begins with a workbook or CSV files.")
    return library.create(name[:200] or Path(next(iter(files))).stem, files, settings)


class Api:
    def __init__(self, library: Library, searches: Searches) -> None:
        self.library, self.searches = library, searches

    def create(self, body: NewProject) -> dict[str, str]:
        if body.example is None:
            project = new_project(self.library, body.name, body.files)
            self._require_tables(project)
        elif body.example in instances.DATED:
            project = new_project(self.library, body.example, on_disk(str(instances.path(body.example))))
        else:
            raise MissingError("There is no such example.")
        return {"project": project.id, "scenario": FIRST_SCENARIO}

    def rename(self, project: Project, body: Naming) -> None:
        with project.lock:
            project.change(name=body.name)

    def delete(self, project: Project, body: Seen) -> None:
        with project.lock:
            if project.content.revision > body.revision:
                raise ConflictError(_UNSEEN)
            for id in project.content.scenarios:
                self._require_no_search(project, id)
            self.library.delete(project)

    def save(self, project: Project) -> None:
        with project.lock:
            project.save(project.content)

    def stop(self) -> None:
        """Stop the search, or put away the message of one that failed."""
        if job := self.searches.job:
            job.stop.set()
            job.failure = ()

    def comparison(self, project: Project, scenario: str) -> list[dict[str, Any]]:
        return comparison_view(project)

    def state(self, project: Project, scenario: str) -> dict[str, Any]:
        return state_view(project, scenario, self.searches.job)

    def data(self, project: Project, scenario: str) -> dict[str, Any]:
        return data_view(project, project.scenario(scenario).step.inputs)

    def board(self, project: Project, scenario: str) -> dict[str, Any] | None:
        step = project.scenario(scenario).step
        return board_view(project.plan(step)) if step.planned else None

    def stock(self, project: Project, scenario: str, product: str = "") -> dict[str, Any]:
        return stock_view(project.plan(project.scenario(scenario).step), product)

    def trial(self, project: Project, scenario: str, body: Trial) -> dict[str, Any]:
        """What an edit would do, while a run is being dragged."""
        plan, label = body.change.tried(project, project.scenario(scenario).step)
        return summary(plan) | {"label": label}

    def change(self, project: Project, scenario: str, body: Changing) -> dict[str, Any]:
        with self._changing(project, scenario, body) as old:
            if isinstance(body.change, str):
                at = old.at + (1 if body.change == "redo" else -1)
                if not 0 <= at < len(old.steps):
                    raise InputError(f"There is nothing to {body.change}.")
                project.keep(scenario, replace(old, at=at))
            else:
                project.keep(scenario, old.then(body.change.applied(project, old.step)))
        return self.state(project, scenario)

    def search(self, project: Project, scenario: str, body: Searching) -> dict[str, Any]:
        with self._changing(project, scenario, body):
            self.searches.start(project, scenario, body.search)
        return self.state(project, scenario)

    def copy_scenario(self, project: Project, scenario: str, body: Copying) -> dict[str, str]:
        with project.lock:
            old, id = project.scenario(scenario), str(project.content.revision + 1)
            copy = Scenario(body.name, [replace(old.step, label=f"Copied from {old.name}")])
            project.keep(id, copy.then(body.change.applied(project, copy.step)) if body.change else copy)
        return {"scenario": id}

    def rename_scenario(self, project: Project, scenario: str, body: Naming) -> None:
        with self._changing(project, scenario, body) as old:
            project.keep(scenario, replace(old, name=body.name))

    def delete_scenario(self, project: Project, scenario: str, body: Seen) -> None:
        with self._changing(project, scenario, body):
            if not (others := {id: one for id, one in project.content.scenarios.items() if id != scenario}):
                raise InputError("A project keeps at least one scenario.")
            project.change(scenarios=others)

    @contextmanager
    def _changing(self, project: Project, id: str, seen: Seen) -> Iterator[Scenario]:
        with project.lock:
            scenario = project.scenario(id)
            if scenario.revision > seen.revision:
                raise ConflictError(_UNSEEN)
            self._require_no_search(project, id)
            yield scenario

    def _require_tables(self, project: Project) -> None:
        """Files in which nothing is recognised, and nothing can be asked, leave no project behind."""
        reading = read(project, project.scenario(FIRST_SCENARIO).step.inputs)
        kinds = {one.severity: one.message for one in reversed(reading.findings)}
        if "error" in kinds and "question" not in kinds and not reading.columns:
            self.library.delete(project)
            raise InputError(f"{_NO_TABLES} {kinds['error']}")

    def _require_no_search(self, project: Project, id: str) -> None:
        if (job := self.searches.running) and job.project is project and job.scenario == id:
            raise InputError("A search is running for this scenario. Wait for it, or stop it.")
