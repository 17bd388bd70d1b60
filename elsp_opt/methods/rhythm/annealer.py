"""One anneal of a wheel. A wheel that breaks a rule pays a penalty, which rises while it does."""

import math
from typing import NamedTuple

from elsp_opt.core.arrays import Ints
from elsp_opt.methods.rhythm.costs import early_cost, order_cost
from elsp_opt.methods.rhythm.moves import propose
from elsp_opt.methods.rhythm.simplex import Network, best_dues
from elsp_opt.methods.rhythm.wheel import Problem, Wheel, Work, copy
from elsp_opt.timing.jit import inlined, kernel
from elsp_opt.timing.kernels.draws import State, uniform

_STAGES = 200
_RISE, _FALL = 1.2, 0.9
_LEAST_PENALTY = 0.02


class Cooling(NamedTuple):
    """So many `moves` from `hot` to `cold`, timed exactly after each `retime` of them, or never if that is 0.

    A neighbour is first timed with the due times that it inherits. If it fails, but would pass at the share
    `trust` of those early starts' cost, it gets the exact timing: at 0 always, and at 1 never.
    """

    moves: int
    hot: float
    cold: float
    penalty: float
    trust: float
    retime: int


@kernel
def anneal(
    problem: Problem,
    wheels: tuple[Wheel, Wheel, Wheel],
    work: Work,
    net: Network,
    cooling: Cooling,
    state: State,
    stop: Ints,
    tally: Ints,
) -> tuple[float, float]:
    """Anneal the first of three equal `wheels`. The last becomes the best: its cost and excess are returned.

    `tally` counts each kind of move, tried and accepted.
    """
    current, trial, best = wheels
    cost, early, excess, best_cost, best_excess = math.inf, 0.0, 0.0, math.inf, math.inf
    heat, penalty, stage = cooling.hot, cooling.penalty, max(cooling.moves // _STAGES, 1)
    done, breaking, kind, retime_at = 0, 0, -1, 0
    # The first two rounds make no move: one times the start, and the next does so exactly.
    while cost == math.inf or ((done < cooling.moves or retime_at < cooling.retime) and not stop[0]):
        limit, trust = cost + penalty * excess, cooling.trust
        if cost == math.inf:
            trust = 1.0
        elif cooling.retime and done >= retime_at:
            kind, trust, retime_at = -1, -1.0, done + cooling.retime
        else:
            kind = propose(problem, trial, work, heat, penalty, state)
            limit -= heat * math.log(uniform(state))
            tally[kind, 0] += 1
            done, breaking = done + 1, breaking + (excess > 0.0)
        new = _judge(problem, trial, work, net, limit, early, penalty, trust, uniform(state) < 0.5, stop)
        if new[0] + penalty * new[2] <= limit:
            cost, early, excess = new
            copy(trial, current)
            if kind >= 0:
                tally[kind, 1] += 1
            if excess < best_excess or (excess == best_excess and cost < best_cost):
                best_cost, best_excess = cost, excess
                copy(trial, best)
        else:
            copy(current, trial)
        if kind >= 0 and done % stage == 0:
            heat = cooling.hot * (cooling.cold / cooling.hot) ** (done / cooling.moves)
            penalty = max(
                penalty * (_RISE if 2 * breaking > stage else _FALL), _LEAST_PENALTY * cooling.penalty
            )
            breaking = 0
    return best_cost, best_excess


@inlined
def _judge(
    problem: Problem,
    wheel: Wheel,
    work: Work,
    net: Network,
    limit: float,
    early_before: float,
    penalty: float,
    trust: float,
    push: bool,
    stop: Ints,
) -> tuple[float, float, float]:
    """The cost, its part from early starts, and the excess; or any figures that fail `limit`.

    A negative `trust` asks for the exact timing in any case.
    """
    cost, excess = order_cost(problem, wheel, work)
    room = limit - cost - penalty * excess
    if problem.nested:
        return cost, 0.0, excess
    if room < 0.5 * max(trust, 0.0) * early_before:
        return math.inf, 0.0, excess
    while True:
        early, spread = early_cost(problem, wheel, work, push)
        passes = early + penalty * spread <= room
        exact = trust < 0.0 or (trust < 1.0 and not passes and trust * early < room)
        if not (exact and best_dues(problem, wheel, work, net, math.inf if trust < 0.0 else room, stop)):
            return cost + early, early, excess + spread
        trust, push = 1.0, False
