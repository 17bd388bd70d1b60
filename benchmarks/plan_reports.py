"""How long each report of a plan takes, and how large it is, as a Markdown table.

    python benchmarks/plan_reports.py [--products 10 1000 10000]

Each time is that of a whole `elsp-opt report` command, with its start-up and the check of the saved result.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from tabulate import tabulate

from elsp_opt import Instance, Result, Run, Schedule, solve
from elsp_opt.files.writing import json_text

ROUNDS = 6
ENDINGS = (".html", ".xlsx", ".png")


def plain_result(products: int) -> Result:
    """Every product in turn, `ROUNDS` times: a report's time depends on its size, not on its cost."""
    rng = np.random.default_rng(1)
    demand = rng.lognormal(5, 1, products)
    instance = Instance(
        demand_rate=demand,
        production_rate=np.full(products, demand.sum() / 0.8),
        setup_cost=rng.uniform(100, 900, products),
        setup_time=rng.uniform(2, 8, products) / products,
        holding_cost=rng.uniform(0.01, 0.05, products),
    )
    turn = float(instance.setup_time.sum()) / instance.spare
    lengths = np.tile(instance.utilisation * turn, ROUNDS)
    ends = np.cumsum(np.tile(instance.setup_time, ROUNDS) + lengths)
    runs = list(map(Run, instance.products * ROUNDS, (ends - lengths).tolist(), ends.tolist()))
    return solve(instance, lambda *_: Schedule(turn * ROUNDS, runs))


def timed_report(*arguments: str | Path) -> str:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "elsp_opt", "report", *arguments], check=True, capture_output=True)
    return f"{time.perf_counter() - began:.1f} s"


def measure(products: int, folder: Path) -> list[str]:
    saved = folder / "plan.json"
    saved.write_text(json_text(plain_result(products).to_dict()))
    row = [f"{products:,}", f"{ROUNDS * products:,}", timed_report(saved)]
    for out in map(saved.with_suffix, ENDINGS):
        row.append(f"{timed_report(saved, '--out', out)}, {out.stat().st_size / 1e6:.2f} MB")
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, nargs="+", default=[10, 1000, 10000])
    with tempfile.TemporaryDirectory() as folder:
        rows = [measure(products, Path(folder)) for products in parser.parse_args().products]
    print(tabulate(rows, ["Products", "Runs", "Printed", *ENDINGS], "github", disable_numparse=True))


if __name__ == "__main__":
    main()
