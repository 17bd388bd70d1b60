"""A first plan: each family in campaigns of an economic length, which a product joins when it must."""

import math
from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from elsp_opt.core.arrays import Floats, Ints
from elsp_opt.dated.search import records
from elsp_opt.dated.search.records import FRESH, NEED, ROOM, Records, Shop
from elsp_opt.dated.search.shop import costs_between

# A changeover under this share of the line's mean stays within a family.
_WITHIN_FAMILY = 0.5
# Changeovers may take this share of the time that production leaves.
_SPARE_USED = 0.6

# What a full line is taken to cost, in shares of what its products cost.
_CROWDING = 200.0

Family = list[int]


def usual_cost(shop: Shop, runs: Records) -> float:
    """What a run costs on average: an economic lot costs as much to hold as to set up. It is above zero."""
    products = shop.products
    daily = np.mean(np.maximum(products["holding"], products["late_cost"] / 10) / products["per_day"])
    setups = runs["setup_cost"][runs["setup_cost"] > 0]
    return float(max(2 * setups.sum() / max(len(setups), 1), daily / 4)) or 1.0


def crowding_cost(shop: Shop, runs: Records) -> float:
    """What a run pays on average for want of room: on a dearer line, or away from its time."""
    routings = shop.routings
    cheapest = np.where(routings["rate"] > 0, routings["unit_cost"], math.inf).min(axis=0)
    dearer = routings["unit_cost"][runs["line"], runs["product"]] - cheapest[runs["product"]]
    off = abs(runs["due"] - runs["start"]) / shop.lines["hours"][runs["line"]].clip(1e-9) * shop.days.shape[1]
    paid = dearer + off * shop.products["holding"][runs["product"]]
    return float(paid @ (runs["made"] * ~runs["fixed"])) / max(len(runs), 1)


def first_runs(shop: Shop, covered: Floats, rng: np.random.Generator | None = None) -> Records:
    """Runs for what each product needs beyond what is `covered`. Their starts only put them in order.

    With `rng`, the choice of lines and the campaigns' length vary: an anneal seldom changes those as a whole.
    """
    crowding = _CROWDING * 10 ** rng.uniform(-3, 0) if rng else _CROWDING
    stretch = 2 ** rng.uniform(-0.5, 0.3) if rng else 1.0
    found = [
        run
        for line, products in enumerate(_assigned(shop, covered, crowding))
        if len(products)
        for family, days, multiples in _rhythms(shop, line, products)
        for run in _campaigns(shop, line, family, max(stretch * days, 1.0), multiples, covered)
    ]
    runs = np.zeros(len(found), records.RUN)
    if found:
        runs["product"], runs["line"], runs["q0"], runs["start"] = zip(*found, strict=True)
    runs["origin"] = -1
    return runs


def _assigned(shop: Shop, covered: Floats, crowding: float) -> list[Ints]:
    """The products of each line. Each in turn goes where it costs least, the line's load included."""
    routings, days, wanted = shop.routings, shop.days.shape[1], (shop.products["need"] - covered).clip(0)
    hours, setups = shop.lines["hours"][:, None].clip(1e-9), np.zeros((2, *routings.shape))
    most = routings["rate"] * shop.lines["hours"][:, None]
    for line, own in enumerate(routings):
        able = own[own["rate"] > 0]
        table = shop.changeovers[np.unique(able["row"])[:, None] + able["column"]]
        for figures, field in zip(setups, ("cost", "time"), strict=True):
            figures[line, own["rate"] > 0] = table[field].clip(0).sum(axis=0) / max(len(table), 1)
    holding = shop.products["holding"] * wanted * days
    runs = np.sqrt(holding / (2 * setups[0].clip(1e-9))).clip(1, days / 5)
    shares = np.divide(wanted, most, out=np.zeros(most.shape), where=most > 0) + runs * setups[1] / hours
    costs = runs * setups[0] + holding / (2 * runs) + routings["unit_cost"] * wanted
    crowding = crowding * costs.max(axis=0).sum() / len(most) or 1.0
    costs[most == 0] = math.inf
    load, chosen = np.zeros(len(most)), np.full(len(wanted), -1)
    order = [i for i in np.argsort(-shares.max(axis=0)).tolist() if wanted[i] > 0 and most[:, i].any()]
    for i in order * (3 if len(most) > 1 else 1):
        if chosen[i] >= 0:
            load[chosen[i]] -= shares[chosen[i], i]
        chosen[i] = np.argmin(costs[:, i] + crowding * ((load + shares[:, i]) ** 8 - load**8))
        load[chosen[i]] += shares[chosen[i], i]
    return [np.flatnonzero(chosen == line) for line in range(len(most))]


