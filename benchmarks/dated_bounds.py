"""The bound on dated plans: its gaps, and whether it is one."""

import itertools
import sys
import time
from collections import Counter
from pathlib import Path
from unittest.mock import patch

import cases
import click

from elsp_opt import Budget, load_result, plan
from elsp_opt.core.errors import RejectedError
from elsp_opt.dated.bounds import small
from elsp_opt.dated.bounds.best import lower_bound
from elsp_opt.search.monitor import Monitor


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.argument("plans", type=click.Path(path_type=Path, exists=True))
@click.argument("folder", type=click.Path(path_type=Path), default=cases.DATED)
@click.option("--bound-time-limit", default=30.0, show_default=True)
def gaps(plans: Path, folder: Path, bound_time_limit: float) -> None:
    """Gaps in per cent for FOLDER's problems, of the dearest plan that dated_quality.py saved in PLANS."""
    print("| Problem | Gap by default | Seconds | Gap | Seconds | Reference over the bound |")
    for name, reference in cases.dated_references(folder).items():
        if saved := [load_result(file) for file in plans.glob(f"{name}-?.json")]:
            made, cells = max(saved, key=lambda one: one.cost), []
            for seconds in (None, bound_time_limit):
                began = time.perf_counter()
                made = made.told(bound=lower_bound(made, seconds, Monitor()))
                cells += [100 * made.gap, time.perf_counter() - began]
            cells.append(100 * (reference / made.lower_bound - 1))
            print("|", name, "|", " | ".join(f"{cell:.1f}" for cell in cells), "|", flush=True)


@main.command()
@click.option("--first", default=0, show_default=True)
@click.option("--count", default=1000, show_default=True)
def validity(first: int, count: int) -> None:
    """Small random problems with all features mixed, against the plans of the tests' own model."""
    sys.path.append(str(Path(__file__).parents[1]))
    from tests.dated.support import best_plan, no_worse, random_problem

    tally = Counter[str]()
    for seed in itertools.count(first):
        try:
            optimum = best_plan(random_problem(seed))
        except RejectedError:
            tally["left out, as the tests' model is a hair over a limit"] += 1
            continue
        try:
            ours = plan(optimum.problem, budget=Budget(iterations=5_000, workers=1))
        except RejectedError as error:
            sys.exit(f"Seed {seed}: {error}")
        bounds = [ours.bound, lower_bound(optimum, None, Monitor())]
        with patch.object(small, "_MOST_CHOICES", 0):
            bounds.append(lower_bound(optimum, None, Monitor()))
        highest = max(one.value for one in bounds if one.covers(optimum.simulation))
        is_proven, is_worse = ours.status == "optimal", not no_worse(ours, optimum)
        faults = {
            "with a bound above the optimum": highest > optimum.cost + optimum.slack,
            "wrongly called optimal": is_proven and is_worse,
            "with a worse plan": is_worse,
        }
        tally.update({"problems": 1, "proven optimal": is_proven} | faults)
        for fault in filter(faults.get, faults):
            print(
                f"Seed {seed}, {fault}:",
                ours.priorities,
                ours.cost,
                optimum.priorities,
                optimum.cost,
                flush=True,
            )
        if tally["problems"] == count:
            break
    print(", ".join(f"{number:d} {name}" for name, number in tally.items()))
    sys.exit(any(map(tally.get, faults)))


if __name__ == "__main__":
    main()
