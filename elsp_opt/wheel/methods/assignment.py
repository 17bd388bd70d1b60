"""Estimates of what a line would cost with a set of products, and the moves that they rank.

An assignment has the number of each product's line. An estimate adds up over the products, and is no bound.
It is the Lagrangian bound on a grid of prices, with the fees for leaving today's line. With tables each
family also pays for its visits, at the best of a grid of intervals, and none of its products runs more often.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from elsp_opt.core.arrays import Bools, Floats, Ints
from elsp_opt.core.options import Limits
from elsp_opt.core.tolerances import TIE
from elsp_opt.models.clusters import Clusters
from elsp_opt.models.network import between_parts
from elsp_opt.search.clock import Clock
from elsp_opt.wheel.core.formulas import economic_cycle
from elsp_opt.wheel.core.rhythm import interval_costs
from elsp_opt.wheel.core.routings import Routings, least_cost

# Prices as multiples of a line's mean cost, and intervals as multiples of its common cycle.
_PRICES = np.append(0.0, np.geomspace(0.01, 1e4, 120))
_INTERVALS = np.geomspace(0.25, 30.0, 22)
_COARSER_WITH_TABLES = 3
# Stands for infinity in sums that are taken apart again.
_NEVER = 1e7
# Swaps are sought among so many products: those that lose least by leaving their line.
_SWAPPED = 100
# A family's share of a line is tried on so many others.
_FAMILY_TARGETS = 3
_MOVES_PER_SCAN = 40
_MOST_SCANS = 60


class Outlook(NamedTuple):
    """A line with a set of products. `curve` is its estimate at each price, less the highest of those.

    `changes` has by product and price about what it adds to join the set, or to leave it if it is a member;
    `toggled` has by product what that comes to at the best price.
    """

    curve: Floats
    changes: Floats
    toggled: Floats


class LineEstimate:
    """Sets of products are flags over the plant's. `able` flags those that also suit the limits."""

    def __init__(
        self, routings: Routings, number: int, limits: Limits, usual_cost: float, fees: Floats
    ) -> None:
        line, self._columns = routings.lines[number], routings.columns[number]
        low, high, holding, share, safety, alone = (
            table[number, self._columns, None]
            for table in (
                *(routings.low, routings.high, routings.holding),
                *(routings.share, routings.safety, routings.alone_cost(limits.period or 0.0)),
            )
        )
        fees, self._capacity = fees[self._columns, None], limits.max_load or 1.0
        clusters = Clusters(line) if routings.tables[number] else None
        self.prices = usual_cost * _PRICES[:: _COARSER_WITH_TABLES if clusters else 1]
        setups = line.setup_cost[:, None] + line.setup_time[:, None] * self.prices
        if limits.period:
            floors, batches = interval_costs(line, limits)
            each = setups[:, None] / floors[:, None] + (holding * floors / 2.0 + batches)[..., None]
            costs = np.minimum.accumulate(each[:, ::-1], axis=1)[:, ::-1]
        else:
            cycle = economic_cycle(clusters.tour(usual_cost), holding.sum() or np.inf) if clusters else 0.0
            floors = np.append(1e-300, cycle * _INTERVALS) if cycle else np.array([1e-300])
            least, most = np.maximum(low, floors)[..., None], np.minimum(high, limits.longest)[..., None]
            costs = np.where(
                least <= most * (1 + 1e-9),
                least_cost(setups[:, None], holding[..., None], least, most)[0],
                np.inf,
            )
        self._never = _NEVER * usual_cost
        self.able = np.zeros(routings.able.shape[1], dtype=bool)
        self.able[self._columns] = np.isfinite(costs[:, 0, 0]) & (share[:, 0] < self._capacity)
        self.able &= routings.able[number]
        # By product, least interval and price.
        self._costs = (costs + (safety + fees + share * self.prices)[:, None]).clip(max=self._never)
        self._alone = (alone + fees)[:, 0] if clusters else None
        self._family = clusters.families() if clusters else np.zeros(len(line), np.int64)
        visits = self._visit_costs(clusters, line.setup_cost, line.setup_time) if self._family.any() else 0.0
        self._visits = (visits / floors[:, None] + np.zeros((1, *costs.shape[1:]))).clip(max=self._never)
        self._latest: tuple[bytes, Outlook] | None = None

    def tighten(self, share: float) -> None:
        """Count on this share less of the line's time."""
        self._capacity *= 1.0 - share
        self._latest = None

    def families(self, members: Bools) -> list[Ints]:
        """The members of each family that has several of them, where the line has several families."""
        if not self._family.any():
            return []
        own = members[self._columns]
        shared = np.flatnonzero(np.bincount(self._family[own]) > 1)
        return [np.sort(self._columns[own & (self._family == family)]) for family in shared]

    def cost(self, members: Bools) -> float:
        """The estimate. It rises steeply with an overload."""
        own = members[self._columns]
        if own.sum() == 1 and self._alone is not None and self.able[members].all():
            return float(self._alone[own][0])
        return float(self.by_price(members).max())

    def by_price(self, members: Bools) -> Floats:
        """The estimate at each of `prices`. The highest counts."""
        own = members[self._columns]
        present = np.unique(self._family[own])
        sums = self._sums(own)[present] + (self._visits[present] if len(present) > 1 else 0.0)
        return sums.min(axis=1).sum(axis=0) - self._capacity * self.prices

    def outlook(self, members: Bools) -> Outlook:
        """A move leaves most lines as they are, so the latest is kept."""
        if not self._latest or self._latest[0] != members.tobytes():
            curve, changes = self.by_price(members), self._changes(members)
            curve -= curve.max()
            self._latest = members.tobytes(), Outlook(curve, changes, (curve + changes).max(axis=1))
        return self._latest[1]

    def _changes(self, members: Bools) -> Floats:
        own, family = members[self._columns], self._family
        sizes, sums = np.bincount(family[own], minlength=len(self._visits)), self._sums(own) + self._visits
        before = np.where(sizes[:, None] > 0, sums.min(axis=1), 0.0)[family]
        after = (sums[family] + np.where(own, -1.0, 1.0)[:, None, None] * self._costs).min(axis=1)
        changes = np.full((len(members), len(self.prices)), self._never)
        changes[self._columns] = np.where((own & (sizes[family] == 1))[:, None], 0.0, after) - before
        changes[~self.able & ~members] = self._never
        return changes

    def _sums(self, own: Bools) -> Floats:
        sums = np.zeros_like(self._visits)
        for family in np.unique(self._family[own]).tolist():
            sums[family] = self._costs[own & (self._family == family)].sum(axis=0)
        return sums

    def _visit_costs(self, clusters: Clusters | None, setup_cost: Floats, setup_time: Floats) -> Floats:
        """By family and price: half the round trip to the nearest other family, beyond the usual setups."""
        assert clusters is not None
        extras = (clusters.costs - setup_cost, clusters.times - setup_time)
        costs, times = (between_parts(extra, self._family) for extra in extras)
        costs, times = (np.where(np.isinf(t), t[np.isfinite(t)].max(initial=0.0), t) for t in (costs, times))
        trips = (costs + costs.T)[..., None] + (times + times.T)[..., None] * self.prices
        trips[np.diag_indices(len(trips))] = np.inf
        return trips.min(axis=1)[:, None] / 2.0


