from dataclasses import replace

import numpy as np
import pytest

from elsp_opt import (
    Budget,
    InfeasibleError,
    InputError,
    Limits,
    NotApplicableError,
    Plant,
    Status,
    assign,
    generate,
    load,
    verify,
)
from elsp_opt.wheel.core.instance import variant
from tests.wheel.solving.plant.plants import QUICK, best_cost, line_of, random_plant


@pytest.mark.parametrize(
    ("seed", "kind", "period"),
    [
        (1, {}, None),
        (2, {"rules": True}, None),
        (3, {"tables": True}, None),
        (4, {"lines": 3}, 6),
        (5, {"tables": True}, 4),
    ],
)
def test_the_plan_is_near_the_best_over_all_assignments_and_the_bound_below(seed, kind, period):
    plant, limits = random_plant(seed, **kind), period and Limits(period=period)
    best, result = best_cost(plant, limits), assign(plant, limits=limits, budget=Budget(iterations=700_000))
    assert result.lower_bound <= best
    assert result.cost <= 1.005 * best
    assert verify(plant, result).feasible


def test_one_seed_gives_one_plan_for_any_workers():
    plant = generate("plant", products=10, lines=2, load=0.7)
    one, two = (assign(plant, budget=replace(QUICK, workers=count)) for count in (1, 3))
    assert [line.schedule for line in one.lines.values()] == [line.schedule for line in two.lines.values()]
    assert (one.lower_bound, one.evaluations) == (two.lower_bound, two.evaluations)
    assert one.evaluations <= QUICK.iterations


def test_moves_are_set_against_today_and_an_unused_line_is_left_out():
    cheap, dear = line_of({"A": 0.2, "B": 0.2}), line_of({"A": 0.2, "B": 0.2}, setup_cost=[800, 800])
    result = assign(Plant(lines={"new": cheap, "old": dear}, today={"A": "new", "B": "old"}), budget=QUICK)
    # Each costs sqrt(2 A H), with H = 8.
    assert (result.cost, result.today_cost) == pytest.approx((2 * 800**0.5, 5 * 800**0.5))
    assert [(move.product, move.before, move.after) for move in result.moves] == [("B", "old", "new")]
    assert (list(result.lines), result.idle_lines) == (["new"], ("old",))


def test_an_overloaded_line_of_today_has_no_cost():
    line = line_of({"A": 0.6, "B": 0.6})
    result = assign(Plant(lines={"1": line, "2": line}, today={"A": "1", "B": "1"}), budget=QUICK)
    assert (result.today_cost, result.saving, result.lines_today["1"].load) == (
        None,
        None,
        pytest.approx(1.2),
    )


def test_safety_stock_is_in_the_cost_and_in_the_bound():
    plain, kept = (
        assign(Plant(lines={"1": line, "2": line}), budget=QUICK)
        for line in (line_of({"A": 0.6, "B": 0.6}, **extra) for extra in ({}, {"safety_stock": [30, 40]}))
    )
    assert (kept.cost - plain.cost, kept.lower_bound - plain.lower_bound) == pytest.approx((7, 7), rel=1e-3)


@pytest.mark.parametrize(
    ("rules", "cycle"), [({}, 1), ({"min_lot": [300, 300]}, 3), ({"max_lot": [50, 50]}, 0.5)]
)
def test_a_product_alone_under_tables_has_no_changeover(rules, cycle):
    tables = {"changeover_costs": np.full((2, 2), 90), "changeover_times": np.full((2, 2), 0.1)}
    line = line_of({"A": 0.6, "B": 0.6}, **tables, **rules)
    result = assign(Plant(lines={"1": line, "2": line}), budget=QUICK)
    assert result.cost == pytest.approx(4 * cycle, rel=1e-5)
    assert result.lower_bound == pytest.approx(result.cost if "min_lot" in rules else 0, abs=1e-3)


def test_a_product_goes_where_its_rules_can_be_kept():
    ruled = line_of({"A": 0.2}, setup_cost=[1], min_lot=[500], shelf_life=[2])
    assert assign(Plant(lines={"1": ruled, "2": line_of({"A": 0.2})}), budget=QUICK).assignment == {"A": "2"}
    with pytest.raises(InfeasibleError, match=r"(?s)no line can make A\..*Line 1: .*min_lot of A"):
        assign(Plant(lines={"1": ruled}))


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (
            [{"A": 0.6, "B": 0.5, "C": 0.1}, {"C": 0.1}],
            r"Line 1 is overloaded.* 110.0 %.*A \(60.0 %\), B \(50.0 %\)\.",
        ),
        # Split in halves, these would fit.
        (
            [dict.fromkeys("ABC", 0.6), dict.fromkeys("ABCD", 0.6), {"D": 0.1}],
            r"Lines 1 and 2 are .* 120.0 %",
        ),
    ],
)
def test_overloaded_lines_are_named(lines, words):
    with pytest.raises(InfeasibleError, match=words):
        assign(Plant(lines={str(number): line_of(loads) for number, loads in enumerate(lines, 1)}))


def test_a_product_without_a_line_is_named():
    plant = Plant(lines={"1": line_of({"A": 0.1}, min_lot=[2300])})
    with pytest.raises(InfeasibleError, match="no line can make Z"):
        assign(replace(plant, products=("Z",)))
    with pytest.raises(InfeasibleError, match=r"(?s)no line can make A.*cycle=25"):
        assign(plant, limits=Limits(period=5, cycle=20))


def test_where_no_assignment_has_wheels_the_nearest_is_explained():
    with pytest.raises(InfeasibleError, match=r"(?s)none found.*Raise `max_runs` to 2.*raise `time_limit`"):
        assign(Plant(lines={"1": line_of({"A": 0.2, "B": 0.2})}), limits=Limits(max_runs=1), budget=QUICK)


def test_a_cheap_line_is_relieved_of_runs_that_do_not_pack_into_its_periods():
    """The cheap line has time for 23 runs in eight periods, but only two fit into each."""
    shares, every = {f"P{k}": 0.34 / 8 for k in range(23)}, [8] * 23
    cheap = line_of(shares, every=every, setup_time=[0.0] * 23)
    dear = variant(cheap, setup_cost=10 * cheap.setup_cost)
    plant = Plant(lines={"cheap": cheap, "dear": dear})
    result = assign(plant, limits=Limits(period=5), budget=Budget(iterations=600_000, workers=1))
    assert verify(plant, result).feasible
    assert 12 <= len(result.lines["cheap"].instance) <= 16


def test_ctrl_c_keeps_the_best_plan():
    def interrupt(done, cost):
        raise KeyboardInterrupt

    result = assign(random_plant(1), budget=Budget(iterations=10**10), progress=interrupt)
    assert result.status is Status.INTERRUPTED
    assert verify(result).feasible


def test_what_cannot_be_asked_is_refused():
    with pytest.raises(InputError, match="`plant` must be a Plant"):
        assign(load("mallya"))
    with pytest.raises(NotApplicableError, match="frequencies"):
        assign(random_plant(1), limits=Limits(frequencies=[1, 1, 1, 1]))
