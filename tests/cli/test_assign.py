import json

import pytest

from elsp_opt import PlantResult, load_result
from tests.support import ROOT

SAMPLE = ROOT / "tests" / "samples" / "plant-1.json"
PLANT = """\
product,line,demand_rate,production_rate,setup_cost,setup_time,holding_cost
A,L1,100,500,50,0.1,0.1
B,L1,100,200,50,0.1,0.1
B,L2,100,400,90,0.1,0.1
C,L2,100,500,50,0.1,0.1
"""


@pytest.fixture
def plant(tmp_path):
    (tmp_path / "plant.csv").write_text(PLANT)
    return tmp_path / "plant.csv"


def changed(tmp_path, change):
    content = json.loads(SAMPLE.read_text())
    change(content)
    (tmp_path / "changed.json").write_text(json.dumps(content))
    return tmp_path / "changed.json"


def test_a_plan_is_saved_verified_and_shown_again(cli, cli_json, plant, tmp_path):
    saved = tmp_path / "plan.json"
    plan = cli_json("assign", plant, "--period", 4, "--iterations", 50_000, "--out", saved)
    assert (plan["format"], plan["assignment"]) == ("elsp-opt-plant/1", {"A": "L1", "B": "L1", "C": "L2"})
    # Every product runs each period: 50 / 4 + H 4 / 2, with H = 8, 5 and 8.
    assert plan["cost"] == pytest.approx(79.5)
    assert cli_json("report", saved) == plan
    for files in ([saved], [plant, saved]):
        assert cli_json("verify", *files) == {"feasible": True, "cost": pytest.approx(79.5), "violations": []}


def test_a_plan_is_held_to_the_plant_that_is_given(cli, plant, tmp_path):
    cli("assign", plant, "--period", 4, "--iterations", 50_000, "--out", tmp_path / "plan.json")
    plant.write_text(PLANT.replace("B,L1", "D,L1"))
    outcome = cli("verify", plant, tmp_path / "plan.json")
    assert outcome.exit_code == 1
    assert "Line L1 cannot make B" in outcome.stdout
    assert "No line makes D" in outcome.stdout


def test_an_overload_ends_with_status_1(cli, plant):
    outcome = cli("assign", plant, "--scale", "demand_rate=3")
    assert outcome.exit_code == 1
    assert "overloaded under every assignment" in outcome.stderr


def test_the_released_format_opens_whole(cli):
    result = load_result(SAMPLE)
    assert isinstance(result, PlantResult)
    assert result.moves
    assert result.saving > 0
    stored, again = json.loads(SAMPLE.read_text()), result.to_dict()
    assert {key: again[key] for key in stored if key != "lines"} == {
        k: v for k, v in stored.items() if k != "lines"
    }
    assert cli("verify", SAMPLE).stdout.startswith("Feasible")


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        (lambda plan: plan.update(cost=1.0), 1, "claimed cost is 1,"),
        (lambda plan: plan["lines"].pop("L2"), 1, "No line makes"),
        (lambda plan: plan["lines"].update(L3=plan["lines"]["L1"]), 1, "more than one line: L1, L3"),
        (lambda plan: plan["lines"]["L2"]["runs"].pop(), 1, "ine L2: "),
        (lambda plan: plan.update(lines={}), 2, "lines"),
        (lambda plan: plan["lines"]["L1"].pop("runs"), 2, "line L1: runs is missing"),
        (lambda plan: plan.update(format="elsp-opt-plant/2"), 2, "Upgrade"),
    ],
)
@pytest.mark.parametrize("command", ["verify", "report"])
def test_a_damaged_plan_is_refused(cli, tmp_path, command, change, status, words):
    outcome = cli(command, changed(tmp_path, change))
    assert outcome.exit_code == status
    assert words in outcome.output


def test_a_plant_is_no_start_for_one_line(cli):
    assert "result for a plant" in cli("anneal", "mallya", "--start", SAMPLE).stderr
