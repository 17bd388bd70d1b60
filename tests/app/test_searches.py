import io
import json
import os
import shlex
import zipfile
from datetime import date

import pytest

from elsp_opt import load_result
from elsp_opt.app.api import new_project
from elsp_opt.app.searches import Plan
from tests.app.support import FILES, FORECAST, Tab, fetch, plan_of

pytestmark = pytest.mark.timeout(900)


class Crash:
    """Ends the process that unpickles it, which need not be able to import the tests."""

    def __reduce__(self):
        return os._exit, (9,)


def test_a_stop_keeps_the_best_plan(app, project, tab):
    tab.post("search", search={"kind": "plan", "afresh": True, "form": {"time-limit": "800"}})
    tab.until(lambda state: (state["search"]["event"] or {}).get("cost"))
    assert "search is running" in tab.change("drop", 400, run="R1")["error"]
    fetch(app.address + "api/stop", {})
    assert tab.ended()["search"] is None
    assert (plan_of(project).status, plan_of(project).shortages) == ("interrupted", [])


def test_a_crash_leaves_the_project_whole_and_the_next_search_works(project, tab, monkeypatch):
    before = project.content
    with monkeypatch.context() as patch:
        patch.setattr(Plan, "work", lambda *_: Crash())
        (failure,) = tab.search()["search"]["failure"]
    assert "the project is as it was" in failure["message"]
    assert "exit status 9" in failure["message"]
    assert project.content is before
    assert tab.search(afresh=True)["revision"] == before.revision + 1


def test_planning_again_keeps_pins_and_frozen_days(project, tab):
    tab.change("pin", run="R3", to="time")
    before = {run.id: run for run in plan_of(project).runs}
    assert tab.change("configure", label="x", add={"closed": ["L1,2027-03-03,2027-03-04"]})["stale"]
    assert not tab.search(form={"freeze": "1d"})["stale"]
    after = {run.id: run for run in plan_of(project).runs}
    assert [(after[id].start, after[id].quantity) for id in ("R1", "R3")] == [
        (before[id].start, 700) for id in ("R1", "R3")
    ]
    assert not [run for run in after.values() if run.line == "L1" and run.start.day in (3, 4)]


def test_planning_again_mends_what_an_edit_broke(project, tab):
    tab.change("drop", run="R2")
    assert plan_of(project).shortages
    tab.search()
    assert plan_of(project).shortages == []


def unpacked(tab, folder, monkeypatch):
    """The arguments of the command that the files come with."""
    zipfile.ZipFile(io.BytesIO(tab.content("files/plan.zip"))).extractall(folder)
    monkeypatch.chdir(folder)
    lines = (folder / "README.txt").read_text().splitlines()
    return shlex.split(next(line for line in lines if "elsp-opt plan" in line))[1:]


def test_the_command_line_gives_the_plan_that_was_searched(project, tab, tmp_path, monkeypatch, cli_json):
    tab.change("correct", product="Cola", figure="min_lot", text="350")
    tab.search(afresh=True)
    command = unpacked(tab, tmp_path / "files", monkeypatch)
    afresh = command[: command.index("--start")]
    assert load_result(cli_json(*afresh)).runs == plan_of(project).runs


@pytest.mark.parametrize("is_folder", [False, True])
def test_the_command_line_gives_a_plan_with_edits(app, tmp_path, monkeypatch, cli_json, is_folder):
    """It was planned again from a later day, and the data have changed since."""
    names = {"drinks.csv": "Our products.csv", "drinks.forecast.csv": "Forecast.csv"} if is_folder else {}
    project = new_project(app.api.library, "x", {names.get(name, name): data for name, data in FILES.items()})
    tab = Tab(app, project)
    tab.search()
    tab.change("configure", label="x", add={"first-day": "2027-03-05", "order": ["Soda,2027-03-10,600"]})
    tab.search(form={"freeze": "1d"})
    tab.change("drop", run=plan_of(project).runs[-1].id)
    tab.change("pin", run=plan_of(project).runs[-1].id, to="time")
    tab.change("correct", product="Cola", figure="forecast", text="2")
    found = load_result(cli_json(*unpacked(tab, tmp_path / "files", monkeypatch)))
    assert (found.runs, found.cost) == (plan_of(project).runs, plan_of(project).cost)


def test_the_files_for_the_command_line_name_the_day_of_a_plan_from_today(app, tmp_path, monkeypatch):
    today, later = date.today(), date.fromordinal(date.today().toordinal() + 7)
    forecast = (
        FORECAST.replace("2027-03-08", "next").replace("2027-03-01", str(today)).replace("next", str(later))
    )
    tab = Tab(app, new_project(app.api.library, "x", FILES | {"drinks.forecast.csv": forecast.encode()}))
    tab.change("configure", label="x", remove=["first-day"])
    tab.search()
    unpacked(tab, tmp_path / "files", monkeypatch)
    assert f'first-day = "{today}"' in (tmp_path / "files" / "settings.toml").read_text()


def test_a_wheel_for_one_line_has_its_rules_and_leaves_the_data_alone(tab):
    before = tab.get("state")["settings"]
    state = tab.search("wheel", form={"line": "L1", "cycle": "1w", "leave-out": ["Soda"]})
    wheel = load_result(json.loads(tab.content("files/wheel.json")))
    assert wheel.instance.products == ("Cola", "Lime")
    # Each runs once in 5 days: two setups, and half of a lot's peak in stock.
    assert wheel.cost == pytest.approx(2 * (50 / 5 + 0.07 * 500 * (1 - 100 / 800) / 2))
    assert (state["settings"], state["stale"]) == (before, False)
