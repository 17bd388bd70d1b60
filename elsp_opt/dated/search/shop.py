"""A dated problem as the arrays that kernels read."""

import math

import numpy as np

from elsp_opt.core.arrays import Floats, Ints
from elsp_opt.dated.core.demand import due_by
from elsp_opt.dated.core.problem import DatedProblem
from elsp_opt.dated.core.tables import Batch, Line
from elsp_opt.dated.search import records
from elsp_opt.dated.search.records import DUE, FRESH, NEED, ROOM, SAFE, Records, Shop

# What a move takes a forbidden pair to cost when it looks for a place, in dearest changeovers.
_FORBIDDEN_COST = 3.0
_PARTNERS = 6
_COARSE_BATCH, _CUT_WEIGHT, _JOINED_WEIGHT = 0.4, -2.0, 0.3


def shop_of(problem: DatedProblem, anchors: Records, added_price: Floats, fixed: Floats) -> Shop:
    """`fixed` is what the fixed runs have made at most, by product and midnight."""
    lines, days, day_at = _clocks(problem)
    routings, changeovers = _routings(problem)
    products, curves, held, forced = _products(problem, fixed)
    products["run_weight"] = _run_weights(routings, lines, days)
    store_room = np.zeros(0)
    if problem.storage_limit is not None:
        # In hours of a usual run, like every other breach.
        scale = 1 / np.mean([*(routings["rate"] * problem.room)[routings["rate"] > 0]] or [1.0])
        products["room"] = problem.room * scale
        allowed = np.maximum(problem.storage_limit, problem.room @ forced)
        store_room = (allowed - problem.room @ held) * scale
    partners = np.array([_partners(own, changeovers) for own in routings])
    return Shop(
        products,
        curves,
        lines,
        days,
        day_at,
        routings,
        changeovers,
        partners,
        anchors,
        added_price,
        store_room,
    )


def _run_weights(routings: Records, lines: Records, days: Records) -> Floats:
    """What a run of each product counts for, in heats, so that it vanishes as the plan cools.

    Under tables a lot can be cut into runs for nothing. That only slows the search, unless a batch takes much
    of a day: then each is worth moving by itself.
    """
    hours = routings["batch"] / np.where(routings["rate"] > 0, routings["rate"], math.inf)
    day = np.diff(days["end"], prepend=0.0).max(axis=1)
    is_coarse = (hours >= _COARSE_BATCH * day[:, None]) & (hours > 0) & lines["has_tables"][:, None]
    return np.where(is_coarse.any(axis=0), _CUT_WEIGHT, _JOINED_WEIGHT)


def costs_between(routings: Records, changeovers: Records, field: str = "cost") -> tuple[Ints, Floats]:
    """The products that a line can make, and its table between them."""
    able = np.flatnonzero(routings["rate"])
    return able, changeovers[field][routings["row"][able, None] + routings["column"][able]]


def _partners(routings: Records, changeovers: Records) -> Ints:
    """For each product, those with the cheapest changeovers to and from it."""
    partners = np.zeros((len(routings), _PARTNERS), np.int64)
    if len(np.unique(routings["row"][routings["rate"] > 0])) > 1:
        able, costs = costs_between(routings, changeovers)
        times = costs_between(routings, changeovers, "time")[1]
        apart = costs + 1e-6 * np.abs(times) + np.diag(np.full(len(able), math.inf))
        nearest = np.argsort(apart + apart.T, axis=1, kind="stable")[:, :-1]
        partners[able] = able[nearest[:, np.arange(_PARTNERS) % (len(able) - 1)]]
    return partners


def _clocks(problem: DatedProblem) -> tuple[Records, Records, Records]:
    ends = np.array([time.midnights for time in problem.working_time.values()])
    numbers, lengths = np.arange(ends.shape[1]), np.diff(ends, prepend=0.0)
    lines, days = np.zeros(len(ends), records.LINE), np.zeros(ends.shape, records.DAY)
    lines["hours"], lines["has_tables"] = ends[:, -1], [line.has_tables for line in problem.lines]
    days["end"], days["area"] = ends, np.cumsum(ends, axis=1) - ends
    days["last_worked"] = np.maximum.accumulate(np.where(lengths > 0, numbers, 0), axis=1)
    hours = np.arange(int(ends.max()) + 1)
    return lines, days, np.array([np.searchsorted(own, hours, side="right") for own in ends], np.int64)


def _routings(problem: DatedProblem) -> tuple[Records, Records]:
    """All lines' changeovers lie in one array. A line's first row is for its first run."""
    routings = np.zeros((len(problem.lines), len(problem.products)), records.ROUTING)
    tables, offset = [], 0
    for own, line in zip(routings, problem.lines, strict=True):
        size = len(line.routings)
        for column, one in enumerate(line.routings):
            least, most, batch = problem.least_lot(one), one.max_lot or math.inf, one.lot_multiple
            if batch and one.max_lot:
                most = math.floor(most / batch + 1e-9) * batch
            row = offset + size * (1 + column * line.has_tables)
            figures = one.production_rate, one.production_cost, least, most, batch, row, column
            own[problem.product_index[one.product]] = figures
        tables.append(_changeovers(problem, line))
        offset += len(tables[-1])
    return routings, np.concatenate(tables)


