"""Plans the anneals: for which cycle length, from which wheel, how hot, and for how long."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from elsp_opt.core.arrays import Ints
from elsp_opt.core.tolerances import TIE
from elsp_opt.methods.control import RunControl
from elsp_opt.methods.rhythm.annealer import Cooling
from elsp_opt.methods.rhythm.cycle import MOST_TIMED_RUNS, Cycle, Found
from elsp_opt.methods.rhythm.moves import MOVES
from elsp_opt.methods.rhythm.wheel import Wheel
from elsp_opt.timing.kernels.draws import new_state

_FRESH_SHARE = 0.4
# Temperatures, as shares of a product's mean cost. A job's first is drawn from a range.
_FRESH_HEAT, _REHEAT, _COLD = (0.03, 0.3), (0.01, 0.1), 0.002
# A job's moves: so many for each run or, as the search goes on, this share of all so far.
_MOVES_PER_RUN, _GROWTH = 100, 0.06
# The most moves times runs of the first jobs, so that a large line has results soon.
_FIRST_WORK = 2e7
_TRUSTS = (1.0, 1.0, 0.7)


class Search:
    """Keeps the best wheel of each cycle length. Jobs lengthen as it goes on, so any budget is well spent."""

    def __init__(
        self, cycles: list[Cycle], tours: list[Ints], floor: float, control: RunControl[Found], seed: int
    ) -> None:
        self.tally = np.zeros((len(MOVES), 2), np.int64)
        self._cycles, self._tours, self._floor, self._control = cycles, tours, floor, control
        self._rng, self._planned = np.random.default_rng(seed), 0
        self._pool: dict[int, Found] = {}
        for cycle in cycles:
            for base in cycle.problem.intervals if cycle.problem.tables else [1]:
                self.take(cycle.timed(cycle.first_wheel(tours[0], int(base)), exactly=False))

    @property
    def best(self) -> Found:
        """The cheapest wheel that keeps the rules, or else the nearest to that. The shorter wins a tie."""
        return min(
            self._pool.values(), key=lambda found: (found.excess, found.cost * (1.0 + TIE * found.periods))
        )

    @property
    def finished(self) -> bool:
        return self._control.cost <= self._floor

    def take(self, found: Found) -> None:
        self.tally += found.tally
        self._control.evaluations += int(found.tally[:, 0].sum())
        known = self._pool.setdefault(found.periods, found)
        if (found.excess, found.cost) <= (known.excess, known.cost):
            self._pool[found.periods] = found
        if not found.excess:
            self._control.offer(found, found.cost)

    def next_job(self, most_moves: float) -> tuple[Callable[[], Found], int]:
        rng, cycle = self._rng, self._cycle()
        fresh = rng.random() < _FRESH_SHARE
        start = self._fresh(cycle) if fresh else self._known(cycle)
        products, runs = len(start.every), int((cycle.periods // start.every).sum())
        length = max(min(_MOVES_PER_RUN * runs, _FIRST_WORK / runs), _GROWTH * self._planned)
        moves = math.ceil(min(length, most_moves))
        self._planned += moves
        scale = self.best.cost or 1.0
        low, high = _FRESH_HEAT if fresh else _REHEAT
        hot, cold = low * (high / low) ** rng.random() * scale / products, _COLD * scale / products
        trust = float(rng.choice(_TRUSTS))
        cooling = Cooling(moves, hot, cold, scale, trust, 2 * runs if runs <= MOST_TIMED_RUNS else 0)
        return partial(cycle.anneal, start, cooling, new_state(rng), self._control.stop), moves

    def _cycle(self) -> Cycle:
        """Mostly the longest, which admits most wheels, or the best so far; never one that cannot win."""
        open_ = [cycle for cycle in self._cycles if cycle.bound < self._control.cost] or self._cycles
        leading = (open_[-1].periods, self.best.periods)
        weights = np.array([1.0 + 3.0 * leading.count(cycle.periods) for cycle in open_])
        return open_[self._rng.choice(len(open_), p=weights / weights.sum())]

    def _fresh(self, cycle: Cycle) -> Wheel:
        base = self._rng.choice(cycle.problem.intervals) if cycle.problem.tables else 1
        tour = self._tours[self._rng.integers(len(self._tours))]
        return cycle.first_wheel(np.roll(tour, self._rng.integers(len(tour))), int(base))

    def _known(self, cycle: Cycle) -> Wheel:
        """The best wheel of this length or of one that divides it, if its intervals are allowed here."""
        products = np.arange(len(cycle.problem.share))
        usable = [
            found
            for periods, found in self._pool.items()
            if cycle.periods % periods == 0 and cycle.problem.allowed[products, found.wheel.every].all()
        ]
        return min(usable, key=lambda found: (found.excess, found.cost)).wheel
