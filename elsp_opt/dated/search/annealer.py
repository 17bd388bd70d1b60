"""Hands plans to the kernels and takes them back."""

import math
from dataclasses import dataclass, replace

import numpy as np

from elsp_opt.core.arrays import Floats, Ints
from elsp_opt.dated.core.editing import starting
from elsp_opt.dated.core.problem import DatedProblem
from elsp_opt.dated.core.runs import DatedRun
from elsp_opt.dated.search import records
from elsp_opt.dated.search.anchors import Anchors, anchor_records, fixed_output
from elsp_opt.dated.search.anneal import TIE, Chain, Window, anneal, load
from elsp_opt.dated.search.first import crowding_cost, first_runs, usual_cost
from elsp_opt.dated.search.moves import SHARES
from elsp_opt.dated.search.records import BEST, COST, NOW, RUNS, SCORES, SHORT, USED, Records, State
from elsp_opt.dated.search.shop import first_rows, shop_of
from elsp_opt.search.draws import State as Draws

_MADE = ["line", "product", "origin", "fixed", "made", "quantity", "start"]
# At the heat HOT, a day of demand that is short, expires, is low or lacks in the look-ahead weighs so many
# units. Their powers make each outweigh the next by far when the plan is cold.
HOT, _WEIGHTS, _POWERS = 0.3, (1.0, 0.2, 0.03, 0.005), (3.5, 2.75, 2.0, 1.5)
_LEAST_WEIGHT = 0.01
# A heat at which a plan hardly gets worse, and the moves for each run that rid a first draft of its worst.
COLD, _TIDYING_MOVES = 0.03, 50
# Scores within these shares of each other are level. Or else a crumb of safety stock would be worth any cost.
_SAME = (0.0, 1e-4, 1e-3, 5e-3, 5e-2, 0.0)


@dataclass(frozen=True)
class Draft:
    """A plan as the kernels score it: its `runs` in order of start, and each product's goal."""

    runs: Records
    goals: Floats
    scores: Floats

    @property
    def is_as_anchored(self) -> bool:
        """Whether it has no fault, and no run but the anchors."""
        faulty = self.scores[:COST].max() > TIE or self.runs["late"].any()
        return not faulty and bool((self.runs["origin"] >= 0).all())

    def beats(self, other: "Draft", scores: int = COST + 1) -> bool:
        """Whether it is better by so many of the scores, taken in order."""
        for own, theirs, share in zip(
            self.scores[:scores].tolist(), other.scores.tolist(), _SAME, strict=False
        ):
            if abs(own - theirs) > TIE + share * min(own, theirs):
                return own < theirs
        return False


