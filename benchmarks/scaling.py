"""How `anneal` scales with products and workers, and what a whole command takes. For Linux."""

import tempfile
import tracemalloc
from pathlib import Path

import cases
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
    cases.command("generate plant --products 10000 --load 0.95 --out plant-10000.csv", folder)
    cases.command("generate families --products 100 --out families-100.csv", folder)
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
        "anneal families-100.csv --json",
    ]
    rows = [_row(line, folder) for line in lines]
    return tabulate(rows, ["Command", "Wall seconds", "Peak MB", "Gap %"], "pipe", floatfmt=".2f")


def _row(line: str, folder: Path) -> list[object]:
    seconds, megabytes, printed = cases.command(line, folder)
    return [
        f"`{line.removesuffix(' --json')}`",
        seconds,
        megabytes,
        100 * printed["gap"] if printed else None,
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # First, while this process is small: a child's peak memory counts from its parent's.
        for name in ("rafiei", "paint-8"):
            cases.command(f"anneal {name} --iterations 1", Path(folder))
        print(commands(Path(folder)), growth(), workers(), sep="\n\n")


if __name__ == "__main__":
    main()
