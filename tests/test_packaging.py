import doctest
import re
import subprocess
import sys
import tomllib

import pytest

import elsp_opt
from tests.support import ROOT

SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
FILES = [
    (package, file.relative_to(ROOT / folder))
    for package, folder in SETUPTOOLS["package-dir"].items()
    for file in (ROOT / folder).rglob("*")
    if file.is_file() and "__pycache__" not in file.parts
]


def test_the_wheel_takes_every_package_and_data_file():
    assert {".".join([package, *file.parent.parts]) for package, file in FILES} == set(SETUPTOOLS["packages"])
    patterns = ["*.py", *SETUPTOOLS["package-data"]["*"]]
    assert [file for _, file in FILES if not any(map(file.match, patterns))] == []


def test_help_imports_no_heavy_library():
    code = "from elsp_opt.cli import main; main(['--help'], standalone_mode=False)"
    code += "; import sys; print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "anneal" in printed
    assert not {"numba", "pyomo", "scipy", "matplotlib", "openpyxl", "jinja2", "dask"} & set(printed.split())


@pytest.mark.parametrize("name", elsp_opt.__all__)
def test_each_public_name_is_documented_and_its_examples_run(name):
    public = getattr(elsp_opt, name)
    assert re.search(rf"`{name}\b", (ROOT / "docs" / "python.md").read_text())
    runner = doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(public, name):
        assert runner.run(test).failed == 0


def test_the_examples_in_the_python_guide_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    guide = (ROOT / "docs" / "python.md").read_text().replace("```", "")
    outcome = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(guide, {}, "python.md", None, 0)
    )
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_links_between_the_docs_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [
        (page, link) for page in pages for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    ]
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
