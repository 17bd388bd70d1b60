import json

import pytest

from tests.support import CASES


@pytest.mark.parametrize(
    ("arguments", "cost"),
    [
        (["mallya", "--frequencies", "2,2,3,3,1"], 60.910895),
        (["mallya", "--max-runs", 9], 58.772103),
        ([CASES / "textbook.csv", "--max-runs", 8], 131.152695),
    ],
)
def test_costs_known_from_trying_every_sequence(cli_json, arguments, cost):
    result = cli_json("exact", *arguments)
    assert (result["status"], result["seed"], round(result["cost"], 6)) == ("optimal", None, cost)
    assert result["lower_bound"] < result["class_bound"] == pytest.approx(cost, rel=1e-6)


def test_the_best_wheel_of_colours(cli_json):
    result = cli_json("exact", CASES / "colours.csv", "--set", "setup_cost=0", "--max-runs", 5)
    assert (result["status"], round(result["cost"], 3)) == ("optimal", 17305.653)
    assert "White Brick Moss Slate Sand" in " ".join(2 * [run["product"] for run in result["runs"]])


def test_a_class_of_a_thousand_vectors(cli_json):
    result = cli_json("exact", "rafiei", "--max-frequency", 2)
    assert result["status"] == "optimal"
    assert 1016.909993 < result["class_bound"] <= result["cost"] < 1017


def test_without_limits_it_says_which_class_it_chose(cli, tmp_path):
    outcome = cli("exact", "mallya", "--out", tmp_path / "proof.json")
    assert "--max-runs 9" in outcome.stderr
    assert "Class bound" in outcome.stdout
    assert json.loads((tmp_path / "proof.json").read_text())["limits"] == {"max_runs": 9}
    assert cli("verify", tmp_path / "proof.json").exit_code == 0


def test_out_of_time_it_still_gives_a_schedule(cli_json):
    result = cli_json("exact", "mallya", "--frequencies", "7,6,9,8,5", "--time-limit", 0.01)
    assert (result["status"], result["run_count"]) == ("time_limit", 35)
    assert result["lower_bound"] <= result["class_bound"] < result["cost"]


def test_it_is_a_method_of_gap(cli_json):
    (row,) = cli_json("gap", "mallya", "--methods", "exact", "--max-runs", 9, "--workers", 1)["rows"]
    assert (row["status"], round(row["cost"], 6)) == ("optimal", 58.772103)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("mallya --frequencies 2,2", 2, "has 2 values, but mallya has 5 products"),
        ("mallya --frequencies 2,0,1,1,1", 2, "whole number from 1"),
        ("mallya --max-runs 4", 1, "each of the 5 products needs one"),
        ("mallya --frequencies 2,2,3,3,1 --max-cycle 1", 1, "do not fit --max-cycle"),
        ("paint-8 --frequencies 9,1,1,1,1,1,1,1", 1, "no product follows itself"),
        ("mallya --frequencies 90,90,90,90,90", 2, "elsp-opt anneal"),
        ("rafiei --max-frequency 500", 2, "elsp-opt anneal"),
        ("plant-1000-95", 2, "elsp-opt anneal"),
    ],
)
def test_refusals(cli, arguments, status, message):
    outcome = cli("exact", *arguments.split())
    assert (outcome.exit_code, outcome.stdout) == (status, "")
    assert message in outcome.stderr
