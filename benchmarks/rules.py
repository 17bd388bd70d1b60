"""Whole `anneal` commands under rules, against the figures in rule-references.csv."""

from pathlib import Path

import cases
import click
from tabulate import tabulate

_HEADERS = [
    "Instance",
    "Runs",
    "Cost",
    "Reference",
    "Against it %",
    "Bound",
    "Gap %",
    "Wall seconds",
    "Peak MB",
]
_LARGE = {"instance": "rules-plant-1000"}


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option("--time-limit", default=10.0, show_default=True, help="The 1,000 products get twice that.")
@click.option("--seeds", default=3, show_default=True, help="Seeds 1 to N; the table gives the worst.")
@click.option("--same-cap", is_flag=True, help="Keep to the references' own cap on runs.")
def main(names: tuple[str, ...], time_limit: float, seeds: int, same_cap: bool) -> None:
    rows = []
    for row in [*cases.references("rule"), *([] if same_cap else [_LARGE])]:
        if names and row["instance"] not in names:
            continue
        line = f"anneal {cases.source(row['instance'])} --json"
        line += f" --max-runs {max(int(row['reference_runs']), 60)}" if same_cap else ""
        cases.command(f"{line} --time-limit 2", Path())
        line += f" --time-limit {time_limit * (2 if row is _LARGE else 1)} --seed"
        runs = [cases.command(f"{line} {seed + 1}", Path()) for seed in range(seeds)]
        rows.append([row["instance"], *_cells(runs, float(row.get("reference_cost", 0)))])
    print(tabulate(rows, _HEADERS, "pipe", disable_numparse=True, colalign=["left"] + ["right"] * 8))


def _cells(runs: list[cases.Measured], reference: float) -> list[str]:
    worst = max((run.printed for run in runs), key=lambda printed: printed["cost"])
    cost, bound = worst["cost"], worst["lower_bound"]
    against = [f"{reference:.7g}", f"{100 * (cost / reference - 1):+z.2f}"] if reference else ["", ""]
    most = [f"{max(run.seconds for run in runs):.1f}", str(max(run.megabytes for run in runs))]
    return [worst["run_count"], f"{cost:.7g}", *against, f"{bound:.7g}", f"{100 * worst['gap']:.2f}", *most]


if __name__ == "__main__":
    main()
