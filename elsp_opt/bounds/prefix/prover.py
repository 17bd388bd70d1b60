"""Spends a budget on groups of products. The gains of groups that share no product add up."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass

from elsp_opt.bounds.prefix.products import Candidates
from elsp_opt.bounds.prefix.search import Search
from elsp_opt.bounds.prefix.tree import ENDLESS
from elsp_opt.bounds.prefix.trials import Design, Trial, Trials
from elsp_opt.core.clock import Clock
from elsp_opt.core.options import Budget, worker_count

_MOST_STARTS = 4
# The last runs of a branch are guesses that the tree had no room to test.
_UNTESTED_RUNS = 12
_REMEMBERED = 256


@dataclass(frozen=True)
class Proof:
    """The `gain` over the Lagrangian bound, and the cycles that branches which would not die repeated."""

    gain: float
    starts: tuple[tuple[int, ...], ...]
    iterations: int
    timed_out: bool
    interrupted: bool


_counted: dict[tuple[object, ...], Proof] = {}


def prove(
    chosen: Candidates, least: float, budget: Budget, progress: Callable[[float, float], None]
) -> Proof:
    """The gain within `budget`. A counted proof is remembered, since equal data are often loaded again."""
    key = (*chosen.key(), least, budget.iterations)
    if budget.time_limit is None and key in _counted:
        return _counted[key]
    proof = _Prover(chosen, least, budget, progress).run()
    if budget.time_limit is None and not proof.interrupted:
        if len(_counted) >= _REMEMBERED:
            _counted.clear()
        _counted[key] = proof
    return proof


class _BudgetSpent(Exception):
    pass


class _Prover:
    def __init__(
        self, chosen: Candidates, least: float, budget: Budget, progress: Callable[[float, float], None]
    ) -> None:
        self._chosen, self._least, self._progress = chosen, least, progress
        self._trials = Trials(chosen, worker_count(budget), self._watch)
        self._searches: dict[frozenset[int], Search] = {}
        self._starts: dict[tuple[int, ...], None] = {}
        self._budget, self._clock, self._gain = budget, Clock(budget), 0.0

    def run(self) -> Proof:
        interrupted = False
        try:
            with closing(self._trials):
                self._trials.compile()
                self._clock = Clock(self._budget)
                self._play()
        except _BudgetSpent:
            pass
        except KeyboardInterrupt:
            interrupted = True
        self._add_up()
        starts = tuple(reversed(self._starts))[:_MOST_STARTS]
        return Proof(self._gain, starts, self._clock.evaluations, self._clock.seconds_left <= 0, interrupted)

    def _play(self) -> None:
        """A round for the first group, then as many for each later one as its friction is worth."""
        first = next(self._groups())
        while not first.finished:
            first.play_round()
            for search in self._groups():
                while not search.finished and search.spent < first.spent * self._worth(search, first):
                    search.play_round()

    def _worth(self, search: Search, first: Search) -> float:
        mine, theirs = (self._chosen.friction_within(each.design.members) for each in (search, first))
        return min(mine / theirs, 1.0) if mine > 0.02 * theirs else 0.0

    def _groups(self) -> Iterator[Search]:
        """Each search has the products that the designs of those before it leave."""
        pool = frozenset(range(len(self._chosen)))
        while len(pool) > 1:
            if pool not in self._searches:
                self._searches[pool] = Search(self._chosen, pool, self._least, self._attempt)
            yield self._searches[pool]
            if not self._searches[pool].spent:
                return
            pool -= set(self._searches[pool].design.members)

    def _add_up(self) -> None:
        self._gain = max(self._gain, sum(search.gain for search in self._groups()))

    def _attempt(self, design: Design, gain: float, most: int) -> Trial:
        self._add_up()
        # Half a tree proves nothing, so none is begun unless most of what it may need is left.
        if self._clock.evaluations + most // 2 > self._clock.iterations:
            raise _BudgetSpent
        trial = self._trials.run(design, gain, most)
        self._clock.evaluations += trial.iterations
        if (
            trial.end == ENDLESS
            and len(cycle := _repeated(trial.branch))
            and len(set(cycle)) == self._chosen.total
        ):
            self._starts[cycle] = None
        return trial

    def _watch(self) -> None:
        self._progress(self._clock.share, self._gain)
        if self._clock.seconds_left <= 0:
            raise _BudgetSpent


def _repeated(branch: tuple[int, ...]) -> tuple[int, ...]:
    """The cycle that the end of `branch` keeps to for longest, in its first rotation; () if none repeats."""
    branch = branch[:-_UNTESTED_RUNS]

    def kept(length: int) -> int:
        matches = [
            run == before for run, before in zip(branch[::-1], branch[-1 - length :: -1], strict=False)
        ]
        return [*matches, False].index(False)

    length = max(range(1, len(branch) // 2 + 1), key=kept, default=0)
    if not length or kept(length) < length:
        return ()
    cycle = branch[-length:]
    return min(cycle[k:] + cycle[:k] for k in range(length))
