"""How `anneal` scales with products and workers, and what a whole command takes. For Linux."""

import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from tabulate import tabulate

from elsp_opt import Budget, Limits, load, solve

_MOVES_PER_RUN = 1000


def growth() -> str:
    """Time and memory for 1,000 moves for each run, on one worker."""
    rows = []
    for name in ("plant-100-80", "plant-1000-80", "plant-100-95", "plant-1000-95"):
        instance = load(name)
        runs = 6 * len(instance)
        limits, budget = Limits(max_runs=runs), Budget(iterations=_MOVES_PER_RUN * runs, workers=1)
        seconds = min(solve(instance, limits=limits, budget=budget).seconds for _ in range(3))
        tracemalloc.start()
        result = solve(instance, limits=limits, budget=budget)
        rows.append([name, result.run_count, seconds, tracemalloc.get_traced_memory()[1] / 2**20])
        tracemalloc.stop()
    return tabulate(rows, ["Instance", "Runs", "Seconds", "MB allocated"], "pipe", floatfmt=".3f")


def workers() -> str:
    """Neighbours tried in two seconds. Their kinds vary with the seed, so five seeds are added up."""
    rows = []
    for name in ("rafiei", "bomberger-66", "plant-30-95", "plant-1000-95"):
        instance, budgets = load(name), [Budget(time_limit=2, workers=n) for n in (1, 2)]
        counts = [[solve(instance, budget=b, seed=seed).evaluations for b in budgets] for seed in range(1, 6)]
        one, two = (sum(column) / 10e6 for column in zip(*counts, strict=True))
        rows.append([name, one, two, two / one])
    headers = ["Instance", "Million moves a second, 1 worker", "2 workers", "Ratio"]
    return tabulate(rows, headers, "pipe", floatfmt=".2f")


def commands(folder: Path) -> str:
    """Wall time and peak memory of whole commands, start-up included."""
    _command("generate plant --products 10000 --load 0.95 --out plant-10000.csv", folder)
    _command("generate families --products 100 --out families-100.csv", folder)
    lines = [
        "--help",
        "anneal rafiei --json",
        "anneal rafiei --time-limit 1 --json",
        "anneal bomberger-22 --json",
        "anneal families-20 --time-limit 1 --json",
        "anneal plant-1000-80 --time-limit 1 --json",
        "anneal plant-1000-95 --time-limit 1 --json",
        "anneal plant-1000-95 --time-limit 10 --json",
        "anneal plant-10000.csv --time-limit 1 --json",
        "anneal families-100.csv --time-limit 1 --json",
        "anneal families-100.csv --json",
    ]
    rows = [[f"`{line.removesuffix(' --json')}`", *_command(line, folder)] for line in lines]
    return tabulate(rows, ["Command", "Wall seconds", "Peak MB", "Gap %"], "pipe", floatfmt=".2f")


def _command(line: str, folder: Path) -> tuple[float, int, float | None]:
    began, arguments = time.perf_counter(), [sys.executable, "-m", "elsp_opt", *line.split()]
    with tempfile.TemporaryFile() as printed:
        process = subprocess.Popen(arguments, cwd=folder, stdout=printed, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        if status:
            raise SystemExit(f"elsp-opt {line} failed.")
        printed.seek(0)
        gap = 100 * json.load(printed)["gap"] if "--json" in line else None
    return seconds, usage.ru_maxrss // 1024, gap


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # First, while this process is small: a child's peak memory counts from its parent's.
        for name in ("rafiei", "paint-8"):
            _command(f"anneal {name} --iterations 1", Path(folder))
        print(commands(Path(folder)), growth(), workers(), sep="\n\n")


if __name__ == "__main__":
    main()
