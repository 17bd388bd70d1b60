"""The best schedule so far, and what it takes to beat it."""

import math

import numpy as np

from elsp_opt.core.arrays import Ints
from elsp_opt.core.errors import InfeasibleError
from elsp_opt.core.sequences import shortest_period
from elsp_opt.methods.control import RunControl
from elsp_opt.methods.exact.vectors import largest_run_count
from elsp_opt.methods.interface import Task
from elsp_opt.timing import Timing, best_timing

# A proof promises 1e-6. Half of that is left for the tolerances of the solver.
_CLOSED = 5e-7
# Models keep the schedules that tie with the incumbent, so that no tolerance can cut off a better one.
_ROOM = 1e-6
_TIE = 1e-10


class BestOrder(RunControl[Timing]):
    """The incumbent of a proof. It times each order that it is given exactly, and keeps the cheapest."""

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.instance, self.limits = task.instance, task.limits

    @property
    def timing(self) -> Timing | None:
        """The best schedule so far, if there is one."""
        return self.answer if self.cost < math.inf else None

    @property
    def cutoff(self) -> float:
        """The cost above which no schedule is of interest."""
        return (self.cost if self.timing else self._highest_cost()) * (1.0 + _ROOM)

    def meets(self, bound: float) -> bool:
        """Whether a schedule that costs at least `bound` would be no improvement."""
        return bound >= self.cost * (1.0 - _CLOSED)

    def refutes(self, bound: float) -> bool:
        """Whether the best schedule costs less than `bound`, beyond rounding."""
        return bound > self.cost * (1.0 + _CLOSED)

    def has(self, frequencies: Ints) -> bool:
        """Whether the best schedule has these frequencies."""
        return self.timing is not None and np.array_equal(np.bincount(self.timing.sequence), frequencies)

    def try_order(self, sequence: Ints) -> Timing | None:
        """The best timing of `sequence`, or None if its setups overrun the cycle limit."""
        if self.limits.frequencies is None and self.limits.cycle is None:
            sequence = shortest_period(sequence)
        self.evaluations += 1
        try:
            timing = best_timing(self.instance, sequence, self.limits)
        except InfeasibleError:
            return None
        if timing.cost < self.cost * (1.0 - _TIE):
            self.offer(timing, timing.cost)
        return timing

    def _highest_cost(self) -> float:
        """Only a cycle limit can leave us without a schedule. At that length, none costs more than this."""
        instance, length = self.instance, self.limits.longest
        costs = instance.setup_cost if instance.changeover_costs is None else instance.changeover_costs
        setups = largest_run_count(instance, self.limits) * float(costs.max())
        return setups / length + float(instance.holding_factor.sum()) * length / 2.0 or 1.0
