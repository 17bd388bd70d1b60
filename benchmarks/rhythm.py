"""The cost and the bounds that `anneal --period` reaches in a given time, against the reference costs."""

from statistics import median

import cases
import click
from tabulate import tabulate

from elsp_opt import Budget, Limits, solve

_LARGE = {"instance": "families-100", "period": "10", "cycle": "", "reference_cost": ""}


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option(
    "--time-limit", default=5.0, show_default=True, help="The line of 100 products gets twice that."
)
@click.option("--seeds", default=3, show_default=True, help="Seeds 1 to N.")
def main(names: tuple[str, ...], time_limit: float, seeds: int) -> None:
    rows = []
    for row in [*cases.references("rhythm"), _LARGE]:
        if names and row["instance"] not in names:
            continue
        instance = cases.instance(row["instance"])
        limits = Limits(period=float(row["period"]), cycle=float(row["cycle"] or 0) or None)
        budget = Budget(time_limit=time_limit * (2 if row is _LARGE else 1))
        results = [solve(instance, limits=limits, budget=budget, seed=seed + 1) for seed in range(seeds)]
        worst = max(results, key=lambda result: result.cost)
        figures = [
            median(result.cost for result in results),
            worst.cost,
            worst.class_bound,
            worst.lower_bound,
        ]
        cells = [
            row["instance"],
            row["period"],
            f"{worst.cycle_time:g}",
            *(f"{figure:.6g}" for figure in figures),
        ]
        rows.append([*cells, row["reference_cost"], worst.status, f"{worst.seconds:.1f}"])
    headers = [
        "Instance",
        "Period",
        "Cycle",
        "Median",
        "Worst",
        "Class bound",
        "Bound",
        "Reference",
        "Status",
        "Seconds",
    ]
    print(tabulate(rows, headers, "pipe", disable_numparse=True))


if __name__ == "__main__":
    main()
