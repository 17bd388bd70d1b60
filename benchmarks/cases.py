"""The benchmarks' instances and reference figures, and a way to measure a whole command.

A reference cost belongs to a verified schedule. It is no optimum and no published record. In data/,
sauce-* is an invented plant, in working days, and lines-* are synthetic.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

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


class Measured(NamedTuple):
    """A command's wall time and peak memory, and what it printed with --json."""

    seconds: float
    megabytes: int
    printed: dict[str, Any]


def command(line: str, folder: Path) -> Measured:
    """Runs `elsp-opt LINE` in `folder`, on Linux. Its peak memory counts from that of this process."""
    began, arguments = time.perf_counter(), [sys.executable, "-m", "elsp_opt", *line.split()]
    with tempfile.TemporaryFile() as printed:
        process = subprocess.Popen(arguments, cwd=folder, stdout=printed, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        if status:
            raise SystemExit(f"elsp-opt {line} failed.")
        printed.seek(0)
        return Measured(seconds, usage.ru_maxrss // 1024, json.load(printed) if "--json" in line else {})
