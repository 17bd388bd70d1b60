"""Loads an instance from a file in the plain layout, or by its shipped name."""

import csv
import os
from pathlib import Path
from typing import Any

from elsp_opt import instances
from elsp_opt.problem import COLUMNS, Instance


def load(source: str | os.PathLike[str]) -> Instance:
    """The instance in the file `source`, or the shipped one of that name."""
    path = Path(source)
    if not path.is_file():
        path = Path(instances.__file__).with_name(f"{source}.csv")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    data: dict[str, Any] = {key: [float(row[key]) for row in rows] for key in COLUMNS if key in rows[0]}
    for kind in ("times", "costs"):
        if (table := path.with_suffix(f".{kind}.csv")).exists():
            lines = list(csv.reader(table.read_text().splitlines()))[1:]
            data[f"changeover_{kind}"] = [[float(cell) for cell in line[1:]] for line in lines]
    return Instance(products=[row["product"] for row in rows], name=path.stem, **data)


def instance_files(folder: Path) -> list[Path]:
    """The instance files in `folder`, by name, without changeover tables and hidden files."""
    files = sorted(path for path in folder.iterdir() if path.suffix.lower() in (".csv", ".tsv", ".xlsx"))
    return [path for path in files if not path.stem.endswith((".times", ".costs"))]
