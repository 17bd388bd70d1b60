"""Chooses the designs and the targets. The trials follow one fixed order, and the effort only ends it."""

import math
from collections.abc import Callable
from dataclasses import replace

from elsp_opt.bounds.prefix.products import Candidates
from elsp_opt.bounds.prefix.tree import CLOSED, ENDLESS, MOST_PRODUCTS
from elsp_opt.bounds.prefix.trials import Design, Trial

_FIRST_SIZE = 4
_FIRST_ALLOWANCE = 500
# D / G for a tree in which idle time is free, and for one in which it has a price.
_SLACK, _PRICED_SLACK = 0.015, 0.06
# A target must add this share to the gain.
_STEP = 0.004
# The rivals of a round may take this many times the allowance of one tree, or else this many iterations.
_RIVAL_SHARE, _RIVAL_ITERATIONS = 0.6, 30_000


class Search:
    """Raises the gain that is proven on the products of `pool`.

    Each round allows a tree twice the iterations of the last. The design in hand climbs as high as that
    lets it, and then rivals that differ in one choice try to go higher. Gains under `least` are not sought.
    """

    def __init__(
        self,
        candidates: Candidates,
        pool: frozenset[int],
        least: float,
        attempt: Callable[[Design, float, int], Trial],
    ) -> None:
        self.pool, self.gain, self.spent, self.finished = pool, 0.0, 0, False
        self._candidates, self._least, self._attempt = candidates, least, attempt
        members = candidates.core(pool, _FIRST_SIZE)
        runs = candidates.setup_time + candidates.utilisation * candidates.cycles
        anchor = max(members, key=lambda i: runs[i] ** 2 / candidates.cycles[i])
        self.design = self._with_members(Design((anchor,), (1.0,), _SLACK), members)
        self._allowance = _FIRST_ALLOWANCE
        self._iterations, self._elasticity, self._ceiling = 0, 2.0, math.inf
        self._guess = max(0.01 * candidates.friction_within(members), least)
        self._last_tried: dict[tuple[str, int], int] = {}

    def play_round(self) -> None:
        self._allowance *= 2
        self._climb()
        before, limit = self.gain, self.spent + max(_RIVAL_SHARE * self._allowance, _RIVAL_ITERATIONS)
        tried: set[tuple[str, int]] = set()
        while waiting := {move: rival for move, rival in self._rivals().items() if move not in tried}:
            if self.spent >= limit:
                return
            move = min(waiting, key=lambda move: self._last_tried.get(move, 0))
            tried.add(move)
            if self._prove(waiting[move], max(self._target(), self._smallest_step())) == CLOSED:
                self._climb()
            elif move[0] != "grow":
                self._last_tried[move] = self.spent
        stuck = self.gain == before and self._ceiling - self.gain <= 4.0 * (self._smallest_step() - self.gain)
        self.finished = stuck and len(self.design.members) == min(len(self.pool), MOST_PRODUCTS)

    def _climb(self) -> None:
        while 1.6 * self._iterations < self._allowance and self._target() >= self._smallest_step():
            target = self._target()
            end = self._prove(self.design, target)
            if end == ENDLESS:
                self._ceiling = target
            if end != CLOSED and not self.gain:
                self._guess = target / 4.0
            elif end not in (CLOSED, ENDLESS):
                self._elasticity *= 2.0

    def _smallest_step(self) -> float:
        return self.gain + max(_STEP * self.gain, self._least)

    def _target(self) -> float:
        """The gain that the design in hand should reach within the allowance."""
        if not self.gain:
            return self._guess
        reach = self.gain * min((0.85 * self._allowance / self._iterations) ** (1.0 / self._elasticity), 2.0)
        return min(reach, 0.5 * (self.gain + self._ceiling))

    def _prove(self, design: Design, target: float) -> int:
        """Walk the tree, and take the design if it closes."""
        trial = self._attempt(design, target, self._allowance * (3 if design == self.design else 2) // 2)
        self.spent += trial.iterations
        if trial.end == CLOSED:
            if design != self.design:
                self._ceiling, self._elasticity = math.inf, max(0.5 * min(self._elasticity, 20.0), 2.0)
            elif self.gain:
                growth = math.log(trial.iterations / self._iterations) / math.log(target / self.gain)
                self._elasticity = max(1.1 * growth, 0.5 * self._elasticity, 1.0)
            self.design, self.gain, self._iterations = design, target, trial.iterations
        return trial.end

    def _rivals(self) -> dict[tuple[str, int], Design]:
        """The designs that differ in one choice, under a name for the change."""
        design, members = self.design, self.design.members
        joining = self._candidates.joining(members, self.pool)[:3]
        rivals = {}
        if joining and len(members) < MOST_PRODUCTS:
            rivals["grow", 0] = self._with_members(design, (*members, joining[0]))
            if len(self.pool) == self._candidates.total <= len(members) + 3 and self._candidates.multiplier:
                rivals["grow", 1] = self._with_members(design, tuple(self.pool))
            rivals |= {("add", i): self._with_members(design, (*members, i)) for i in joining[1:]}
        for i in members:
            rivals["anchor", i] = replace(design, shares=tuple(float(j == i) for j in members))
        rivals |= {("slack", n): replace(design, slack=min(design.slack * 2.0**n, 0.5)) for n in (-1, 1)}
        uncredited = [i for i, share in zip(members, design.shares, strict=True) if not share]
        if uncredited and len(members) > 2:
            weakest = min(uncredited, key=lambda i: self._candidates.friction[i, list(members)].sum())
            rest = tuple(i for i in members if i != weakest)
            rivals["drop", 0] = self._with_members(design, rest)
            rivals |= {("swap", i): self._with_members(design, (*rest, i)) for i in joining}
        for i in members:
            shares = (0.75 * share + 0.25 * (j == i) for j, share in zip(members, design.shares, strict=True))
            rivals["mix", i] = replace(design, shares=tuple(shares))
        return {move: rival for move, rival in rivals.items() if rival != design}

    def _with_members(self, design: Design, members: tuple[int, ...]) -> Design:
        shares, members = dict(zip(design.members, design.shares, strict=True)), tuple(sorted(members))
        priced = len(members) == self._candidates.total and self._candidates.multiplier > 0
        slack = _PRICED_SLACK if priced else design.slack
        return Design(members, tuple(shares.get(i, 0.0) for i in members), slack)
