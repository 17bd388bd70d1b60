"""The flow model on a choice of arcs, kept in the solver while cuts come and go."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from elsp_opt.core.arrays import Floats
from elsp_opt.models.flow import add_row, network_model
from elsp_opt.models.highs import Ending, Solver, SolverError
from elsp_opt.models.network import Cut, Flags, Flow, Network

# A cut is dropped after so many solves in a row without a dual.
_PATIENCE = 4
# The two rows of a set are long, and cost the solver about as much as so many cuts.
_CUTS_PER_SET = 10
# Presolve gains nothing here, and duals that miss by less make the certificate give up less.
_OPTIONS = {"presolve": "off", "dual_feasibility_tolerance": 1e-9}


@dataclass(frozen=True)
class Solution:
    """An optimum and its duals: each cut's share, the price of machine time, and each product's potential."""

    objective: float
    flow: Flow
    shares: dict[Cut, float]
    multiplier: float
    potentials: Floats


class Programme:
    """The linear programme on the changeovers flagged in `arcs`."""

    def __init__(self, network: Network, arcs: Flags, cuts: Iterable[Cut]) -> None:
        self.arcs = arcs
        self._model = network_model(network, [(j, k) for j, k in np.argwhere(arcs).tolist()])
        self._solver = Solver(self._model, _OPTIONS)
        self._rows: dict[Cut, Any] = {}
        self._unused: dict[Cut, int] = {}
        self.add(cuts)

    @property
    def cuts(self) -> list[Cut]:
        """The cuts now in the model."""
        return list(self._rows)

    @property
    def size(self) -> int:
        """A count that grows about as the time of a solve does."""
        return len(self._model.rate) * (len(self._rows) + _CUTS_PER_SET * len(self._model.exits))

    def add(self, cuts: Iterable[Cut]) -> None:
        """Add those of `cuts` that are new."""
        for cut in cuts:
            if cut not in self._rows:
                self._rows[cut], self._unused[cut] = add_row(self._model, cut), 0

    def solve(self, time_limit: float) -> Solution | None:
        """The optimum, or None if the time or the solver's precision runs out."""
        model, solver = self._model, self._solver
        try:
            answer = solver.solve(time_limit)
        except SolverError:
            return None
        if answer.ending is not Ending.OPTIMAL:
            return None
        rates = np.zeros(self.arcs.shape)
        rates[self.arcs] = [max(rate.value, 0.0) for rate in model.rate.values()]
        idle = np.array([max(share.value, 0.0) for share in model.idle.values()])
        shares = {cut: dual for cut, row in self._rows.items() if (dual := solver.dual(row)) > 0}
        potentials = np.array([solver.dual(row) for row in model.departures.values()])
        self._drop_unused(shares)
        return Solution(answer.bound, Flow(rates, idle), shares, -solver.dual(model.capacity), potentials)

    def _drop_unused(self, shares: dict[Cut, float]) -> None:
        for cut in self.cuts:
            self._unused[cut] = 0 if cut in shares else self._unused[cut] + 1
            if self._unused[cut] > _PATIENCE:
                self._rows.pop(cut).deactivate()
                del self._unused[cut]
