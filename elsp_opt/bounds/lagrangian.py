"""The price of machine time, read from the dual of the Lagrangian model."""

import numpy as np

from elsp_opt.core.formulas import best_multiplier, ideal_cycles
from elsp_opt.core.instance import Instance
from elsp_opt.models.highs import Solver
from elsp_opt.models.lagrangian import lagrangian_model

# A tangent at the optimum makes the LP exact there, so one solve is enough at any size.
_TANGENTS = (0.5, 1.0, 2.0)


def model_multiplier(instance: Instance) -> float:
    """The solver's λ. Whatever its error, `dual_bound` at this λ is a bound."""
    cycles = ideal_cycles(instance, best_multiplier(instance))
    if not (np.isfinite(cycles) & (cycles > 0) & (instance.setup_time > 0)).any():
        return 0.0
    model = lagrangian_model(instance, np.outer(cycles, _TANGENTS))
    solver = Solver(model)
    solver.solve()
    return max(0.0, -solver.dual(model.capacity) * model.cost_unit / instance.spare)
