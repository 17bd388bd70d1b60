"""Whole `anneal` commands on lines with families, against the figures in family-references.csv."""

import tempfile
from pathlib import Path
from statistics import median

import cases
import click
from tabulate import tabulate

_HEADERS = ["Line", "Limit", "Cost", "Reference", "Against it %", "Bound", "Gap %", "Wall seconds", "Peak MB"]
_LARGE = {"instance": "families-1000", "seed": "106"}


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option("--time-limit", "limits", default=[1.0, 5.0], multiple=True, show_default=True)
@click.option("--seeds", default=3, show_default=True, help="Seeds 1 to N; the table gives the median.")
def main(names: tuple[str, ...], limits: tuple[float, ...], seeds: int) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for row in [*cases.references("family"), _LARGE]:
            if names and row["instance"] not in names:
                continue
            family, products = row["instance"].split("-")
            path = f"{row['instance']}.csv"
            cases.command(
                f"generate {family} --products {products} --seed {row['seed']} --out {path}", folder
            )
            cases.command(f"anneal {path} --time-limit 0.1", folder)
            for limit in limits:
                line = f"anneal {path} --time-limit {limit} --json --seed"
                runs = [cases.command(f"{line} {seed + 1}", folder) for seed in range(seeds)]
                reference = float(row.get("cost_in_5_s" if limit < 5 else "cost_in_60_s", 0))
                rows.append([row["instance"], f"{limit:g}", *_cells(runs, reference)])
    print(tabulate(rows, _HEADERS, "pipe", disable_numparse=True, colalign=["left"] + ["right"] * 8))


def _cells(runs: list[cases.Measured], reference: float) -> list[str]:
    cost, bound = (median(run.printed[key] for run in runs) for key in ("cost", "lower_bound"))
    against = [f"{reference:.2f}", f"{100 * (cost / reference - 1):+z.2f}"] if reference else ["", ""]
    mark = "" if all(run.printed["bound_complete"] for run in runs) else "†"
    worst = [f"{max(run.seconds for run in runs):.1f}", str(max(run.megabytes for run in runs))]
    return [f"{cost:.2f}", *against, f"{bound:.2f}{mark}", f"{100 * (cost / bound - 1):.2f}", *worst]


if __name__ == "__main__":
    main()
