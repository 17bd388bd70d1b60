"""The best schedule so far, and what it takes to beat it."""

import math
import time

import numpy as np

from elsp_opt.arrays import Ints
from elsp_opt.errors import InfeasibleError
from elsp_opt.exact.vectors import largest_run_count
from elsp_opt.options import Limits
from elsp_opt.problem import Instance
from elsp_opt.result import TracePoint
from elsp_opt.sequences import shortest_period
from elsp_opt.timing import Timing, best_timing

# A proof promises 1e-6. Half of that is left for the tolerances of the solver.
_CLOSED = 5e-7
# Models keep the schedules that tie with the incumbent, so that no tolerance can cut off a better one.
_ROOM = 1e-6
_TIE = 1e-10


class Incumbent:
    """Times each order that it is offered exactly, and keeps the cheapest."""

    def __init__(self, instance: Instance, limits: Limits) -> None:
        self.instance, self.limits = instance, limits
        self.timing: Timing | None = None
        self.cost = math.inf
        self.trace: list[TracePoint] = []
        self.evaluations = 0
        self._began = time.perf_counter()

    @property
    def cutoff(self) -> float:
        """The cost above which no schedule is of interest."""
        return (self.cost if self.timing else self._dearest()) * (1.0 + _ROOM)

    def meets(self, bound: float) -> bool:
        """Whether a schedule that costs at least `bound` would be no improvement."""
        return bound >= self.cost * (1.0 - _CLOSED)

    def refutes(self, bound: float) -> bool:
        """Whether the best schedule costs less than `bound`, beyond rounding."""
        return bound > self.cost * (1.0 + _CLOSED)

    def has(self, frequencies: Ints) -> bool:
        """Whether the best schedule has these frequencies."""
        return self.timing is not None and np.array_equal(np.bincount(self.timing.sequence), frequencies)

    def offer(self, sequence: Ints) -> Timing | None:
        """The best timing of `sequence`, or None if its setups overrun the cycle limit."""
        if self.limits.frequencies is None and self.limits.cycle is None:
            sequence = shortest_period(sequence)
        self.evaluations += 1
        try:
            timing = best_timing(self.instance, sequence, self.limits)
        except InfeasibleError:
            return None
        if timing.cost < self.cost * (1.0 - _TIE):
            self.timing, self.cost = timing, timing.cost
            self.trace.append(TracePoint(time.perf_counter() - self._began, self.evaluations, self.cost))
        return timing

    def _dearest(self) -> float:
        """Only a cycle limit can leave us without a schedule. At that length, none costs more than this."""
        instance, length = self.instance, self.limits.cycle or self.limits.max_cycle or math.inf
        costs = instance.setup_cost if instance.changeover_costs is None else instance.changeover_costs
        setups = largest_run_count(instance, self.limits) * float(costs.max())
        return setups / length + float(instance.holding_factor.sum()) * length / 2.0 or 1.0
