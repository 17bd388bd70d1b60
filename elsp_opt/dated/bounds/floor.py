"""A bound that takes no time: what each product costs whatever the others do."""

from functools import partial

import numpy as np

from elsp_opt.core.arrays import Bools, Floats, Ints
from elsp_opt.dated.core.problem import DatedProblem
from elsp_opt.dated.core.simulation import Priorities
from elsp_opt.models.dated.needs import Needs

# About half a second of the recursion.
_MOST_STEPS = 4e7


def floor(needs: Needs, among: Priorities) -> float:
    """Holding the opening and the safety stock, making or owing what is due, and certain expiry."""
    problem, idle = needs.problem, needs.idle
    holding, late, mean = problem.column("holding_cost"), problem.column("late_cost"), problem.mean_demand
    stock = idle.stock[:, : problem.days]
    safety = (problem.safety[:, : problem.days] - needs.slack[:, None] - stock).clip(0)
    topping_up = holding @ safety.sum(axis=1) - among.low_stock * (holding * mean).max()

    unit = np.full(len(mean), np.inf)
    for routing in (routing for line in problem.lines for routing in line.routings):
        i = problem.product_index[routing.product]
        unit[i] = min(unit[i], routing.production_cost)
    unit = np.where(needs.priced, np.minimum(unit, late), np.nan_to_num(unit, posinf=0))
    making = unit @ (needs.due.max(axis=1) - needs.slack).clip(0)
    making -= among.shortage * (unit * mean * ~needs.priced).max()
    return float(
        idle.costs.holding
        + idle.costs.expiry
        + max(topping_up, _lot_sizing(needs, among), 0)
        + max(making, 0)
    )


def _lot_sizing(needs: Needs, among: Priorities) -> float:
    """The changeovers and the added holding of the products that are never short, each planned alone."""
    problem, periods = needs.problem, needs.periods
    if among.shortage or not 0 < len(problem.products) * len(periods) ** 2 <= _MOST_STEPS:
        return 0.0
    holding = problem.column("holding_cost") * ~needs.priced
    peak = np.maximum.accumulate(needs.due if among.low_stock else needs.wanted, axis=1)
    # By product, what must be made before each period, and after the last.
    latest = np.append(periods, problem.days) - 1 + problem.column("release_time").astype(int)[:, None]
    need = (np.take_along_axis(peak, latest.clip(0, problem.days - 1), 1) - 2 * needs.slack[:, None]).clip(0)
    need[:, 0], need[needs.priced] = 0, 0
    nights = np.diff(periods, prepend=0, append=problem.days)
    certain = holding @ (need @ nights + (needs.base - needs.idle.stock[:, : problem.days]).sum(axis=1))
    perishes = np.isfinite(needs.first_waste)
    saved = (holding * problem.days - problem.column("unit_value")).clip(0) * perishes
    least = partial(_least_costs, need * holding[:, None], need > 0, nights, _entry_costs(problem))
    # A line that stands on a product needs no changeover. Any rent for that gives a bound.
    alone = least(np.inf)
    usual = np.sort(alone[np.isfinite(alone)])[::-1][len(problem.lines) :].max(initial=0) / len(periods)
    rents = (rent * usual for rent in (0.5, 1.0, 2.0))
    best = max(least(rent).sum() - rent * len(problem.lines) * len(periods) for rent in rents)
    return float(certain + best - saved @ (needs.most_wasted + needs.slack))


def _least_costs(worth: Floats, needed: Bools, nights: Ints, entry: Floats, rent: float) -> Floats:
    """Wagner and Whitin's recursion, for all products at once. `worth` is the need times the holding cost."""
    passed, held = np.cumsum(nights), np.cumsum(worth * nights, axis=1)
    # The least cost up to a visit in each period.
    costs = np.empty_like(worth)
    costs[:, 0] = np.minimum(entry, rent)
    for t in range(1, len(nights)):
        stock = worth[:, [t]] * (passed[t] - passed[:t]) - held[:, [t]] + held[:, :t]
        supplied = np.where(needed[:, t], (costs[:, :t] + stock).min(axis=1), 0)
        costs[:, t] = np.minimum(supplied + entry, costs[:, t - 1] + rent)
    return supplied


def _entry_costs(problem: DatedProblem) -> Floats:
    """The cheapest changeover to each product from another."""
    entry = np.full(len(problem.products), np.inf)
    for line in (line for line in problem.lines if line.routings):
        costs = np.array([one.setup_cost for one in line.routings], float)
        if line.changeover_costs is not None:
            table = np.array(line.changeover_costs, float)
            np.fill_diagonal(table, np.nan)
            costs = np.where(np.isnan(table), np.inf, table).min(axis=0)
        np.minimum.at(entry, [problem.product_index[one.product] for one in line.routings], costs)
    return entry
