import json
import os
import shutil
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

import pytest

from elsp_opt import DatedPlan, load_result
from elsp_opt.app import format, projects
from elsp_opt.app.api import Api, Changing, new_project
from elsp_opt.app.changes import Alter
from elsp_opt.app.corrections import FIGURES
from elsp_opt.app.downloads import download
from elsp_opt.app.inputs import on_disk, problem_of
from elsp_opt.app.projects import Library, Recent
from elsp_opt.app.searches import Searches
from elsp_opt.app.views.plan import board_view
from elsp_opt.app.views.project import comparison_view, library_view
from elsp_opt.dated.report.report import DatedReport
from tests.app.support import FILES, FORECAST, Tab, encoded, plan_of, planned_project
from tests.support import ROOT


@pytest.fixture
def reopened(monkeypatch):
    """A project as the next start of the app finds it."""

    def reopen(project):
        monkeypatch.setattr(projects, "_results", Recent(1))
        return Library(project.folder.parent).project(project.id)

    return reopen


def test_the_sample_opens_whole(tmp_path):
    shutil.copytree(ROOT / "tests" / "samples" / "project-1", tmp_path / "project-1")
    project = Library(tmp_path).project("project-1")
    columns = comparison_view(project)
    assert [one["name"] for one in columns] == ["Main plan", "On the wheel"]
    assert columns[0]["figures"]["cost"] == pytest.approx(150 + 0.05 * (5500 + 3400 + 4100))
    assert [(run.id, run.start.day, run.pin) for run in plan_of(project).runs][2] == ("R2", 4, "time")
    for scenario in project.content.scenarios.values():
        for step in scenario.steps:
            assert len(problem_of(project, step.inputs).products) == 3
            assert step.planned is None or board_view(project.plan(step))["lines"]
    last = project.scenario(columns[1]["id"]).step
    assert load_result(json.loads(download(project, last, "wheel.json"))).lines
    assert project.plan(last).wheel is not None
    assert last.inputs.settings["set.min_lot:Soda"] == "200"


def test_steps_and_their_undoing_outlast_the_app(tab, project, reopened):
    tab.change("alter", run="R2", quantity=600)
    tab.change("drop", run="R3")
    tab.change("undo")
    again = reopened(project)
    assert again.content == project.content
    assert [(run.id, run.quantity) for run in plan_of(again).runs] == [("R1", 700), ("R2", 600), ("R3", 700)]


class Killed(BaseException):
    pass


def move_and_be_killed(project, monkeypatch, writes):
    """Whether the move ended within so many calls that change the disk."""
    calls, move = count(), Changing(1, Alter("R2", datetime(2027, 3, 4, 7)))

    def or_killed(usual):
        def call(*args, **keywords):
            if next(calls) >= writes:
                raise Killed
            return usual(*args, **keywords)

        return call

    with monkeypatch.context() as patch, suppress(Killed):
        # With one step kept, the old plan's part is deleted too.
        patch.setattr(format, "MOST_STEPS", 1)
        for owner, name in ((os, "fsync"), (Path, "replace"), (Path, "unlink")):
            patch.setattr(owner, name, or_killed(getattr(owner, name)))
        return Api(Library(project.folder.parent), Searches()).change(project, "0", move)


def test_a_kill_at_any_write_leaves_the_old_project_or_the_new(tmp_path, monkeypatch, reopened):
    days, ended = [], False
    while not ended:
        project = planned_project(Library(tmp_path))
        ended = move_and_be_killed(project, monkeypatch, len(days))
        days.append(next(run.start.day for run in plan_of(reopened(project)).runs if run.id == "R2"))
    assert days == sorted(days)
    assert days[:2] + days[-2:] == [3, 3, 4, 4]


def test_a_full_disk_is_shown_and_loses_nothing(tab, project, fill_disk, reopened):
    make_room = fill_disk()
    assert "No space left" in tab.change("drop", run="R3")["unsaved"]
    assert len(plan_of(reopened(project)).runs) == 3
    assert tab.content("files/plan.csv").count(b"\n") == 3
    make_room()
    assert tab.change("pin", run="R1", to="line")["unsaved"] is None
    tab.change("undo")
    assert [(run.id, run.pin) for run in plan_of(reopened(project)).runs] == [("R1", None), ("R2", None)]


def test_a_second_tab_cannot_overwrite_what_it_has_not_seen(app, project, tab):
    other = Tab(app, project)
    tab.change("drop", run="R3")
    other.change("undo", 409)
    other.post("delete", 409)
    other.post("search", 409, search={"kind": "plan"})
    assert len(plan_of(project).runs) == 2