class Annealer:
    """For one problem. `unit`, what a usual run of the `first` draft costs, measures heat and penalties."""

    def __init__(self, problem: DatedProblem, anchors: Anchors) -> None:
        self._problem, self._anchors = problem, anchors
        anchored, self._given = anchor_records(problem, anchors)
        self.shop = shop_of(
            problem, anchored, anchors.added_prices, fixed_output(problem, anchored, self._given)
        )
        self.unit = 1.0
        self._ends = _ends(problem)
        self.first = self.built()
        self.unit = usual_cost(self.shop, self.first.runs)
        # Where lines are full, a move shifts far more cost than a changeover's, and needs more heat.
        self.unit = max(self.unit, crowding_cost(self.shop, self._tidied(self.first).runs))

    def built(self, rng: np.random.Generator | None = None) -> Draft:
        """The anchors, and economic lots for what they leave; with `rng`, one of many such drafts."""
        need, covered = self.shop.products["need"], np.zeros(len(self.shop.products))
        kept = self.settled(self._given, need).runs
        kept["keeps_lot"], kept["start"] = False, self._given["start"][kept["origin"]]
        np.maximum.at(covered, kept["product"], kept["q1"])
        added = first_runs(self.shop, covered, rng)
        # Between runs that are held to the hour there is seldom room, and their order is known to work.
        anchors = self.shop.anchors
        for held in anchors[self._given["fixed"] & (anchors["opens"] == anchors["closes"])]:
            own = added["line"] == held["line"]
            added["start"][own] = added["start"][own].clip(held["opens"] + 1e-6)
        runs = np.concatenate([kept, added], dtype=records.RUN)
        draft = self.settled(runs.take(np.argsort(self.places(runs), kind="stable")), need)
        # A run that must wait for room or for fresh stock would hold up all that come after it.
        runs = draft.runs.copy()
        waiting = ~runs["fixed"] & (runs["earliest"] > runs["due"])
        runs["start"] = np.where(waiting, runs["earliest"], np.minimum(runs["start"], runs["latest"]))
        return (
            self.settled(runs.take(np.argsort(self.places(runs), kind="stable")), need)
            if waiting.any()
            else draft
        )

    def places(self, runs: Records) -> Floats:
        """When each run starts, as a share of its line's time."""
        return runs["start"] / self.shop.lines["hours"][runs["line"]].clip(1e-9)

    def settled(self, runs: Records, goals: Floats) -> Draft:
        """These runs, sized, timed and scored."""
        state = self.state(runs, goals)
        self.anneal(state, self.chain(np.zeros(1, np.uint64)), 0, (1.0, 1.0), np.zeros(1, np.int64))
        return self.draft_of(state)

    def _tidied(self, draft: Draft) -> Draft:
        """The draft after a few cold moves, which are the same for every seed."""
        state, moves = self.state(draft.runs, draft.goals), _TIDYING_MOVES * len(draft.runs)
        self.anneal(state, self.chain(np.ones(1, np.uint64)), moves, (COLD, COLD), np.zeros(1, np.int64))
        return self.draft_of(state)

    def chain(self, draws: Draws) -> Chain:
        weights = np.zeros(RUNS + 1, records.WEIGHT)
        weights["now"], weights["least"], weights["now"][COST] = self.unit, _LEAST_WEIGHT * self.unit, 1.0
        weights["power"][SHORT:COST], weights["hot"] = _POWERS, HOT * self.unit
        weights["scale"][SHORT:COST] = self.unit * np.array(_WEIGHTS)
        return Chain(draws, weights, np.full(len(SHARES), self.unit))

    def anneal(
        self,
        state: State,
        chain: Chain,
        moves: int,
        heats: tuple[float, float],
        stop: Ints,
        window: Window = (0, 0, 0),
    ) -> int:
        """The kernel, with `heats` in units, and the `window` by the places of the runs that were loaded."""
        first = len(self._ends)
        slots = first + window[0], first + window[1], first + window[2]
        return anneal(
            self.shop, state, chain, moves, (heats[0] * self.unit, heats[1] * self.unit), slots, stop
        )

    def state(self, runs: Records, goals: Floats) -> State:
        shop, first = self.shop, len(self._ends)
        size, products = 3 * (first + len(runs)) + 500, len(shop.products)
        slots, supplies = np.zeros((3, size), records.RUN), np.zeros((3, products), records.SUPPLY)
        slots[NOW, :first], supplies["goal"] = self._ends, goals
        sizes = np.zeros(USED + 1, np.int64)
        sizes[USED] = first
        state = State(
            runs=slots[0],
            old_runs=slots[1],
            best_runs=slots[2],
            supplies=supplies,
            scores=np.zeros((3, SCORES)),
            stored=np.zeros((2, products + 1, len(shop.store_room))),
            lists=np.empty((USED, 2 * size), np.int64),
            sizes=sizes,
            unsaved=np.zeros(size, bool),
            near=np.zeros(shop.days.shape, np.int64),
            output=np.zeros(shop.days.shape[1]),
        )
        load(shop, state, runs)
        return state

    def draft_of(self, state: State) -> Draft:
        """The best plan that the state has had."""
        runs = state.best_runs[: state.sizes[USED]]
        runs = runs.take(np.flatnonzero(runs["alive"]))
        runs = runs.take(np.argsort(self.places(runs), kind="stable"))
        return Draft(runs, state.supplies[BEST]["goal"].copy(), state.scores[BEST].copy())

    def cost(self, scores: Floats) -> float:
        """About what the horizon costs under these scores, which are for all days in view."""
        whole = scores[COST] + self.shop.products["base_cost"].sum() + self.shop.anchors["price"].sum()
        return max(float(whole), 0.0) * self._problem.days / self._problem.days_in_view

    def dated_runs(self, draft: Draft) -> list[DatedRun]:
        """The runs that are made, also in the look-ahead. Those of the anchors keep their names and holds."""
        problem, found = self._problem, []
        for line, product, origin, fixed, made, quantity, start in draft.runs[_MADE].tolist():
            name = problem.lines[line].name
            moment = problem.working_time[name].moment(start)
            if origin >= 0:
                run = replace(self._anchors.runs[origin], line=name, pushed=None)
            else:
                run = DatedRun(
                    line=name, product=problem.products[product].name, quantity=0, start=moment, end=moment
                )
            if made:
                found.append(
                    starting(
                        problem, replace(run, quantity=quantity if fixed else float(f"{made:.9g}")), moment
                    )
                )
        return found


def _ends(problem: DatedProblem) -> Records:
    """The slots at which the lines' lists begin, those at which they end, and those that close the chains."""
    lines, products = np.arange(len(problem.lines)), np.arange(len(problem.products))
    ends = np.zeros(2 * len(lines) + len(products), records.RUN)
    heads, tails, chains = np.split(ends, [len(lines), 2 * len(lines)])
    heads["line"], heads["after"], heads["product"] = lines, len(lines) + lines, -1
    heads["row"] = first_rows(problem)
    tails["line"], tails["before"], tails["column"], tails["latest"] = lines, lines, -1, math.inf
    chains["line"], chains["product"] = -1, products
    chains["earlier"] = chains["later"] = 2 * len(lines) + products
    return ends
