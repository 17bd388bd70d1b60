import random
import threading
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import elsp_opt
from elsp_opt import Batch, Budget, CalendarEntry, DatedProblem, Line, Order, Product, Routing
from elsp_opt.dated.bounds import best, small
from elsp_opt.dated.bounds.programme import Programme, _least_rising
from elsp_opt.search.monitor import Monitor
from tests.dated.support import FRIDAY, best_plan, no_worse, random_problem

QUICK = Budget(iterations=2_000, workers=1)


@pytest.fixture
def never_small(monkeypatch):
    """Treat small problems as large ones are: without the MIP."""
    monkeypatch.setattr(small, "_MOST_CHOICES", 0)
    monkeypatch.setattr(best, "DEFAULT_WORK", 2e8)


def bound_of(plan, seconds=None, monitor=None):
    return best.lower_bound(plan, seconds, monitor or Monitor())


@pytest.mark.parametrize("seed", [0, 1, 2, 5, 7, 8, 10, 18, 21])
def test_the_bound_is_under_the_optimum_and_a_small_plan_meets_it(seed, request):
    optimum = best_plan(random_problem(seed))
    plan = elsp_opt.plan(optimum.problem, budget=QUICK)
    assert no_worse(plan, optimum)
    assert (plan.status, plan.gap) == ("optimal", 0)
    assert bound_of(optimum).value <= optimum.cost + optimum.slack
    request.getfixturevalue("never_small")
    bound = bound_of(optimum)
    assert bound.covers(optimum.simulation)
    assert bound.value <= optimum.cost + optimum.slack


@pytest.mark.parametrize("seed", [171, 184])
def test_a_plan_that_must_be_short_is_as_little_short_as_the_optimum(seed):
    problem = random_problem(seed)
    plan = elsp_opt.plan(problem, budget=Budget(iterations=5_000 if seed == 171 else 100_000, workers=1))
    assert plan.priorities.shortage == pytest.approx(best_plan(problem).priorities.shortage, abs=2e-3)


@pytest.mark.parametrize("seed", range(6))
def test_with_a_look_ahead_the_bound_is_for_plans_that_make_as_much(seed, request):
    plan = elsp_opt.plan(random_problem(seed, look_ahead=3), budget=QUICK)
    assert plan.bound.value <= plan.cost + plan.slack
    if plan.bound.made:
        assert not plan.bound.covers(plan.drop(next(run.id for run in plan.runs if not run.firm)).simulation)
    request.getfixturevalue("never_small")
    assert bound_of(plan).value <= plan.bound.value + plan.slack


def a_batch_a_day(seed):
    """Three products, of which a day makes one unit, and the least cost by trying every order."""
    draw, days = random.Random(seed), 8
    costs = [[0 if a == b else draw.randint(10, 20) for b in range(3)] for a in range(3)]
    due = [(draw.randrange(3), day) for day in (2, 3, 5, 6, 7, 7)]
    problem = DatedProblem(
        first_day=FRIDAY,
        last_day=FRIDAY + timedelta(days - 1),
        look_ahead=0,
        products=[Product(name=name, holding_cost=2) for name in "ABC"],
        lines=[
            Line(
                name="L",
                routings=[Routing(product=name, production_rate=1 / 24, lot_multiple=1) for name in "ABC"],
                changeover_costs=costs,
            )
        ],
        orders=[Order("ABC"[i], FRIDAY + timedelta(day), 1) for i, day in due],
    )
    orders = np.array(list(product(range(4), repeat=days)))
    stock = np.cumsum((orders[:, None] == np.arange(3)[:, None]) - problem.demand, axis=2)
    kept = (stock >= 0).all(axis=(1, 2)) & (stock[..., -1] == 0).all(axis=1)
    runs = [order[order < 3] for order in orders[kept]]
    changeovers = [np.array(costs)[order[:-1], order[1:]].sum() for order in runs]
    return problem, min(2 * stock[kept].sum(axis=(1, 2)) + changeovers)


@pytest.mark.parametrize("seed", range(3))
def test_where_a_batch_fills_a_day_the_bound_is_close(seed, never_small):
    problem, least = a_batch_a_day(seed)
    assert 0.9 * least < elsp_opt.plan(problem, budget=QUICK).bound.value <= least


def one_order(**rules):
    return DatedProblem(
        first_day=FRIDAY,
        last_day=FRIDAY + timedelta(3),
        look_ahead=0,
        products=[Product(name="A", holding_cost=1)],
        lines=[Line(name="L", routings=[Routing(product="A", production_rate=100, setup_cost=5, **rules)])],
        orders=[Order("A", FRIDAY, 10)],
    )


@pytest.mark.parametrize("is_small", [True, False])
def test_a_pinned_run_under_the_least_lot_has_a_bound_of_its_own(is_small, request):
    if not is_small:
        request.getfixturevalue("never_small")
    plan = elsp_opt.plan(one_order(lot_multiple=50), budget=QUICK)
    assert plan.lower_bound > 100
    run = replace(plan.runs[0], setup_start=None, quantity=10, pin="time")
    pinned = replace(plan, runs=(replace(run, end=run.start + timedelta(minutes=6)),), bound=None)
    assert not plan.bound.covers(pinned.simulation)
    assert bound_of(pinned).covers(pinned.simulation)
    assert bound_of(pinned).value <= pinned.cost == 5
    assert plan.bound.covers(plan.pin(plan.runs[0].id).simulation)


