"""How strong the bounds are and how long they take, as Markdown tables.

    python benchmarks/bounds.py [strength | times]

No figure of `strength` depends on the machine's speed. Each time is that of a whole `elsp-opt bound`
command, with its start-up and the reading of the instance.
"""

import argparse
import csv
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tabulate import tabulate

import elsp_opt
from elsp_opt.bounds.flow.ascent import ascent_bound
from elsp_opt.models.network import Network

REFERENCES = Path(__file__).with_name("changeover-references.csv")
# A name such as families:100 stands for `elsp-opt generate families --products 100`.
TIMED = (
    "rafiei",
    "plant-1000-95",
    "plant:10000",
    "plant-30-95 --max-runs 100",
    "plant-100-95 --max-frequency 8",
    "plant-1000-95 --max-runs 3000",
    "paint-20",
    "families-20",
    "paint:100",
    "families:100",
    "families:400",
    "families:1000",
)


def strength() -> str:
    rows = []
    for reference in csv.DictReader(REFERENCES.read_text().splitlines()):
        instance, cost = elsp_opt.load(reference["instance"]), float(reference["reference_cost"])
        bounds, earlier = elsp_opt.bound(instance), float(reference["flow_bound_with_cuts"])
        figures = [bounds.lagrangian, ascent_bound(Network(instance)), earlier, bounds.lower_bound, cost]
        gaps = [f"{100 * (cost / bound - 1):.2f} %" for bound in (earlier, bounds.lower_bound)]
        rows.append([instance.name, *(f"{figure:.2f}" for figure in figures), *gaps])
    headers = ["Instance", "Lagrangian", "Dual ascent", "Subset cuts", "Flow bound", "Schedule"]
    return tabulate(rows, [*headers, "Gap to subset cuts", "Gap"], "github", disable_numparse=True)


def times() -> str:
    with tempfile.TemporaryDirectory() as folder:
        rows = [timed_row(case, Path(folder)) for case in TIMED]
    headers = ["Instance and limit", "Lagrangian", "Lower bound", "Class bound", "Seconds"]
    return tabulate(rows, headers, "github", disable_numparse=True)


def timed_row(case: str, folder: Path) -> list[str]:
    label, (source, *options) = f"`{case}`", case.split()
    family, generated, products = source.partition(":")
    if generated:
        label, source = (
            f"generated `{family}`, {int(products):,} products",
            str(folder / f"{family}{products}.csv"),
        )
        command("generate", family, "--products", products, "--out", source)
    began = time.perf_counter()
    answer = json.loads(command("bound", source, *options, "--json"))
    seconds = time.perf_counter() - began
    bounds = [answer.get(key) for key in ("lagrangian", "lower_bound", "class_bound")]
    return [label, *("" if bound is None else f"{bound:.2f}" for bound in bounds), f"{seconds:.1f}"]


def command(*arguments: str) -> str:
    call = [sys.executable, "-m", "elsp_opt", *arguments]
    return subprocess.run(call, check=True, capture_output=True, text=True).stdout


def main() -> None:
    tables = {"strength": strength, "times": times}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", nargs="?", choices=tables, help="default: both")
    chosen = parser.parse_args().table
    print("\n\n".join(build() for name, build in tables.items() if chosen in (None, name)))


if __name__ == "__main__":
    main()
