"""The benchmarks' instances and reference figures.

A reference cost belongs to a verified schedule. It is no optimum and no published record. In data/,
sauce-* is an invented plant, in working days, and lines-* are synthetic.
"""

import csv
from pathlib import Path

import elsp_opt

_FOLDER = Path(__file__).parent


def references(kind: str) -> list[dict[str, str]]:
    """The rows of KIND-references.csv: changeover, family, rule, rhythm or plant."""
    return list(csv.DictReader((_FOLDER / f"{kind}-references.csv").read_text().splitlines()))


def source(name: str) -> str:
    """What a command takes for `name`: its file in data/, or else the name of a shipped instance."""
    path = _FOLDER / "data" / f"{name}.csv"
    return str(path) if path.exists() else name


def instance(name: str) -> elsp_opt.Instance:
    """A one-line instance. Those of family-references.csv are drawn again, since their tables are large."""
    for row in references("family"):
        if row["instance"] == name:
            family, products = name.split("-")
            return elsp_opt.generate(family, products=int(products), seed=int(row["seed"]))
    return elsp_opt.load(source(name))
