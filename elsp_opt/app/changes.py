"""What a planner can do to a scenario without a search. Each change gives its next step."""

import re
from datetime import datetime, timedelta
from typing import Annotated, Literal

from msgspec import Meta, Struct, json
from msgspec.structs import replace

from elsp_opt.app.corrections import FIGURES
from elsp_opt.app.format import Inputs, Settings, Step
from elsp_opt.app.inputs import changed, in_order, read, sorted_out
from elsp_opt.app.projects import Project, Recent
from elsp_opt.core.errors import InputError
from elsp_opt.core.spelling import listed
from elsp_opt.dated.core.editing import run_named
from elsp_opt.dated.core.plan import DatedPlan
from elsp_opt.dated.core.runs import new_ids
from elsp_opt.dated.report.figures import moment_cell
from elsp_opt.report.text import counted

Label = Annotated[str, Meta(min_length=1, max_length=200)]
Moment = Annotated[datetime, Meta(tz=False)]
# These were true on the day of the last export, and would be wrong for the next.
_OF_THE_DAY = ("first-day", "running.")
_trials = Recent(1)


class _Change(Struct, tag_field="kind", tag=str.lower):
    def applied(self, project: Project, step: Step) -> Step:
        raise NotImplementedError


class Upload(_Change):
    """A new export, or with `add` more files of the present one."""

    files: dict[str, bytes]
    add: bool = False
    keep_orders: bool = True
    keep_stock: bool = False

    def applied(self, project: Project, step: Step) -> Step:
        (files, given), settings = sorted_out(self.files), step.inputs.settings
        if self.add or not files:
            label, past = "Added files", []
            files = in_order(project.files(step.inputs) | files)
        else:
            label = "Took in the new export"
            past = [name for name in settings if name.startswith(_OF_THE_DAY)]
            past += [] if self.keep_orders else ["order"]
            past += [
                name for name in settings if name.startswith("set.opening_stock:") and not self.keep_stock
            ]
        parts = {name: project.put(data) for name, data in files.items()}
        inputs = replace(step.inputs, files=parts, settings=changed(settings, given, past))
        return replace(step, label=label, inputs=inputs)


class Remove(_Change):
    file: str

    def applied(self, project: Project, step: Step) -> Step:
        if not (files := {name: part for name, part in step.inputs.files.items() if name != self.file}):
            raise InputError("A project needs at least one file. Drop the new one first.")
        return replace(step, label=f"Removed {self.file}", inputs=replace(step.inputs, files=files))


class Configure(_Change):
    """Answers, settings and what-ifs."""

    label: Label
    add: Settings = {}
    remove: list[str] = []

    def applied(self, project: Project, step: Step) -> Step:
        inputs = replace(step.inputs, settings=changed(step.inputs.settings, self.add, self.remove))
        if self.add:
            _require_no_new_error(project, step.inputs, inputs)
        return replace(step, label=self.label, inputs=inputs)


class Correct(_Change):
    """One figure of the grid. Without `text` it is the file's again."""

    product: str
    figure: str
    text: str = ""
    line: str = ""

    def applied(self, project: Project, step: Step) -> Step:
        if (figure := FIGURES.get(self.figure)) is None:
            raise InputError("The grid has no such figure.")
        fields = read(project, step.inputs).fields if self.text else set(figure.besides)
        # A line without a correction of its own shows that for all lines.
        line = (
            self.line if self.text or figure.setting(self.product, self.line) in step.inputs.settings else ""
        )
        settings = figure.settings(self.product, line, self.text, fields)
        label = f"{'Corrected' if self.text else 'Reset'} “{figure.label}” of {self.product}"
        label += line and f" on {line}"
        try:
            return Configure(label, settings if self.text else {}, list(settings)).applied(project, step)
        except InputError as error:
            # The planner typed in a cell, and knows of no setting.
            raise InputError(re.sub(r"`(set|scale)\[[^`]*`", f"“{figure.label}”", str(error))) from None


class Follow(_Change):
    """Have the dated plan follow the wheel, or no longer."""

    on: bool

    def applied(self, project: Project, step: Step) -> Step:
        label = "Chose the wheel for the dated plan" if self.on else "Freed the dated plan from the wheel"
        return replace(step, label=label, inputs=replace(step.inputs, wheel=step.wheel if self.on else None))


