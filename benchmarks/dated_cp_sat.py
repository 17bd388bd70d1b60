"""CP-SAT for dated_peers.py: MODEL.mps SECONDS CORES SEED reads values by column, and prints its own or null.

It runs in a Python of its own, since ortools brings a HiGHS that clashes with highspy.
"""

import json
import sys

from ortools.linear_solver.python import model_builder


def main(file: str, seconds: str, cores: str, seed: str) -> None:
    model = model_builder.Model()
    model.import_from_mps_file(file)
    for variable, value in zip(model.get_variables(), json.load(sys.stdin), strict=True):
        variable.is_integral = True
        model.add_hint(variable, value)
    solver = model_builder.Solver("sat")
    solver.set_time_limit_in_seconds(float(seconds))
    solver.set_solver_specific_parameters(f"num_workers: {cores} random_seed: {seed}")
    found = solver.solve(model) in (model_builder.SolveStatus.OPTIMAL, model_builder.SolveStatus.FEASIBLE)
    print(json.dumps([solver.value(x) for x in model.get_variables()] if found else None))


if __name__ == "__main__":
    main(*sys.argv[1:])
