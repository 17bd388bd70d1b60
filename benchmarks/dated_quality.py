"""By how many per cent dated plans cost more than their references, for each seed.

FOLDER has problems and their references.csv; by default they are our own five. A plan that is short without a
price, or under a safety stock, shows as "short".
"""

from pathlib import Path
from statistics import fmean

import cases
import click

from elsp_opt import Budget, plan


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(path_type=Path), default=cases.DATED)
@click.option("--only", default="", help="Only the problems whose names begin so.")
@click.option("--time-limit", default=10.0, show_default=True)
@click.option("--seeds", default="1,2,3", show_default=True)
@click.option("--out", type=click.Path(path_type=Path), help="A folder for the plans.")
def main(folder: Path, only: str, time_limit: float, seeds: str, out: Path | None) -> None:
    table = []
    if out:
        out.mkdir(parents=True, exist_ok=True)
    for name, reference in cases.dated_references(folder).items():
        if not name.startswith(only):
            continue
        problem, budget = cases.dated(name, folder), Budget(time_limit=time_limit)
        plans = [
            plan(problem, budget=budget, seed=int(seed), bound_time_limit=1e-3) for seed in seeds.split(",")
        ]
        table.append([100 * (made.cost / reference - 1) for made in plans])
        faulty = [made.priorities.shortage or made.priorities.low_stock for made in plans]
        cells = ["short" if bad else f"{excess:+.2f}" for excess, bad in zip(table[-1], faulty, strict=True)]
        print("|", name, "|", " | ".join(cells), "|", f"{plans[0].evaluations / 1e6:.1f} |", flush=True)
        for made in plans if out else ():
            made.save(out / f"{name}-{made.seed}.json")
    print("| Mean |", " | ".join(f"{fmean(column):+.2f}" for column in zip(*table, strict=True)), "| |")


if __name__ == "__main__":
    main()
