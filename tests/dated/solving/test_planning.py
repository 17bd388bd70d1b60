import threading
from dataclasses import astuple, replace

import pytest

from elsp_opt import (
    Budget,
    CalendarEntry,
    DatedProblem,
    FirmRun,
    InputError,
    Line,
    Order,
    Product,
    Routing,
    Status,
    load_dated,
    plan,
    verify,
)
from elsp_opt.dated.solving.searching import usual_run_cost
from tests.dated.plants import MONDAY, at, day, places, quick_plan, shop


@pytest.mark.parametrize("rate", [1e6, 1e9])
def test_the_lots_of_wagner_and_whitin(rate):
    demand = [200, 150, 100, 50, 50, 100, 150, 200, 200, 250, 300, 250]
    least = [0.0]
    for end in range(1, 13):
        held = (sum(k * due for k, due in enumerate(demand[first:end])) for first in range(end))
        least.append(min(cost + 500 + own for cost, own in zip(least, held, strict=True)))
    problem = DatedProblem(
        first_day=MONDAY,
        last_day=day(11),
        look_ahead=0,
        products=[Product(name="A", holding_cost=1)],
        lines=[Line(name="L", routings=[Routing(product="A", production_rate=rate / 24, setup_cost=500)])],
        orders=[Order("A", day(t), due) for t, due in enumerate(demand)],
    )
    made = quick_plan(problem, 200_000)
    assert (made.cost, made.shortages) == (pytest.approx(least[-1], rel=1e-12), [])
    assert [run.quantity for run in made.runs] == [550, 450, 450, 550]


def test_a_dear_changeover_is_no_reason_to_be_short():
    assert not quick_plan(shop({"holding_cost": 1e-6}, {"setup_cost": 1e9})).shortages


def test_a_late_cost_is_traded_against_the_others():
    made = quick_plan(shop({"late_cost": 0.01}))
    assert [(one.product, one.priced) for one in made.shortages] == [("A", True)]
    assert made.cost == pytest.approx(20 + 0.01 * (40 * 13 + 20 * 6))


def test_too_little_time_gives_a_plan_with_the_amount_the_cause_and_a_cure_that_works():
    problem = shop(orders=[Order("A", day(1), 200)], last_day=day(4))
    (short,) = quick_plan(problem).shortages
    assert (short.date, short.until, short.quantity) == (day(1), day(1), pytest.approx(50, abs=0.01))
    assert "only 160 can be made by 2027-03-02" in short.cause
    assert short.cure.startswith("Find 6 hours on line L by 2027-03-02")
    assert not quick_plan(
        replace(problem, calendar=[CalendarEntry("L", at(1, 14), at(1, 20), True)])
    ).shortages


def test_a_batch_that_outlasts_its_life_is_made_as_seldom_as_it_can_be():
    orders = [Order("A", day(t), 5) for t in range(14)]
    made = quick_plan(shop({"shelf_life": 6, "safety_stock": 5}, {"lot_multiple": 50}, orders=orders))
    assert (len(made.runs), made.shortages) == (2, [])
    assert "outlasts its life" in made.low_stock[0].cause
    # Made on the two Mondays, each batch leaves 15. One that runs over a night leaves less.
    assert 0 < sum(one.quantity for one in made.expiries) <= 30


def test_firm_runs_are_kept_and_those_that_cannot_be_are_named():
    firm = [FirmRun("L", "B", day(0), 100, "4711"), FirmRun("L", "A", day(0), 3)]
    made = quick_plan(shop(routing={"min_lot": 20}, firm=firm))
    assert [(run.id, run.quantity) for run in made.runs if run.firm] == [("R1", 3), ("4711", 100)]
    with pytest.raises(InputError, match="firm and held runs cannot all be made"):
        quick_plan(shop(firm=[firm[0], FirmRun("L", "A", day(0), 100)]))


def test_a_forbidden_pair_is_bridged_by_a_real_lot():
    routings = [Routing(product=name, production_rate=10, min_lot=5) for name in "ABC"]
    table = [[0, None, 1], [1, 0, 1], [1, 1, 0]]
    problem = shop(
        products=[Product(name=name, holding_cost=1) for name in "ABC"],
        lines=[Line(name="L", routings=routings, changeover_costs=table, running="A")],
        orders=[Order("B", day(0), 30), Order("C", day(11), 20)],
    )
    assert [(run.product, run.quantity) for run in quick_plan(problem).runs] == [
        ("C", 5),
        ("B", 30),
        ("C", 15),
    ]


def test_the_look_ahead_leaves_next_week_something_to_start_from():
    problem = shop({"demand_rate": 30}, orders=[Order("B", day(7), 70)], last_day=day(6))
    left = [quick_plan(replace(problem, look_ahead=days)).simulation.stock[:, 6].sum() for days in (0, None)]
    # Monday's 30 of A and 70 of B do not both fit into its eight hours.
    assert left == pytest.approx([0, 30], abs=0.1)


def test_a_budget_in_iterations_gives_one_plan_for_any_number_of_workers():
    problem = load_dated("dairy")
    made = [
        plan(problem, budget=Budget(iterations=40_000, workers=n), seed=seed, bound_time_limit=1e-3)
        for n, seed in ((1, 4), (3, 4), (1, 5))
    ]
    assert places(made[0]) == places(made[1]) != places(made[2])


def test_a_stop_keeps_the_best_plan_so_far():
    stop, events = threading.Event(), []

    def watch(event):
        events.append(event)
        if event.phase == "searching" and event.share > 0:
            stop.set()

    made = plan(load_dated("dairy"), budget=Budget(time_limit=3600), stop=stop, on_event=watch)
    assert (made.status, verify(made).feasible, events[-1].cost) == (Status.INTERRUPTED, True, made.cost)
    assert made.runs


def test_settings_mean_the_same_as_keywords():
    settings = {"seed": 7, "iterations": 5_000, "bound-time-limit": 1e-3}
    made = plan(load_dated("dairy", settings=settings))
    assert places(made) == places(quick_plan(load_dated("dairy"), 5_000, seed=7))


@pytest.mark.parametrize(
    "changes",
    [
        {"orders": []},
        {"line": {"shifts": []}},
        {"lines": [Line(name="L", routings=[])]},
        {"storage_limit": 0},
    ],
)
def test_there_is_a_plan_for_the_oddest_problems(changes):
    made = quick_plan(shop(**changes), 2_000)
    assert verify(made).feasible
    assert (astuple(made.priorities)[0] > 0) == ("line" in changes or "lines" in changes)


@pytest.mark.parametrize(("rate", "dearer", "is_hotter"), [(100, 5, False), (2, 0, False), (2, 5, True)])
def test_the_heat_rises_only_where_work_is_pushed_to_a_dearer_line(rate, dearer, is_hotter):
    cheap = Routing(product="A", production_rate=rate, production_cost=10, setup_cost=1)
    spare = replace(cheap, production_rate=100, production_cost=10 + dearer)
    problem = DatedProblem(
        first_day=MONDAY,
        last_day=day(4),
        look_ahead=0,
        products=[Product(name="A", holding_cost=0.001)],
        lines=[Line(name="cheap", routings=[cheap]), Line(name="spare", routings=[spare])],
        orders=[Order("A", day(k), 100) for k in range(5)],
    )
    assert (usual_run_cost(problem) > 10 * cheap.setup_cost) == is_hotter
