"""The cost and the bound that `assign` reaches in a given time, against the reference costs."""

import cases
import click
from tabulate import tabulate

from elsp_opt import Budget, assign, generate, load_plant

_DRAWN = {"families-60-3": ("families", 60, 3), "plant-500-10": ("plant", 500, 10)}


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option("--time-limit", default=20.0, show_default=True)
@click.option("--seed", default=1, show_default=True)
def main(names: tuple[str, ...], time_limit: float, seed: int) -> None:
    references = {row["instance"]: row["reference_cost"] for row in cases.references("plant")}
    rows = []
    for name in names or [*references, *_DRAWN]:
        if name in _DRAWN:
            family, products, lines = _DRAWN[name]
            plant = generate(family, products=products, lines=lines)
        else:
            plant = load_plant(cases.source(name))
        result = assign(plant, budget=Budget(time_limit=time_limit), seed=seed)
        figures = [f"{result.cost:.7g}", f"{result.lower_bound:.7g}", f"{100 * (result.gap or 0):.2f}"]
        rows.append([name, *figures, references.get(name, ""), f"{result.seconds:.1f}"])
    print(
        tabulate(
            rows, ["Plant", "Cost", "Bound", "Gap %", "Reference", "Seconds"], "pipe", disable_numparse=True
        )
    )


if __name__ == "__main__":
    main()
