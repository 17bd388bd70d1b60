"""Decides what each job starts from, how hot, and for how long."""

import numpy as np

from elsp_opt.arrays import Ints
from elsp_opt.search.draws import new_state
from elsp_opt.search.jobs import Job, Workshop
from elsp_opt.search.origins import FRESH, Origins
from elsp_opt.search.pool import Pool
from elsp_opt.search.tuning import Tuning

# The first jobs are planned before any has ended, when the pool has nothing to breed from.
_OPENING_JOBS = 6
_ATTEMPTS = 20


class Planner:
    """Its choices depend on the seed and on the pool alone, never on the clock or the threads."""

    def __init__(self, origins: Origins, shop: Workshop, tuning: Tuning, rng: np.random.Generator) -> None:
        self._origins, self._shop, self._tuning, self._rng = origins, shop, tuning, rng
        self._exact_moves = self._frozen_moves = self._jobs = 0

    def next_job(self, pool: Pool, most_moves: float) -> Job:
        """A job of at most `most_moves` moves."""
        origin, start = self._start(pool)
        self._jobs += 1
        if self._is_frozen(origin, len(start)):
            return self._frozen_job(start, most_moves)
        return self._exact_job(origin, start, most_moves)

    def _start(self, pool: Pool) -> tuple[str, Ints]:
        opening = self._jobs < _OPENING_JOBS and self._jobs % 3 != 2
        names = [
            name for name, weight in self._tuning.origins.items() if weight and (name in FRESH or not opening)
        ]
        ends = np.cumsum([self._tuning.origins[name] for name in names])
        for _ in range(_ATTEMPTS if names else 0):
            origin = names[np.searchsorted(ends, self._rng.random() * ends[-1])]
            if (start := self._origins.draw(origin, pool)) is not None:
                return origin, start
        return "reheat", pool.best.sequence

    def _is_frozen(self, origin: str, runs: int) -> bool:
        if self._shop.instance.order_dependent:
            return False
        if not self._shop.is_exact(runs):
            return True
        # A spliced or repeated cycle is in good order but for a few places, which takes the exact timing.
        return origin not in ("splice", "repeat") and self._rng.random() < self._tuning.frozen_share

    def _frozen_job(self, start: Ints, most_moves: float) -> Job:
        tuning = self._tuning
        due = max(tuning.frozen_moves_per_run * len(start), tuning.frozen_growth * self._frozen_moves)
        # However large the plant, the first results come soon.
        moves = int(min(due, 500_000 + self._frozen_moves / 4, most_moves))
        self._frozen_moves += moves
        hot, scale = self._drawn(tuning.frozen_heat), tuning.temperature_scale
        return Job(start, moves, scale * hot, scale * tuning.frozen_cold, True, new_state(self._rng))

    def _exact_job(self, origin: str, start: Ints, most_moves: float) -> Job:
        tuning, runs = self._tuning, len(start)
        due = max(tuning.moves_per_run * runs, tuning.growth * self._exact_moves)
        moves = int(min(due, most_moves))
        self._exact_moves += moves
        heat = (
            tuning.fresh_heat
            if origin in FRESH
            else tuning.reheat
            if origin == "reheat"
            else tuning.splice_heat
        )
        unit = tuning.temperature_scale / (runs * len(self._shop.instance))
        return Job(start, moves, unit * self._drawn(heat), unit * tuning.cold, False, new_state(self._rng))

    def _drawn(self, span: tuple[float, float]) -> float:
        return span[0] * (span[1] / span[0]) ** self._rng.random()