class Reassignment(NamedTuple):
    """These `products` go to these `lines`, for about so much more `cost`."""

    cost: float
    products: Ints
    lines: Ints | int

    def made(self, assignment: Ints) -> Ints:
        """A copy of `assignment` after the move."""
        changed = assignment.copy()
        changed[self.products] = self.lines
        return changed


class Neighbourhood:
    """`able[line, product]` flags where a product may go under the limits, and `fees` has what that costs."""

    def __init__(self, routings: Routings, limits: Limits, usual_cost: float, fees: Floats) -> None:
        self._lines = [LineEstimate(routings, k, limits, usual_cost, own) for k, own in enumerate(fees)]
        self.fees = fees
        self.able = np.array([line.able for line in self._lines])
        self._known: dict[tuple[int, bytes], float] = {}

    def line_cost(self, assignment: Ints, line: int) -> float:
        """The estimate for one line."""
        members = assignment == line
        if (key := (line, np.packbits(members).tobytes())) not in self._known:
            self._known[key] = self._lines[line].cost(members)
        return self._known[key]

    def cost(self, assignment: Ints) -> float:
        """The estimate for the plant."""
        return sum(self.line_cost(assignment, line) for line in range(len(self._lines)))

    def prices(self, assignment: Ints) -> Floats:
        """What a time unit of each line is worth, by the estimates."""
        lines = enumerate(self._lines)
        return np.array([line.prices[line.by_price(assignment == k).argmax()] for k, line in lines])

    def tighten(self, line: int, share: float) -> None:
        """From now on the estimates count on this share less of a line's time."""
        self._lines[line].tighten(share)
        self._known.clear()

    def descended(self, assignment: Ints, clock: Clock) -> Ints:
        """`assignment` after moves that lower the estimate, until there is none or the budget is spent."""
        cost = self.cost(assignment)
        for _ in range(_MOST_SCANS):
            before = cost
            for move in self.best_moves(assignment, _MOVES_PER_SCAN):
                if (new := self.cost(changed := move.made(assignment))) < cost * (1.0 - TIE):
                    assignment, cost = changed, new
            if cost == before or clock.spent:
                break
        return assignment

    def best_moves(self, assignment: Ints, count: int) -> list[Reassignment]:
        """The most promising moves of one product, of two that swap, or of a family's share of a line."""
        sets = assignment == np.arange(len(self._lines))[:, None]
        outlooks = [line.outlook(own) for line, own in zip(self._lines, sets, strict=True)]
        toggled = np.array([own.toggled for own in outlooks])
        shifts = np.where(
            self.able & ~sets, toggled + toggled[assignment, np.arange(len(assignment))], np.inf
        )
        moves = [
            Reassignment(cost, np.array([product]), line) for cost, line, product in _least(shifts, count)
        ]
        moves += [*self._swaps(assignment, outlooks, count), *self._family_moves(assignment, toggled)]
        return sorted(moves, key=lambda move: move.cost)[:count]

    def _swaps(self, assignment: Ints, outlooks: list[Outlook], count: int) -> Iterator[Reassignment]:
        at_price = np.array([changes[:, curve.argmax()] for curve, changes, _ in outlooks])
        products = np.arange(len(assignment))
        leaving, at_price[assignment, products] = at_price[assignment, products], np.inf
        pool = np.argsort(at_price.min(axis=0) + leaving, kind="stable")[:_SWAPPED]
        homes, replaced = assignment[pool], np.zeros((len(pool), len(pool)))
        for line, (curve, own, _) in enumerate(outlooks):
            replaced[homes == line] = (curve + own[pool[homes == line], None] + own[pool]).max(axis=2)
        possible = self.able[np.ix_(homes, pool)]
        swaps = np.where(possible & possible.T & (homes[:, None] < homes), replaced + replaced.T, np.inf)
        for cost, one, other in _least(swaps, count):
            yield Reassignment(cost, pool[[one, other]], homes[[other, one]])

    def _family_moves(self, assignment: Ints, toggled: Floats) -> Iterator[Reassignment]:
        """A family's visits are saved only once its last product has left the line."""
        for source, line in enumerate(self._lines):
            for products in line.families(assignment == source):
                joining = np.where(self.able[:, products], toggled[:, products], np.inf).sum(axis=1)
                joining[source] = np.inf
                for _, _, target in _least(joining[None], _FAMILY_TARGETS):
                    changed = Reassignment(0.0, products, target).made(assignment)
                    gains = (
                        self.line_cost(changed, k) - self.line_cost(assignment, k) for k in (source, target)
                    )
                    yield Reassignment(sum(gains), products, target)


def _least(table: Floats, count: int) -> Iterator[tuple[float, int, int]]:
    """The least finite entries, each with its row and column."""
    finite = np.flatnonzero(table < np.inf)
    for place in finite[np.argsort(table.flat[finite], kind="stable")[:count]].tolist():
        yield float(table.flat[place]), place // table.shape[1], place % table.shape[1]