def _rhythms(shop: Shop, line: int, products: Ints) -> list[tuple[Ints, float, Floats]]:
    """Each family's products in order, the days between its campaigns, and every how many each joins."""
    routings, horizon = shop.routings[line, products], shop.days.shape[1]
    daily = shop.products["need"][products] / horizon
    holding = (shop.products["holding"][products] * daily).clip(1e-12)
    families, setups = _families(shop, line, routings)
    spare = max(shop.lines["hours"][line] - (daily * horizon / routings["rate"]).sum(), 0.0)
    price = 0.0
    for _ in range(40):
        rhythms, hours = [], 0.0
        for family in families:
            within, entering = (
                setups[0, 0, family] + price * setups[1, 0, family],
                setups[:, 1, family].mean(axis=1),
            )
            least = routings["least"][family] / daily[family]
            days, multiples = _joint_cycle(entering @ [1, price], within, holding[family], least)
            rhythms.append((products[family], days, multiples))
            hours += horizon / days * (entering[1] + (setups[1, 0, family] / multiples).sum())
        if hours <= max(_SPARE_USED * spare, 0.03 * shop.lines["hours"][line]):
            break
        price = max(2 * price, 0.1 * (setups[0].mean() + holding.mean()) / setups[1].mean())
    return rhythms


def _families(shop: Shop, line: int, routings: Records) -> tuple[list[Family], Floats]:
    """Families in the order of a nearest-neighbour tour, and each product's cost and time of a changeover:
    [0 or 1, 0] from within its family, and [0 or 1, 1] what it takes more from outside.
    """
    count = len(routings)
    if not shop.lines["has_tables"][line] or count == 1:
        own = shop.changeovers[routings["row"] + routings["column"]]
        return [[k] for k in range(count)], np.array(
            [[np.zeros(count), own[field]] for field in ("cost", "time")]
        )
    tables = np.array([costs_between(routings, shop.changeovers, field)[1] for field in ("cost", "time")])
    tables[1][tables[1] < 0] = tables[1].max(initial=0.0)
    apart = (tables / tables.mean(axis=(1, 2), keepdims=True).clip(1e-300)).sum(axis=0)
    near, left, last = _WITHIN_FAMILY * apart.sum() / (count * (count - 1)), np.ones(count, bool), 0
    families, within = list[Family](), np.zeros((2, count))
    while left.any():
        k = int(np.argmin(np.where(left, apart[last], math.inf)))
        if families and apart[last, k] < near:
            families[-1].append(k)
            within[:, k] = tables[:, last, k]
        else:
            families.append([k])
        left[k], last = False, k
    return families, np.stack([within, (tables.sum(axis=1) / (count - 1) - within).clip(0)], axis=1)


def _joint_cycle(entering: float, within: Floats, holding: Floats, least: Floats) -> tuple[float, Floats]:
    """The joint replenishment of a family, by turns for the cycle and for the multiples."""
    own, multiples = np.maximum(np.sqrt(2 * within / holding), least), np.ones(len(holding))
    for _ in range(3):
        days = max(math.sqrt(2 * (entering + (within / multiples).sum()) / (holding @ multiples)), 1.0)
        multiples = np.round(own / days).clip(1)
    return days, multiples


def _campaigns(
    shop: Shop, line: int, family: Ints, days: float, multiples: Floats, covered: Floats
) -> Iterator[tuple[int, int, float, float]]:
    """The product, line, q0 and start of each run. A campaign begins when its first product must."""
    horizon, done = shop.days.shape[1], covered[family].tolist()
    needs = shop.curves[family, NEED].tolist()
    limits = np.minimum(shop.curves[family, ROOM], shop.curves[family, FRESH])
    rules = shop.routings[line, family][["least", "most", "batch"]].tolist()
    while True:
        due = [bisect_right(need, q0 + 1e-9 * need[-1]) for need, q0 in zip(needs, done, strict=True)]
        if (first := min(due)) == horizon:
            return
        start = shop.days["end"][line, first] + 1e-4 * family[0] / len(shop.products)
        for k, (least, most, batch) in enumerate(rules):
            if due[k] < min(first + days - 0.5, horizon):
                yield family[k], line, done[k], start
                until = min(max(round(min(first + days * multiples[k], horizon)) - 1, due[k]), horizon - 1)
                size = min(needs[k][until], max(limits[k, first], needs[k][due[k]])) - done[k]
                size = math.ceil(size / batch - 1e-9) * batch if batch else size
                done[k] += max(min(size, most), least, needs[k][-1] / (8 * horizon))