def first_rows(problem: DatedProblem) -> list[int]:
    """Where each line's changeovers begin."""
    sizes = [
        len(line.routings) * (1 + (len(line.routings) if line.has_tables else 1)) for line in problem.lines
    ]
    return [0, *np.cumsum(sizes[:-1], dtype=int).tolist()]


def _changeovers(problem: DatedProblem, line: Line) -> Records:
    size = len(line.routings)
    table = np.zeros((1 + (size if line.has_tables else 1), size), records.CHANGEOVER)
    table[0] = [problem.changeover(line.name, None, one.product) for one in line.routings]
    for field, given, column in (
        ("time", line.changeover_times, [one.setup_time for one in line.routings]),
        ("cost", line.changeover_costs, [one.setup_cost for one in line.routings]),
    ):
        table[field][1:] = column if given is None else np.array(given, float).reshape(size, size)
        if line.has_tables:
            np.fill_diagonal(table[field][1:], 0.0)
    allowed = np.isfinite(table["time"] + table["cost"])
    table[~allowed] = -1.0, _FORBIDDEN_COST * table["cost"][allowed].max(initial=0.0)
    return table.ravel()


def _products(problem: DatedProblem, fixed: Floats) -> tuple[Records, Floats, Floats, Floats]:
    """Also the stock if nothing is made, and if only the fixed runs are."""
    days, count = problem.days_in_view, len(problem.products)
    products, curves = np.zeros(count, records.PRODUCT), np.zeros((count, 5, days))
    opening, forced = np.zeros((count, days)), np.zeros((count, days))
    for i, (product, own) in enumerate(zip(problem.products, curves, strict=True)):
        wait, life = min(product.release_time, days), product.shelf_life
        net, held = _net_demand(problem, i, days + (life or 0))
        due, ahead = net[:days], np.minimum(np.arange(days) + wait, days - 1)
        # What is made on a day serves the demand of so many days later.
        own[DUE], own[SAFE] = due[ahead], (due + problem.safety[i])[ahead]
        own[NEED] = np.maximum.accumulate(own[SAFE].clip(0)) * (wait < days)
        own[FRESH] = math.inf if life is None else np.maximum.accumulate(net.clip(0))[life:]
        released = np.concatenate([np.zeros(wait), fixed[i]])[:days]
        opening[i] = held[:days] + (-due).clip(0)
        forced[i] = held[:days] + fixed[i] - released + (released - due).clip(0)
        most = math.inf if product.max_stock is None else product.max_stock
        room = np.maximum(due + np.maximum(most, forced[i]) - held[:days], fixed[i])
        own[ROOM] = np.minimum.accumulate(room[::-1])[::-1]
        products[i]["base_cost"] = product.holding_cost * (held[:days] - due).sum()
        products[i]["life"], products[i]["release"] = life or 0, wait
    for field, column in (("holding", "holding_cost"), ("late_cost", "late_cost"), ("value", "unit_value")):
        products[field] = problem.column(column)
    for field, column in (
        ("priced", "late_cost"),
        ("has_life", "shelf_life"),
        ("has_max_stock", "max_stock"),
    ):
        products[field] = problem.column(column, -1) >= 0
    products["per_day"], products["need"] = 1 / problem.mean_demand, curves[:, NEED, -1]
    products["sure_days"] = problem.days - products["release"]
    return products, curves, opening, forced


def _net_demand(problem: DatedProblem, i: int, days: int) -> tuple[Floats, Floats]:
    """By each midnight: the demand less the opening stock that can serve it, and the stock on hold."""
    product, due = problem.products[i], due_by(problem, i, days)
    net, held = due - product.opening_stock, np.zeros(days)
    left = np.diff(due, prepend=min(product.opening_stock, 0.0))
    undated = [Batch(product.name, max(product.opening_stock, 0.0))]
    life = math.inf if product.shelf_life is None else product.shelf_life - 0.5
    for batch in sorted(
        [*undated, *problem.batches_of[product.name]],
        key=lambda one: problem.day_of(one.expires) if one.expires else life,
    ):
        first = max(problem.day_of(batch.usable), 0) if batch.usable else 0
        after = max(problem.day_of(batch.expires) + 1, 0) if batch.expires else days + 1
        # Demand from before the batch's release is taken to be met by new stock, which leaves most to expire.
        shipped = np.minimum(np.cumsum(left[first:after]), batch.quantity)
        left[first:after] -= np.diff(shipped, prepend=0.0)
        if batch is undated[0]:
            continue
        held[: min(first, max(after - 1, 0))] += batch.quantity
        if first < after:
            net[first:] -= batch.quantity
            net[after - 1 :] += batch.quantity - (shipped[-1] if len(shipped) else 0.0)
    return net, held
