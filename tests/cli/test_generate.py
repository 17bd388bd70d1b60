import pytest

from elsp_opt import generate, load, load_plant
from elsp_opt.core.fields import COLUMNS, TABLES


@pytest.mark.parametrize("family", ["c", "plant", "paint", "families"])
def test_the_saved_files_hold_the_instance_exactly(cli, tmp_path, family):
    path = tmp_path / "new.v1.csv"
    assert cli("generate", family, "--products", 12, "--load", 0.7, "--seed", 3, "--out", path).exit_code == 0
    read, made = load(path).to_dict(), generate(family, products=12, load=0.7, seed=3).to_dict()
    for key in ("products", *COLUMNS, *TABLES):
        assert read.get(key) == made.get(key)


def test_standard_output_is_the_file(cli, tmp_path):
    cli("generate", "a", "--out", tmp_path / "a.csv")
    assert cli("generate", "a").stdout == (tmp_path / "a.csv").read_text()


def test_tables_need_a_file_or_json(cli, cli_json):
    outcome = cli("generate", "paint")
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert "--out" in outcome.stderr
    assert len(cli_json("generate", "paint")["changeover_times"]) == 20


def test_tables_of_an_earlier_instance_are_not_left_to_be_read_with_a_new_one(cli, tmp_path):
    path = tmp_path / "x.csv"
    cli("generate", "paint", "--out", path)
    before = path.read_text()
    outcome = cli("generate", "a", "--out", path)
    assert outcome.exit_code == 2
    assert "x.times.csv" in outcome.stderr
    assert path.read_text() == before


def test_nothing_is_written_if_one_of_the_files_cannot_be(cli, tmp_path):
    (tmp_path / "x.costs.csv").mkdir()
    assert cli("generate", "paint", "--out", tmp_path / "x.csv").exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["x.costs.csv"]


def figures(instance):
    return {key: value for key, value in instance.to_dict().items() if key not in ("name", "notes")}


@pytest.mark.parametrize("family", ["c", "families"])
def test_the_saved_files_hold_the_rules_exactly(cli, tmp_path, family):
    assert cli("generate", family, "--rules", "--out", tmp_path / "x.csv").exit_code == 0
    assert figures(load(tmp_path / "x.csv")) == figures(generate(family, rules=True))


@pytest.mark.parametrize("family", ["plant", "families"])
@pytest.mark.parametrize("rules", [False, True])
def test_the_saved_files_and_the_json_hold_the_plant_exactly(cli_json, tmp_path, family, rules):
    options = ["--products", 30, "--lines", 5, "--out", tmp_path / "x.csv", *["--rules"] * rules]
    printed = cli_json("generate", family, *options)
    read, made = load_plant(tmp_path / "x.csv"), generate(family, products=30, lines=5, rules=rules)
    assert read.products == made.products
    assert printed["lines"] == {name: line.to_dict() for name, line in made.lines.items()}
    assert {name: figures(line) for name, line in read.lines.items()} == {
        name: figures(line) for name, line in made.lines.items()
    }
