"""Where a job's first sequence comes from: fresh frequencies, or the cycles in the pool."""

from collections.abc import Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from elsp_opt.core.arrays import Ints
from elsp_opt.core.feasibility import count_fault
from elsp_opt.core.formulas import frequency_bound
from elsp_opt.core.options import Limits
from elsp_opt.methods.annealing import starts
from elsp_opt.methods.annealing.frequencies import Candidates, longest_vector, rounded_to_divisors
from elsp_opt.methods.annealing.jobs import JobRunner
from elsp_opt.methods.annealing.pool import Found, Pool, splice
from elsp_opt.methods.annealing.sizing import tiers
from elsp_opt.methods.spreading import spread
from elsp_opt.timing.kernels.evaluator import EXACT_RUNS

Choice = TypeVar("Choice")

FRESH = ("ladder", "lattice", "families")
_ROUNDS = (2, 3, 4, 4, 6, 6, 8, 8, 12, 12, 16, 18, 24, 32)
_THRICE = 0.3


class Origins:
    """`tours` are good orders with one run of each product."""

    def __init__(
        self,
        runner: JobRunner,
        limits: Limits,
        tours: list[Ints],
        typical_rank: float,
        rng: np.random.Generator,
    ) -> None:
        self._instance, self._runner, self._limits = runner.instance, runner, limits
        self._tours, self._typical_rank, self._rng = tours, typical_rank, rng
        self._tiers_opened = 0

    @cached_property
    def _tiers(self) -> list[Candidates]:
        """The longest cycles have the lowest bounds, but a shorter one may fit together better."""
        caps = tiers(self._instance, self._runner.max_runs)
        return [Candidates(self._instance, self._limits, cap) for cap in caps]

    @cached_property
    def _longest(self) -> Ints:
        return longest_vector(self._instance, self._limits, self._runner.max_runs)

    def draw(self, origin: str, pool: Pool) -> Ints | None:
        """A start of that origin within the limits on runs, or None if this draw gave none."""
        if origin in FRESH and self._limits.frequencies is not None:
            start = self._arranged(np.array(self._limits.frequencies))
        else:
            start = getattr(self, f"_{origin}")(pool)
        return start if start is not None and self._admissible(start) else None

    def _ladder(self, pool: Pool) -> Ints | None:
        """Frequencies that could still win, the likelier the lower their bound."""
        if self._tiers_opened < len(self._tiers):
            counts = self._tiers[self._tiers_opened].under(pool.best.cost, 0.0)
            self._tiers_opened += 1
        else:
            counts = self._pick(self._tiers).under(pool.best.cost, self._rng.random() ** 3)
        return None if counts is None else self._arranged(counts)

    def _lattice(self, pool: Pool) -> Ints | None:
        """Frequencies that divide a common number: their bound is higher, but their lots can be even."""
        counts = rounded_to_divisors(self._longest, self._pick(_ROUNDS), self._rng)
        if counts.sum() > self._runner.max_runs:
            return None
        hopeless = frequency_bound(self._instance, counts, self._limits) >= pool.best.cost
        return None if hopeless else self._arranged(counts)

    def _families(self, pool: Pool) -> Ints | None:
        """Blocks of a tour, each visited as often as suits it."""
        return starts.family_visits(self._runner.problem, self._pick(self._tours), self._rng)

    def _reheat(self, pool: Pool) -> Ints:
        return self._parent(pool).sequence

    def _repeat(self, pool: Pool) -> Ints | None:
        """A good cycle two or three times over, so that its copies can come to differ."""
        times = 3 if self._rng.random() < _THRICE else 2
        short = pool.draw(self._rng, self._typical_rank / 2, self._runner.max_runs // times)
        return None if short is None else np.tile(short.sequence, times)

    def _splice(self, pool: Pool) -> Ints | None:
        one, other = self._parent(pool), self._parent(pool)
        runs = max(len(one.sequence), len(other.sequence))
        # A splice changes the frequencies, and the frozen anneal could not set them right again.
        if runs > 2 * EXACT_RUNS or not (self._runner.is_exact(runs) or self._instance.order_dependent):
            return None
        return splice(one, other, self._instance.holding_factor, self._runner.max_runs, self._rng)

    def _parent(self, pool: Pool) -> Found:
        return pool.draw(self._rng, self._typical_rank) or pool.best

    def _pick(self, choices: Sequence[Choice]) -> Choice:
        return choices[int(self._rng.integers(len(choices)))]

    def _arranged(self, counts: Ints) -> Ints:
        if not self._instance.order_dependent:
            return spread(self._instance, counts, self._rng)
        return starts.without_repeats(starts.rounds_of_tour(self._pick(self._tours), counts, self._rng))

    def _admissible(self, start: Ints) -> bool:
        counts = np.bincount(start, minlength=len(self._instance))
        if self._instance.order_dependent and (start == np.roll(start, 1)).any():
            return False
        fits = len(start) <= self._runner.max_runs and counts.min() >= 1
        return fits and not count_fault(counts.tolist(), self._limits)
