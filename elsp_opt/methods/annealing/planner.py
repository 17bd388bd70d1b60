"""Decides what each job starts from, how hot, and for how long."""

import math

import numpy as np

from elsp_opt.core.arrays import Ints
from elsp_opt.methods.annealing.jobs import AnnealJob, JobRunner
from elsp_opt.methods.annealing.origins import FRESH, Origins
from elsp_opt.methods.annealing.pool import Pool
from elsp_opt.methods.annealing.sizing import exact_move_cost
from elsp_opt.methods.annealing.tuning import Tuning
from elsp_opt.timing.kernels.draws import new_state

# The first jobs are planned before any has ended, when the pool has nothing to breed from.
_OPENING_JOBS = 6
_ATTEMPTS = 20
_FEWEST_JOBS, _FEWEST_MOVES_PER_RUN = 12, 25
_FIRST_LONG_JOB = 500_000


class Planner:
    """Its choices depend on the seed and on the pool alone, never on the clock or the threads."""

    def __init__(self, origins: Origins, runner: JobRunner, tuning: Tuning, rng: np.random.Generator) -> None:
        self._origins, self._runner, self._tuning, self._rng = origins, runner, tuning, rng
        self._jobs, self._spent, self._spent_on_long = 0, 0.0, 0.0
        self._frozen_bias = (
            max(exact_move_cost(runner.instance, runner.max_runs), 1.0) ** tuning.move_cost_power
        )

    def next_job(self, pool: Pool, most_moves: float) -> AnnealJob:
        """A job of at most `most_moves` moves."""
        origin, start = self._start(pool)
        self._jobs += 1
        frozen = self._is_frozen(origin, len(start))
        # Even a small budget is shared among several starts.
        share = max(most_moves / _FEWEST_JOBS, _FEWEST_MOVES_PER_RUN * len(start))
        moves = math.ceil(min(self._length(len(start), frozen), share, most_moves))
        return AnnealJob(start, moves, *self._heat(origin, len(start), frozen), frozen, new_state(self._rng))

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
        if self._runner.instance.order_dependent:
            return False
        if not self._runner.is_exact(runs):
            return True
        # A spliced cycle is in good order but for a few places, which takes the exact timing.
        return origin != "splice" and self._rng.random() < self._tuning.frozen_share

    def _length(self, runs: int, frozen: bool) -> float:
        """The moves that a job is due. Jobs lengthen as the search goes on, so any budget is well spent."""
        tuning = self._tuning
        if not frozen or self._runner.is_exact(runs):
            length = max(tuning.moves_per_run * runs, tuning.growth * self._spent)
            self._spent += length
            # The costlier an exact move, the more of the moves are frozen ones.
            return length * tuning.frozen_length * self._frozen_bias if frozen else length / self._frozen_bias
        length = max(
            tuning.moves_per_run * tuning.frozen_length * runs, tuning.long_growth * self._spent_on_long
        )
        # However large the plant, the first results come soon.
        length = min(length, _FIRST_LONG_JOB + self._spent_on_long / 4)
        self._spent_on_long += length
        return length

    def _heat(self, origin: str, runs: int, frozen: bool) -> tuple[float, float]:
        tuning = self._tuning
        if frozen:
            span, cold, unit = tuning.frozen_heat, tuning.frozen_cold, tuning.temperature_scale
        else:
            bred = tuning.reheat if origin == "reheat" else tuning.splice_heat
            span = tuning.fresh_heat if origin in FRESH else bred
            cold, unit = tuning.cold, tuning.temperature_scale / (runs * len(self._runner.instance))
        return unit * span[0] * (span[1] / span[0]) ** self._rng.random(), unit * cold
