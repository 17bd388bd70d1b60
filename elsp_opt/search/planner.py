"""Decides what each job starts from, how hot, and for how long."""

import math

import numpy as np

from elsp_opt.arrays import Ints
from elsp_opt.method import Task
from elsp_opt.relaxation import frequency_bound
from elsp_opt.search import starts
from elsp_opt.search.draws import new_state
from elsp_opt.search.evaluator import EXACT_RUNS
from elsp_opt.search.frequencies import ladders, rounded_to_divisors
from elsp_opt.search.jobs import Job, Workshop
from elsp_opt.search.pool import Found, Pool, splice
from elsp_opt.search.tuning import Tuning

_ROUNDS = (2, 3, 4, 4, 6, 6, 8, 8, 12, 12, 16, 18, 24, 32)
_CANDIDATES = 2000


class Planner:
    """Its choices depend on the seed and on the pool alone, never on the clock or the threads."""

    def __init__(self, task: Task, max_runs: int, tours: list[Ints], shop: Workshop, tuning: Tuning) -> None:
        instance, limits, seed = task.instance, task.limits, task.seed
        self._instance, self._limits, self._max_runs = instance, limits, max_runs
        self._tours, self._shop, self._tuning = tours, shop, tuning
        self._rng = np.random.default_rng(seed)
        self._ladders = ladders(instance, limits, max_runs)
        rungs = [
            (b, k, r)
            for k, l in enumerate(self._ladders)
            for r in np.argsort(l.bounds)[:300]
            for b in [l.bounds[r]]
        ]
        self._rungs = sorted(
            {round(math.log(b), 11): (b, k, r) for b, k, r in rungs if 0 < b < math.inf}.values()
        )[:_CANDIDATES]
        self._bounds = [b for b, _, _ in self._rungs]
        self._origins = list(tuning.origins)
        self._weights = np.cumsum(list(tuning.origins.values()))
        self._spent = {False: 0, True: 0}
        self._jobs = 0

    def next_job(self, pool: Pool, most_moves: float) -> Job:
        tuning, rng = self._tuning, self._rng
        for _ in range(20):
            origin = self._origins[np.searchsorted(self._weights, rng.random() * self._weights[-1])]
            if self._jobs < 8:
                origin = "ladder" if self._jobs % 2 == 0 or "lattice" not in self._origins or _ else "lattice"
            parent = pool.draw(
                rng, tuning.typical_rank if self._shop.is_exact(len(pool.best.sequence)) else 1.0
            )
            start = getattr(self, "_" + origin)(pool, parent)
            if start is not None and self._admissible(start):
                break
        else:
            origin, parent = "reheat", pool.best
            start = parent.sequence
        self._jobs += 1
        runs = len(start)
        frozen = not self._instance.order_dependent and (
            not self._shop.is_exact(runs)
            or (
                len(self._instance) >= tuning.frozen_from
                and origin != "splice"
                and rng.random() < (1 if origin in ("ladder", "lattice") else tuning.frozen_share)
            )
        )
        if frozen:
            hot, cold = self._between(tuning.frozen_heat), tuning.frozen_cold
            moves = max(tuning.frozen_moves_per_run * runs, tuning.frozen_growth * self._spent[True])
        else:
            heat = {"reheat": tuning.reheat, "repeat": tuning.splice_heat, "splice": tuning.splice_heat}.get(
                origin, tuning.fresh_heat
            )
            unit = 1.0 / (runs * len(self._instance))
            hot, cold = self._between(heat) * unit, tuning.cold * unit
            moves = max(
                tuning.moves_per_run * runs, tuning.growth * self._spent[False] * runs / self._max_runs
            )
        moves = int(min(moves, most_moves))
        self._spent[frozen] += moves
        scale = tuning.temperature_scale
        return Job(
            origin,
            start,
            moves,
            scale * hot,
            scale * cold,
            frozen,
            new_state(rng),
            parent.idle if origin == "reheat" else None,
        )

    def _between(self, span: tuple[float, float]) -> float:
        return span[0] * (span[1] / span[0]) ** self._rng.random()

    def _admissible(self, start: Ints) -> bool:
        counts, limits = np.bincount(start), self._limits
        if limits.frequencies is not None and tuple(counts) != limits.frequencies:
            return False
        if self._instance.order_dependent and (start == np.roll(start, 1)).any():
            return False
        return len(start) <= self._max_runs and counts.max() <= (limits.max_frequency or len(start))

    def _arranged(self, counts: Ints, pool: Pool) -> Ints | None:
        if self._limits.frequencies is not None:
            counts = np.array(self._limits.frequencies)
        elif (
            counts.sum() > self._max_runs
            or frequency_bound(self._instance, counts, self._limits) >= pool.best.cost
        ):
            return None
        if not self._instance.order_dependent:
            return starts.spread(self._instance, counts, self._rng)
        tour = self._tours[self._rng.integers(len(self._tours))]
        return starts.without_repeats(starts.rounds_of_tour(tour, counts, self._rng))

    def _ladder(self, pool: Pool, parent: Found) -> Ints | None:
        open_ = np.searchsorted(self._bounds, pool.best.cost)
        if not open_:
            return None
        _, ladder, rung = self._rungs[int(open_ * self._rng.random() ** 3) if self._jobs else 0]
        return self._arranged(self._ladders[ladder].vector(rung), pool)

    def _lattice(self, pool: Pool, parent: Found) -> Ints | None:
        ladder = self._ladders[0]
        counts = ladder.vector(len(ladder.steps))
        return self._arranged(
            rounded_to_divisors(counts, _ROUNDS[self._rng.integers(len(_ROUNDS))], self._rng), pool
        )

    def _reheat(self, pool: Pool, parent: Found) -> Ints | None:
        return parent.sequence

    def _repeat(self, pool: Pool, parent: Found) -> Ints | None:
        times = 2 + (self._rng.random() < 0.3)
        short = pool.draw(self._rng, self._tuning.typical_rank / 2, self._max_runs // times)
        if (
            short is None
            or not self._shop.is_exact(times * len(short.sequence))
            and not self._instance.order_dependent
        ):
            return None
        return np.tile(short.sequence, times)

    def _splice(self, pool: Pool, parent: Found) -> Ints | None:
        other = pool.draw(self._rng, self._tuning.typical_rank)
        if max(len(parent.sequence), len(other.sequence)) > EXACT_RUNS or not (
            self._shop.is_exact(0) or self._instance.order_dependent
        ):
            return None
        return splice(
            parent, other, self._instance.holding_factor, min(self._max_runs, EXACT_RUNS), self._rng
        )