class _Edit(_Change):
    def edited(self, plan: DatedPlan) -> tuple[DatedPlan, str]:
        """The new plan, and what was done."""
        raise NotImplementedError

    def tried(self, project: Project, step: Step) -> tuple[DatedPlan, str]:
        """The page tries an edit out before it keeps it, which is then not worked out again."""
        return _trials.get(json.encode([step.planned, self]), lambda: self.edited(project.plan(step)))

    def applied(self, project: Project, step: Step) -> Step:
        plan, label = self.tried(project, step)
        assert step.planned is not None
        known = {run.id for run in (*project.plan(step).runs, *project.plan(step).pushed_out)}
        touched = {*step.edited, self.run} if isinstance(self, Alter) else set(step.edited)
        edited = [run.id for run in plan.runs if not run.fixed and (run.id in touched or run.id not in known)]
        return replace(step, label=label, planned=project.put_plan(plan, step.planned.inputs), edited=edited)


class Alter(_Edit):
    """Moves a run, resizes it, or both."""

    run: str
    start: Moment | None = None
    line: str | None = None
    quantity: float | None = None

    def edited(self, plan: DatedPlan) -> tuple[DatedPlan, str]:
        was, new, moves = run_named(plan.runs, self.run), plan, bool(self.start or self.line)
        # It moves at the smaller of its sizes, at which it fits more easily.
        if self.quantity is not None and self.quantity < was.quantity:
            new = new.resize(self.run, self.quantity)
        if moves:
            new = new.move(self.run, self.start, self.line)
        if self.quantity is not None and self.quantity > was.quantity:
            new = new.resize(self.run, self.quantity)
        now = run_named(new.runs, self.run)
        if moves:
            return new, f"Moved {now.id} to {now.line}, {moment_cell(now.start)}{_others(plan, new, now.id)}"
        return new, f"Resized {now.id} to {now.quantity:,.10g}{_others(plan, new, now.id)}"


class Add(_Edit):
    line: str
    product: str
    start: Moment
    quantity: float

    def edited(self, plan: DatedPlan) -> tuple[DatedPlan, str]:
        id = next(new_ids(run.id for run in (*plan.runs, *plan.pushed_out)))
        new = plan.add(self.line, self.product, self.start, self.quantity, id)
        run = run_named(new.runs, id)
        return new, f"Added {run.id} on {run.line}, {moment_cell(run.start)}{_others(plan, new, run.id)}"


class Drop(_Edit):
    run: str

    def edited(self, plan: DatedPlan) -> tuple[DatedPlan, str]:
        new = plan.drop(self.run)
        return new, f"Dropped {self.run}{_others(plan, new, self.run)}"


class Pin(_Edit):
    run: str
    to: Literal["time", "line"] | None

    def edited(self, plan: DatedPlan) -> tuple[DatedPlan, str]:
        return plan.pin(
            self.run, self.to
        ), f"Pinned {self.run} to its {self.to}" if self.to else f"Freed {self.run}"


Edit = Alter | Add | Drop | Pin
Change = Upload | Remove | Configure | Correct | Follow | Edit


def _others(old: DatedPlan, new: DatedPlan, edited: str) -> str:
    starts = {run.id: run.start for run in old.runs if run.id != edited}
    shifted = sum(abs(starts.get(run.id, run.start) - run.start) >= timedelta(minutes=1) for run in new.runs)
    out = [run.id for run in new.pushed_out if run.id in starts]
    effects = [f"shifts {counted(shifted, 'other run')}"] if shifted else []
    effects += [f"pushes {listed(out)} beyond the last day"] if out else []
    return f", which {' and '.join(effects)}" if effects else ""


def _require_no_new_error(project: Project, old: Inputs, new: Inputs) -> None:
    """A slip of the finger must not make good data unreadable. An answer may well bring an error to light."""
    errors = [one.message for one in read(project, new).findings if one.severity == "error"]
    if errors and read(project, old).problem is not None:
        raise InputError(errors[0])