@pytest.mark.parametrize("is_small", [True, False])
@pytest.mark.parametrize("life", [None, 30])
def test_a_batch_that_expires_because_it_was_on_hold_when_needed_is_not_held_on(life, is_small, request):
    if not is_small:
        request.getfixturevalue("never_small")
    tuesday = FRIDAY + timedelta(4)
    problem = replace(
        one_order(),
        last_day=FRIDAY + timedelta(9),
        products=[Product(name="A", holding_cost=1, shelf_life=life)],
        stock=[Batch("A", 10, usable=tuesday, expires=tuesday)],
    )
    plan = elsp_opt.plan(problem, budget=QUICK)
    assert (plan.cost, plan.shortages) == (5 + 4 * 10, [])
    assert 40 * 0.9 < bound_of(plan).value <= plan.cost + plan.slack


def test_a_short_run_does_not_cross_a_midnight_to_save_holding():
    problem = one_order()
    line = replace(problem.lines[0], routings=[Routing(product="A", production_rate=1e4, setup_cost=50)])
    problem = replace(problem, lines=[line], orders=[*problem.orders, Order("A", FRIDAY + timedelta(1), 10)])
    plan = elsp_opt.plan(problem, budget=QUICK)
    assert plan.cost == pytest.approx(60)
    assert plan.status != "optimal"
    assert plan.lower_bound <= 50


@pytest.mark.parametrize("is_small", [True, False])
@pytest.mark.parametrize("closed", ["L", "M", None])
def test_a_product_without_a_line_and_lines_that_do_nothing(closed, is_small, request):
    if not is_small:
        request.getfixturevalue("never_small")
    problem, start = one_order(), datetime.combine(FRIDAY, time())
    problem = replace(
        problem,
        products=[Product(name="A", late_cost=1), Product(name="B", late_cost=2)],
        lines=[*problem.lines, Line(name="M", routings=[])],
        orders=[*problem.orders, Order("B", FRIDAY, 1)],
        calendar=[CalendarEntry(closed, start, start + timedelta(9))],
    )
    plan = elsp_opt.plan(problem, budget=QUICK)
    assert plan.cost == (5 + 8 if closed == "M" else 40 + 8)
    assert 0 < plan.bound.value <= plan.cost


def test_any_prices_give_a_bound_and_the_last_are_optimal():
    draw = np.random.default_rng(1)
    matrix, costs = draw.uniform(-1, 2, (20, 30)), draw.uniform(-1, 3, 30)
    sides = matrix @ draw.random(30)
    lp = Programme()
    columns = np.tile(lp.variables(30, costs), (20, 1))
    lp.require(sides[:15], (columns[:15], matrix[:15]))
    lp.require(sides[15:], (columns[15:], matrix[15:]), equal=True)
    least = linprog(costs, -matrix[:15], -sides[:15], matrix[15:], sides[15:], (0, 1)).fun
    bounds = [lp.advance(1) for _ in range(30)]
    assert max(bounds) <= least
    assert bounds[-1] == pytest.approx(least, rel=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_the_least_cost_of_rising_levels_is_that_of_their_lp(seed):
    draw = np.random.default_rng(seed)
    prices, lower = draw.normal(0.2, 1, 12), np.append(1, draw.uniform(0, 9, 11))
    upper = np.append(1, np.full(11, 12))
    falls = np.eye(11, 12) - np.eye(11, 12, 1)
    least = linprog(prices, falls, np.zeros(11), bounds=np.c_[lower, upper]).fun
    assert _least_rising(prices[None], lower[None], upper[None]) == pytest.approx([least])


def test_a_plan_that_is_low_once_has_nearly_the_bound_of_one_that_never_is(never_small):
    problem = one_order()
    orders = [Order("A", FRIDAY + timedelta(day), 10) for day in range(60)]
    problem = replace(problem, last_day=orders[-1].date, orders=orders, days_per_week=7)
    bounds = []
    for opening in (40, 39):
        product = Product(name="A", holding_cost=0.01, opening_stock=opening, safety_stock=30, release_time=1)
        plan = elsp_opt.plan(replace(problem, products=[product]), budget=QUICK)
        assert plan.priorities.low_stock == pytest.approx((40 - opening) / 10)
        bounds.append(plan.lower_bound)
    assert bounds[1] == pytest.approx(bounds[0], rel=0.03)


def test_the_bound_of_the_example_is_repeatable_and_can_be_stopped(monkeypatch):
    monkeypatch.setattr(best, "DEFAULT_WORK", 5e8)
    plan = elsp_opt.plan(elsp_opt.load_dated("dairy"), budget=Budget(iterations=50_000))
    assert plan.bound.source == "flow"
    assert bound_of(plan) == plan.bound
    stop, events = threading.Event(), []

    def listen(event):
        events.append(event.bound)
        if len(events) == 4:
            stop.set()

    stopped = bound_of(plan, 60, Monitor(stop, listen))
    assert len(events) == 4
    assert stopped.value == events[-1] <= plan.cost
