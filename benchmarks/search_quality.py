"""The cost that `anneal` reaches in a given time, against each instance's reference cost."""

import csv
from pathlib import Path
from statistics import mean, median

import click
from tabulate import tabulate

from elsp_opt import Budget, Limits, load, solve

_SETS = {"plain": "references.csv", "tables": "changeover-references.csv"}
_SMALL = 100


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option("--set", "chosen", type=click.Choice(list(_SETS)), default="plain", show_default=True)
@click.option("--time-limit", default=10.0, show_default=True)
@click.option("--seeds", default=3, show_default=True, help="Seeds 1 to N; the table gives the median.")
@click.option("--one-run-each", is_flag=True, help="With tables: search single tours only.")
def main(names: tuple[str, ...], chosen: str, time_limit: float, seeds: int, one_run_each: bool) -> None:
    references = csv.DictReader(Path(__file__).with_name(_SETS[chosen]).read_text().splitlines())
    rows, ratios, gaps = [], [], []
    for row in references:
        if names and row["instance"] not in names:
            continue
        instance = load(row["instance"])
        limits = Limits(max_runs=len(instance) if one_run_each else int(row["max_runs"]))
        reference = float(row["one_run_each_cost" if one_run_each else "reference_cost"])
        budget = Budget(time_limit=time_limit)
        results = [solve(instance, limits=limits, budget=budget, seed=seed + 1) for seed in range(seeds)]
        cost, bound = median(result.cost for result in results), results[0].lower_bound
        runs = min(results, key=lambda result: abs(result.cost - cost)).run_count
        ratios.append(cost / reference)
        gaps += [(cost / bound - 1, reference / bound - 1)] if len(instance) <= _SMALL else []
        gap, distance = f"{100 * (cost / bound - 1):.3f}", f"{100 * (cost / reference - 1):+z.3f}"
        rows.append([instance.name, runs, f"{cost:.7g}", f"{bound:.7g}", gap, f"{reference:.7g}", distance])
    headers = ["Instance", "Runs", "Cost", "Bound", "Gap %", "Reference", "Against it %"]
    print(tabulate(rows, headers, "pipe", disable_numparse=True, colalign=["left"] + ["right"] * 6))
    print(f"\nCost over reference: mean {mean(ratios):.6f}, largest {max(ratios):.6f}.")
    if gaps:
        ours, theirs = (100 * mean(column) for column in zip(*gaps, strict=True))
        print(f"Mean gap up to {_SMALL} products: {ours:.3f} %, and {theirs:.3f} % for the references.")


if __name__ == "__main__":
    main()
