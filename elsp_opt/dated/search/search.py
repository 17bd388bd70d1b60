"""How a budget is spent: first whole plans are cooled, and then one stretch of time after another."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial

import numpy as np

from elsp_opt.dated.search.anneal import TIE
from elsp_opt.dated.search.annealer import COLD, HOT, Annealer, Draft
from elsp_opt.dated.search.crossing import crossed, line_groups
from elsp_opt.dated.search.records import BEST, COST, State
from elsp_opt.search.control import RunControl
from elsp_opt.search.draws import new_state

# Heats are in the cost of a usual run. From COLD, the last share of an anneal falls to nothing.
_QUENCH = 0.2
# Moves for each run, in cooling the whole plan and in reheating a stretch, and a stretch's usual heat.
# Where a batch takes much of a day there are no lot sizes to settle, and many short anneals gain more.
_FINE, _COARSE = (5_000, 1_500, 0.25), (2_000, 300, 0.35)
# The runs in a stretch, about, for a plant of up to twelve products.
_STRETCH_RUNS = 40
# With many products stretches gain little. The first anneals then get the second of these shares of the
# budget, and the best plan is cooled again from each of these heats, for its share.
_MANY_PRODUCTS, _FIRST_SHARES, _AGAIN = 24, (0.5, 0.3), ((0.15, 0.35), (0.08, 0.3))
_CARRIED_WEIGHT = 10.0
_COUNTED_CHAINS, _STEPS = 2, 60
_POLL_SECONDS = 0.05


def default_moves(runs: int) -> int:
    """The budget for a plan of about so many runs, where none is given."""
    return int(min(20_000 * (runs + 2), 400_000 * math.sqrt(runs + 2)))


class Search:
    """Several chains anneal side by side, and take the cheaper stretches from each other.

    With a budget in iterations their number and their rounds are fixed, so the result depends on the seed
    alone.
    """

    def __init__(self, annealer: Annealer, control: RunControl[None], seed: int, workers: int) -> None:
        self._annealer, self._control, self._workers = annealer, control, workers
        self._rng = np.random.default_rng(seed)
        count = _COUNTED_CHAINS if control.iterations < math.inf else workers
        self._chains = [annealer.chain(new_state(self._rng)) for _ in range(count)]
        self._groups = line_groups(annealer.shop.routings)
        is_coarse = (annealer.shop.products["run_weight"] < 0).all()
        self._whole_moves, self._stretch_moves, self._warm = _COARSE if is_coarse else _FINE
        self._moves_a_second = 5e5
        self._leading: Draft | None = None

    def run(self, best: Draft, *, anchored: bool, until: float = 1.0) -> Draft:
        """The best draft when this share of the budget is spent. An `anchored` one is not melted."""
        self._offer(best)
        with ThreadPoolExecutor(self._workers) as self._threads:
            if anchored:
                best = self._joined(
                    [best, *self._cooled([best] * len(self._chains), (COLD, COLD), 0.1 * until)]
                )
            else:
                best = self._cool_several(best, until)
            while self._control.share < until and not self._control.spent:
                best = self._reheat_stretches(best, until, COLD if anchored else self._warm / 2)
        return best

    def _cool_several(self, best: Draft, until: float) -> Draft:
        """Cool whole plans from different first drafts; with many products, then the best of them again."""
        annealer, control = self._annealer, self._control
        effort = self._moves_for(until) / (self._whole_moves * (len(best.runs) + 1))
        share = 0.97 if effort < 2 else min(max(1 / effort, 0.02), 0.1)
        has_many = len(annealer.shop.products) >= _MANY_PRODUCTS
        # A short anneal cannot afford to lose what its first draft has.
        hot = HOT * min(max(effort * share, 1e-3), 1.0) ** 0.2
        for turn in range(max(round(_FIRST_SHARES[has_many] / share), 1)):
            starts = [annealer.built(self._rng) if turn or k else best for k in range(len(self._chains))]
            best = self._joined([best, *self._cooled(starts, (hot, COLD), control.share + share * until)])
            if control.spent:
                return best
        for hot, share in _AGAIN if has_many and effort >= 2 else ():
            starts = [best] * len(self._chains)
            best = self._joined([best, *self._cooled(starts, (hot, COLD / 3), control.share + share * until)])
        return best

    def _cooled(self, starts: Sequence[Draft], heats: tuple[float, float], until: float) -> list[Draft]:
        """What each chain has made of its start when this share of the budget is spent."""
        annealer, control, began, until = self._annealer, self._control, self._control.share, min(until, 0.98)
        states: list[State] = []
        hot, cold = heats
        while control.share < until and not control.spent:
            done = (control.share - began) / (until - began)
            heat = hot * (cold / hot) ** done * min(max((1 - done - 1 / _STEPS) / _QUENCH, 0.01), 1.0)
            # A cold first round finds out how little need be lacking, which the weights then go by.
            heat = heat if states else COLD
            states = states or [annealer.state(start.runs, start.goals) for start in starts]
            moves, pairs = self._moves_for((until - began) / _STEPS), zip(states, self._chains, strict=True)
            self._round(
                [partial(annealer.anneal, *pair, moves, (heat, heat), control.stop) for pair in pairs]
            )
            for state in states:
                self._offer(replace(starts[0], scores=state.scores[BEST].copy()))
        return list(map(annealer.draft_of, states))

    def _reheat_stretches(self, best: Draft, until: float, least_heat: float) -> Draft:
        annealer, count, chains = self._annealer, len(best.runs), len(self._chains)
        usual = _STRETCH_RUNS * max(len(annealer.shop.products) / 12, 1)
        size = min(int(usual * 2 ** self._rng.uniform(-1, 1)), count)
        moves = min(self._stretch_moves * (size + 5), self._moves_for(until - self._control.share))
        warm = least_heat * (1.4 * self._warm / least_heat) ** self._rng.random()
        last = math.ceil(_QUENCH * moves)
        # The stretches lie evenly apart, so that their gains can be joined.
        middles = (self._rng.random() + np.arange(chains) / chains) % 1 * count
        firsts, drafts = (middles - size / 2).clip(0, count - size).astype(int).tolist(), [best] * chains

        def reheat(k: int) -> int:
            state, window = annealer.state(best.runs, best.goals), (firsts[k], firsts[k] + size, count)
            tried = sum(
                annealer.anneal(state, self._chains[k], own, heats, self._control.stop, window)
                for own, heats in ((moves - last, (warm, COLD)), (last, (COLD, COLD / 20)))
            )
            drafts[k] = annealer.draft_of(state)
            return tried

        self._round([partial(reheat, k) for k in range(chains)])
        return self._joined([best, *drafts])

    def _joined(self, drafts: Sequence[Draft]) -> Draft:
        """The best that the first draft becomes by taking from each of the others."""
        for chain in self._chains:
            # The quench has left them sky-high.
            chain.weights["now"][:COST].clip(
                max=_CARRIED_WEIGHT * self._annealer.unit, out=chain.weights["now"][:COST]
            )
        best = drafts[0]
        for draft in drafts[1:]:
            runs = crossed(best.runs, draft.runs, self._groups)
            best = best if best.beats(draft) else draft
            if runs["cost"].sum() < best.runs["cost"].sum() - TIE:
                child = self._annealer.settled(runs, best.goals)
                best = child if child.beats(best) else best
        self._offer(best)
        return best

    def _moves_for(self, share: float) -> int:
        """The moves of one chain that take this share of the budget."""
        counted = share * self._control.iterations / len(self._chains)
        timed = share * self._control.time_limit * self._moves_a_second
        return max(math.ceil(counted if counted < math.inf else timed), 1)

    def _round(self, jobs: Sequence[Callable[[], int]]) -> None:
        control, began = self._control, time.perf_counter()
        running = [self._threads.submit(job) for job in jobs]
        try:
            while wait(running, _POLL_SECONDS).not_done:
                control.report()
                control.stop[0] |= control.spent
        except BaseException:
            control.stop[0] = 1
            raise
        tried = sum(job.result() for job in running)
        control.evaluations += tried
        self._moves_a_second = (self._moves_a_second + tried / len(jobs) / (time.perf_counter() - began)) / 2
        control.report()

    def _offer(self, draft: Draft) -> None:
        """The trace follows the cost among the plans that are best in the priorities."""
        if self._leading is None or draft.beats(self._leading, COST):
            self._control.cost, self._control.trace = math.inf, []
        elif not draft.beats(self._leading):
            return
        self._leading = draft
        self._control.offer(None, self._annealer.cost(draft.scores))
