"""Dated plans beside the plain MIP through HiGHS, relax-and-fix and CP-SAT, with equal time and cores.

Each FOLDER has problems and their references.csv; by default they are our own five. The table has per cent
over the reference. "short" is a plan that is short without a price or under a safety stock, and "none" no
verified plan. Results are kept in --work, and a second call runs only what is missing.

The peers share the model of dated_peer_model.py and a plain plan to start from. Building and reading the
model is not counted in their time. CP-SAT needs --cp-sat, a Python that has ortools.
"""

import json
import subprocess
import time
from pathlib import Path

import cases
import click
import highspy
import numpy as np
from dated_peer_model import DailyModel
from tabulate import tabulate

from elsp_opt import Budget, DatedPlan, DatedProblem, plan
from elsp_opt.core.errors import InputError, RejectedError
from elsp_opt.dated.solving.finishing import finished

METHODS = ["plan", "mip", "relax-and-fix", "cp-sat"]
_WINDOWS, _WINDOW_GAP = 8, 0.005


class Peers:
    """One problem's model, and the ways to solve it. Each gives the values by column."""

    def __init__(self, problem: DatedProblem, reference: float, seconds: float, cores: int) -> None:
        self._problem, self._seconds, self._cores = problem, seconds, cores
        self._model = DailyModel(problem, penalty=reference / 20)
        highs, plain = self._highs(0), self._model.start()
        _fix(highs, np.array(list(plain)), np.array(list(plain.values())))
        self._start = _solved(highs, np.inf, None)

    def mip(self, seed: int) -> np.ndarray:
        return _solved(self._highs(seed), self._seconds, self._start)

    def relax_and_fix(self, seed: int) -> np.ndarray:
        """One window of days after another is whole, and is then fixed. Later days have no order or cuts."""
        model, values, spent = self._model, self._start, 0.0
        borders = np.linspace(0, self._problem.days, _WINDOWS + 1).round()
        for window in range(_WINDOWS):
            highs, later = self._highs(seed), np.flatnonzero(model.days >= borders[window + 1])
            done = np.flatnonzero(model.whole & (model.days < borders[window]))
            _fix(highs, done, values[done])
            _fix(highs, later[model.order_columns[later]], 0)
            highs.changeColsIntegrality(len(later), later, np.zeros(len(later), np.uint8))
            unordered = np.flatnonzero(model.order_rows >= borders[window + 1])
            highs.deleteRows(len(unordered), unordered)
            highs.setOptionValue("mip_rel_gap", _WINDOW_GAP)
            began, left = time.perf_counter(), self._seconds - spent
            # A window ends after its share of the time, but not before it has a solution.
            end = began + left / (_WINDOWS - window)
            highs.cbMipInterrupt += lambda event, end=end: event.interrupt(
                time.perf_counter() > end and event.data_out.mip_primal_bound < np.inf
            )
            if (values := _solved(highs, left, None)) is None:
                return self._start
            spent += time.perf_counter() - began
        return values

    def cp_sat(self, seed: int, python: str, file: Path) -> np.ndarray:
        """It counts in whole steps, so an LP sets the quantities anew afterwards."""
        highs, whole = self._highs(seed), np.flatnonzero(self._model.whole)
        highs.writeModel(str(file))
        command = [
            python,
            Path(__file__).with_name("dated_cp_sat.py"),
            file,
            self._seconds,
            self._cores,
            seed,
        ]
        hint = json.dumps(np.ceil(self._start - 1e-6).tolist()).encode()
        printed = subprocess.run(
            list(map(str, command)), input=hint, check=True, stdout=subprocess.PIPE
        ).stdout
        _fix(highs, whole, np.array(json.loads(printed) or self._start)[whole])
        return _solved(highs, np.inf, None)

    def plan_of(self, values: np.ndarray) -> DatedPlan | None:
        try:
            return finished(self._problem, self._model.runs(values))
        except (InputError, RejectedError):
            return None

    def _highs(self, seed: int) -> highspy.Highs:
        highs = self._model.highs()
        for option in {"threads": self._cores, "random_seed": seed}.items():
            highs.setOptionValue(*option)
        return highs


def _solved(highs: highspy.Highs, seconds: float, start: np.ndarray | None) -> np.ndarray | None:
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start)), start)
    highs.setOptionValue("time_limit", max(seconds, 0.0))
    highs.run()
    found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return np.array(highs.getSolution().col_value) if found else start


def _fix(highs: highspy.Highs, columns: np.ndarray, values: np.ndarray | float) -> None:
    values = np.broadcast_to(np.round(values), len(columns)).astype(float)
    highs.changeColsBounds(len(columns), columns, values, values)


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, type=click.Path(path_type=Path, exists=True))
@click.option(
    "--work", type=click.Path(path_type=Path), required=True, help="A folder for models and results."
)
@click.option("--only", default="", help="Only the problems whose names begin so.")
@click.option("--method", "methods", type=click.Choice(METHODS), multiple=True, help="By default all.")
@click.option("--seeds", default="1,2,3", show_default=True)
@click.option("--time-limit", default=10.0, show_default=True)
@click.option("--cores", default=2, show_default=True)
@click.option("--cp-sat", "python", metavar="PYTHON")
def main(
    folders: tuple[Path, ...],
    work: Path,
    only: str,
    methods: tuple[str, ...],
    seeds: str,
    time_limit: float,
    cores: int,
    python: str | None,
) -> None:
    methods = methods or tuple(METHODS if python else METHODS[:-1])
    if "cp-sat" in methods and not python:
        raise click.UsageError("cp-sat needs --cp-sat.")
    work.mkdir(parents=True, exist_ok=True)
    rows = []
    for folder in folders or [cases.DATED]:
        for name, reference in cases.dated_references(folder).items():
            if not name.startswith(only):
                continue
            problem, peers, cells = cases.dated(name, folder), None, []
            for method in methods:
                files = {
                    int(seed): work / f"{name}-{method}-{time_limit:g}s-{cores}-{seed}.txt"
                    for seed in seeds.split(",")
                }
                for seed, file in ((seed, file) for seed, file in files.items() if not file.exists()):
                    if method == "plan":
                        budget = Budget(time_limit=time_limit, workers=cores)
                        found = plan(problem, budget=budget, seed=seed, bound_time_limit=1e-3)
                    else:
                        peers = peers or Peers(problem, reference, time_limit, cores)
                        solve = getattr(peers, method.replace("-", "_"))
                        found = peers.plan_of(
                            solve(seed, python, work / "model.mps") if method == "cp-sat" else solve(seed)
                        )
                    file.write_text(_cell(found, reference))
                cells.append(", ".join(file.read_text() for file in files.values()))
            rows.append([name, *cells])
            click.echo(" | ".join(rows[-1]), err=True)
    print(tabulate(rows, ["Problem", *methods], "pipe", disable_numparse=True))


def _cell(found: DatedPlan | None, reference: float) -> str:
    if found is None:
        return "none"
    # Less than this is the solvers' rounding.
    if found.priorities.shortage + found.priorities.low_stock > 1e-3:
        return "short"
    return f"{100 * (found.cost / reference - 1):+z.2f}"


if __name__ == "__main__":
    main()