def test_old_steps_and_their_parts_go(tab, project, monkeypatch):
    monkeypatch.setattr(format, "MOST_STEPS", 2)
    for quantity in (400, 500, 600):
        tab.change("alter", run="R2", quantity=quantity)
    # Two files, the problem, and two plans.
    assert len(list((project.folder / "parts").iterdir())) == 5
    assert tab.change("undo")["undo"] is None


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"format": "elsp-opt-project/2"}', "Upgrade"), ("{", "cannot be read"), ("{}", "no project")],
)
def test_a_project_that_cannot_be_opened_says_why_and_is_left_alone(project, text, message):
    (index := project.folder / "project.json").write_text(text)
    (entry,) = library_view(Library(project.folder.parent))["projects"]
    assert message in entry["error"]
    assert index.read_text() == text


def test_a_damaged_plan_is_not_shown(project, reopened):
    part = project.folder / "parts" / project.scenario("0").step.planned.plan
    part.write_bytes(part.read_bytes().replace(b"700", b"600"))
    assert "damaged" in comparison_view(reopened(project))[0]["error"]


@pytest.mark.parametrize("keep_orders", [False, True])
def test_the_next_export_keeps_answers_and_corrections_but_not_the_day(tab, keep_orders):
    tab.change("correct", product="Cola", figure="min_lot", text="250")
    week = {"running": ["L1=Cola"], "order": ["Cola,2027-03-09,50"], "closed": ["L2,2027-03-10,2027-03-10"]}
    before = tab.change("configure", label="x", add=week)["settings"]
    files = {
        "next.csv": FILES["drinks.csv"],
        "next.forecast.csv": FORECAST.replace("03-01", "03-15").encode(),
    }
    state = tab.change("upload", files=encoded(files), keep_orders=keep_orders)
    assert state["files"] == list(files)
    assert state["stale"]
    assert before.keys() - state["settings"].keys() == {"first-day", "running.L1"} | (
        set() if keep_orders else {"order"}
    )


@pytest.mark.parametrize("example", ["dairy", "dairy-export"])
def test_a_corrected_figure_is_the_one_that_the_plan_works_with(app, example):
    """The export has an efficiency, a price unit and a life that must remain."""
    project = new_project(app.api.library, example, on_disk(example))
    tab = Tab(app, project)
    while questions := [one for one in tab.get("data")["findings"] if one["severity"] == "question"]:
        first = questions[0]
        answer = (
            first["answers"][0] if first["answers"] else {first["asks"]["setting"]: first["asks"]["example"]}
        )
        tab.change("configure", label="x", add=answer)
    before = problem_of(project, project.scenario("0").step.inputs)
    name = before.products[0].name
    typed = {
        "safety_stock": 123, "max_stock": 90_000, "min_lot": 250, "max_lot": 5000, "lot_multiple": 50,
        "production_rate": 321, "shelf_life": 17, "release_time": 3, "unit_value": 4.5,
        "opening_stock": 77,
    }  # fmt: skip
    figures = [one for one in FIGURES.values() if one.name != "forecast"]
    for figure in figures:
        tab.change("correct", product=name, figure=figure.name, text=f"{typed[figure.name]:,}")
    after = problem_of(project, project.scenario("0").step.inputs)
    for figure in figures:
        (value,) = {round(one, 6) for one in figure.values(after, after.products[0]).values()}
        assert value == typed[figure.name], figure.name
    assert after.products[1:] == before.products[1:]
    # A correction for all lines is reset from any of them, and one for a line leaves the others alone.
    rate = FIGURES["production_rate"]
    rates = rate.values(before, before.products[0])
    line = next(iter(rates))
    for text, expected in (("", rates), ("55", rates | {line: 55})):
        tab.change("correct", product=name, figure=rate.name, line=line, text=text)
        after = problem_of(project, project.scenario("0").step.inputs)
        assert rate.values(after, after.products[0]) == pytest.approx(expected)


def test_a_copy_whose_change_is_refused_is_not_made(tab, project):
    change = {"kind": "configure", "label": "x", "add": {"extra-shift": ["L9,2027-03-06,2027-03-06"]}}
    assert "no line matches" in tab.post("copy", 400, name="Saturday", change=change)["error"]
    assert list(project.content.scenarios) == ["0"]


def test_people_read_a_padded_code_short_and_the_erp_gets_it_whole(app):
    padded = "000000000000400110"
    files = {name: data.replace(b"Soda", padded.encode()) for name, data in FILES.items()}
    project = new_project(app.api.library, "drinks", files)
    plan = DatedPlan(problem=problem_of(project, project.scenario("0").step.inputs), runs=())
    report = DatedReport(plan.add("L2", padded, datetime(2027, 3, 3, 7), 700))
    runs = next(sheet for sheet in report.sheets() if sheet.title == "Runs").content
    assert "400110" in runs.column("Product")
    assert padded in report.csv_table().column("product")
