"""The annealing loop, and how a plan gets into it."""

import math
from typing import NamedTuple

import numpy as np

from elsp_opt.core.arrays import Floats, Ints
from elsp_opt.dated.search import links, stock, timing
from elsp_opt.dated.search.lots import size_chains
from elsp_opt.dated.search.moves import LONGEST_BLOCK, SHARES, propose
from elsp_opt.dated.search.records import (
    ADD,
    BEST,
    BREACH,
    COST,
    FREE,
    NOW,
    OLD,
    RESIZED,
    RUNS,
    SHORT,
    SPLIT,
    SUPPLIES,
    USED,
    Records,
    Shop,
    State,
)
from elsp_opt.search.draws import State as Draws
from elsp_opt.search.draws import below, uniform
from elsp_opt.search.jit import inlined, kernel

# Scores this close are equal.
TIE = 1e-6
_KINDS = np.repeat(np.arange(len(SHARES)), SHARES)
# Moves between two changes of the heat and the weights.
_STEP = 256
# With these a score is above zero a third of the time.
_HEAVIER, _LIGHTER = 1.02, 0.99
_TOLERATED_DAYS, _TOLERATED_SHARE = 3.0, 0.1
# One move in so many ignores its sieve. With these a sieve loses a tenth of the dear moves that would pass.
_UNSIEVED, _WIDER, _NARROWER = 16, 1.29, 0.998

Window = tuple[int, int, int]
"""Moves begin at the slots from the first number to the second, or at the new ones from the third on."""


class Chain(NamedTuple):
    """What one annealing thread keeps from plan to plan.

    `sieves` say, for each kind of move, by how much its changeovers may be too dear and it still be worked
    out.
    """

    draws: Draws
    weights: Records
    sieves: Floats


@kernel
def load(shop: Shop, state: State, runs: Records) -> None:
    """Add `runs`, which are in order of start, to an empty state. `anneal` then settles them."""
    lines = len(shop.lines)
    for n in range(len(runs)):
        given = runs[n]
        k = links.new_run(shop, state, given.product)
        run = state.runs[k]
        run.shift, run.quantity, run.origin = given.shift, given.quantity, given.origin
        run.fixed, run.pinned, run.keeps_lot = given.fixed, given.pinned, given.keeps_lot
        links.attach(shop, state, k, state.runs[lines + given.line].before, given.start)
        links.chain(state, k, given.q0, state.runs[2 * lines + given.product].earlier)
    for product in range(len(shop.products)):
        links.resize(state, 2 * lines + product)


@kernel
def anneal(
    shop: Shop, state: State, chain: Chain, moves: int, heats: tuple[float, float], window: Window, stop: Ints
) -> int:
    """Try so many moves while the heat falls, and return how many were tried before `stop[0]` was set."""
    heat, cooling = heats[0], (heats[1] / heats[0]) ** (_STEP / max(moves, 1))
    draws, weights, sieves = chain
    # A plan that has just been loaded is settled as if it were a move.
    for move in range(-1 if state.sizes[RESIZED] else 0, moves):
        if move % _STEP == 0:
            if stop[0]:
                return move
            heat *= cooling
            _adapt(state.scores, weights, heat)
        allowed, kind, excess = 1e300, 0, 0.0
        if move >= 0:
            kind, k = _KINDS[below(draws, len(_KINDS))], _pick(state, draws, window)
            full = state.sizes[USED] - state.sizes[FREE] + LONGEST_BLOCK >= len(state.runs)
            if (full and kind >= SPLIT) or (k < 0 and kind != ADD):
                continue
            allowed = -heat * math.log(uniform(draws))
            dearest = 1e300 if move % _UNSIEVED == 0 else allowed + sieves[kind]
            excess = propose(shop, state, draws, kind, k, dearest) - allowed
        if excess == math.inf or not _settles(shop, state, weights, allowed):
            links.reject(state)
            continue
        if excess > 0:
            sieves[kind] *= _WIDER if excess > sieves[kind] else _NARROWER
        if len(shop.store_room):
            stock.keep_store(shop, state)
        links.accept(state)
        if move < 0 or _is_best(state.scores):
            links.keep_as_best(state)
    return moves


@inlined
def _pick(state: State, draws: Draws, window: Window) -> int:
    old = window[1] - window[0]
    count = old + state.sizes[USED] - window[2]
    for _ in range(8 if count else 0):
        n = below(draws, count)
        k = window[0] + n if n < old else window[2] + n - old
        if state.runs[k].alive:
            return k
    return -1


@inlined
def _settles(shop: Shop, state: State, weights: Records, allowed: float) -> bool:
    """Work the move out, as far as it takes to see whether the score rises by no more than is `allowed`."""
    size_chains(shop, state)
    timing.find_changeovers(shop, state)
    stock.clear_lacks(state, 0)
    cleared = state.sizes[SUPPLIES]
    if timing.clearly_dearer(shop, state, allowed - _rise(state.scores, weights)):
        return False
    timing.pass_backwards(shop, state)
    timing.pass_forwards(shop, state)
    stock.clear_lacks(state, cleared)
    for n in range(state.sizes[SUPPLIES]):
        if _rise(state.scores, weights) > allowed:
            return False
        stock.find_lack(shop, state, state.lists[SUPPLIES, n])
    if len(shop.store_room) and _rise(state.scores, weights) <= allowed:
        stock.find_overflow(shop, state)
    return _rise(state.scores, weights) <= allowed


@inlined
def _rise(scores: Floats, weights: Records) -> float:
    rise = 0.0
    for score in range(RUNS + 1):
        change = scores[NOW, score] - scores[OLD, score]
        if abs(change) > 1e-10:
            rise += weights[score].now * change
    return rise


@inlined
def _is_best(scores: Floats) -> bool:
    for score in range(COST):
        if abs(scores[NOW, score] - scores[BEST, score]) > TIE:
            return scores[NOW, score] < scores[BEST, score]
    return scores[NOW, COST] < scores[BEST, COST] - TIE


@inlined
def _adapt(scores: Floats, weights: Records, heat: float) -> None:
    """Raise a weight while the plan has the fault, and let it sink otherwise, so that it can be crossed.

    Of a fault that even the best plan has, a little more is tolerated while it is hot. Its least weight soars
    as the heat falls, to drive it lower still.
    """
    for score in range(COST):
        weight = weights[score]
        least, tolerated = weight.least, TIE
        if score != BREACH and scores[BEST, score] > TIE:
            warmth = heat / weight.hot
            least = weight.scale / warmth**weight.power
            tolerated += scores[BEST, score] + warmth * warmth * (
                _TOLERATED_DAYS + _TOLERATED_SHARE * scores[BEST, score]
            )
        adapted = weight.now * (_HEAVIER if scores[NOW, score] > tolerated else _LIGHTER)
        weight.now = max(min(adapted, 1e15 * weight.least), least)
    if scores[BEST, BREACH] > TIE:
        # Or else a breach that avoids a shortage would stay, as both weights rise in step.
        weights[BREACH].now = max(weights[BREACH].now * _HEAVIER, weights[SHORT].now)
    weights[RUNS].now = heat
