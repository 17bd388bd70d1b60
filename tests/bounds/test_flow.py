import csv
import gc
import math
import subprocess
import sys
import weakref
from itertools import product

import numpy as np
import pytest

from elsp_opt import Instance, Run, Schedule, bound, load, verify
from elsp_opt.bounds import best
from elsp_opt.bounds.best import best_bound
from elsp_opt.bounds.flow import rounds, subsets
from elsp_opt.bounds.flow.ascent import ascent_bound
from elsp_opt.bounds.flow.certificate import prices, proven_bound
from elsp_opt.bounds.flow.cuts import absence_and_exits, deepest_cuts
from elsp_opt.bounds.flow.method import MAX_MODEL_PRODUCTS
from elsp_opt.bounds.flow.programme import Programme
from elsp_opt.core.simulation import stock_curves
from elsp_opt.instances.generation import generate
from elsp_opt.models.network import Flow, Network
from elsp_opt.timing import best_timing
from tests.support import ROOT, TABLE_NAMES, all_sequences, random_instance, random_sequence, restated

REFERENCES = list(
    csv.DictReader((ROOT / "benchmarks" / "changeover-references.csv").read_text().splitlines())
)
KINDS = (
    "unstructured",
    "families",
    "free within families",
    "forbidden",
    "no costs",
    "no times",
    "free stock",
)


def drawn(seed, products):
    rng = np.random.default_rng(seed)
    data = random_instance(seed, products, rng.choice([0.3, 0.8, 0.97]), tables=True).to_dict()
    times, costs = np.array(data["changeover_times"]), np.array(data["changeover_costs"])
    family = rng.permutation(products) % 2
    across = family[:, None] != family
    match KINDS[seed % len(KINDS)]:
        case "families":
            times, costs = np.where(across, 1 + times, times / 10), np.where(across, 500 + costs, costs / 10)
        case "free within families":
            times, costs = times * across, costs * across
        case "forbidden":
            times[-1, 0], costs[-1, 0] = 1e6, 1e12
        case "no costs":
            costs *= 0
        case "no times":
            times *= 0
        case "free stock":
            data["holding_cost"][0] = 0
    return Instance(**data | {"changeover_times": times, "changeover_costs": costs})


def cheapest_schedule(instance, max_runs):
    return min(best_timing(instance, sequence).cost for sequence in all_sequences(instance, max_runs))


def every_set(count):
    return np.array(list(product([False, True], repeat=count)))[1:-1]


def ragged_schedule(seed, instance, network):
    """A feasible schedule with random lots and idle time, so not zero-switch, and its flow."""
    rng = np.random.default_rng(seed)
    sequence = random_sequence(seed, instance, int(rng.integers(len(instance), 16)))
    following = np.roll(sequence, -1)
    setups = instance.changeover(sequence, following)[0]
    idle = rng.exponential(size=len(sequence)) * (rng.random(len(sequence)) < 0.3)
    idle[-1] += 0.01
    cycle = (setups.sum() + idle.sum()) / instance.spare
    shares = rng.uniform(rng.choice([0.01, 0.9]), 1, len(sequence))
    lengths = cycle * instance.utilisation[sequence] * shares / np.bincount(sequence, shares)[sequence]
    starts = np.cumsum(lengths + idle + setups) - (lengths + idle + setups)
    runs = [Run(instance.products[i], a, a + b) for i, a, b in zip(sequence, starts, lengths, strict=True)]
    rates = np.zeros_like(network.times)
    np.add.at(rates, (sequence, following), network.time_unit / cycle)
    return Schedule(cycle, runs), Flow(rates, np.bincount(sequence, idle) / cycle)


@pytest.mark.parametrize("row", REFERENCES, ids=lambda row: row["instance"])
def test_passes_the_reference_cuts_and_comes_within_six_percent_of_a_schedule(row):
    found, cost = bound(load(row["instance"])).lower_bound, float(row["reference_cost"])
    assert max(float(row["flow_bound_with_cuts"]), cost / 1.06) <= found <= cost


@pytest.mark.parametrize("seed", range(42))
def test_no_sequence_costs_less(seed):
    instance = drawn(seed, 3 + seed % 2)
    network, cheapest = Network(instance), cheapest_schedule(instance, 7)
    quick, (full, _) = ascent_bound(network), rounds.programme_bound(network)
    assert quick * (1 - 1e-4) <= full
    assert max(quick, full) <= cheapest * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(100))
def test_deepest_cuts_hold_for_each_product_of_any_schedule(seed):
    instance = drawn(seed, 5)
    network = Network(instance)
    schedule, its_flow = ragged_schedule(seed, instance, network)
    verdict = verify(instance, schedule)
    assert verdict.feasible
    cuts, holding = deepest_cuts(network, its_flow, every_set(5), 0.0)
    assert all(np.diff([0.0, *cut.levels]).min() >= 0 for cut in cuts)
    stock = np.array([curve.mean for curve in stock_curves(instance, schedule)])
    assert (holding * network.cost_unit <= instance.holding_cost * stock * (1 + 1e-9)).all()
    priced = prices(network, dict.fromkeys(cuts, 1.0), seed % 3)
    assert (priced.constant + (priced.arcs * its_flow.rates).sum()) * network.cost_unit <= verdict.cost * (
        1 + 1e-9
    )


def test_two_products_can_only_alternate_and_the_bound_knows_it():
    instance = random_instance(3, 2, tables=True)
    assert best_bound(instance).value == pytest.approx(cheapest_schedule(instance, 2), rel=2e-6)


def test_free_changeovers_within_families_leave_one_gap_a_cycle():
    """With endless free alternation inside a family, only the other family's visit needs stock."""
    across = np.kron(1 - np.eye(2), np.ones((2, 2)))
    columns = {"demand_rate": [1] * 4, "production_rate": [5] * 4, "holding_cost": [1] * 4}
    instance = Instance(**columns, changeover_times=0 * across, changeover_costs=100 * across)
    # A cycle T pays 200, and each product bridges T / 2 at W = H / (1 - ρ)² = 1.25.
    assert best_bound(instance).value == pytest.approx(math.sqrt(2 * 200 * 4 * 1.25 / 4), rel=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_minimum_cuts_find_the_best_of_all_sets(seed):
    instance = random_instance(seed, 6, tables=True)
    network = Network(instance)
    its_flow = ragged_schedule(seed, instance, network)[1]
    products, levels = np.arange(6), network.times.max() + np.linspace(0.02, 0.7, 6)
    found = subsets.best_sets(network, its_flow, products, levels)
    absence, exits = absence_and_exits(network, its_flow, found)
    all_absence, all_exits = absence_and_exits(network, its_flow, every_set(6))
    best = np.where(every_set(6).T, all_absence - levels[:, None] * all_exits, 0.0).max(axis=1)
    assert found.diagonal().all()
    assert absence - levels * exits == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("seed", range(14))
def test_wrong_duals_and_missing_arcs_cannot_raise_the_bound(seed):
    instance, rng = drawn(seed, 4), np.random.default_rng(seed)
    network = Network(instance)
    tour = network.tour_flow(1.0)
    cuts = deepest_cuts(network, network.tour_flow(0.2), subsets.clusters(network), 0.0)[0]
    solution = Programme(network, tour.rates > 0, cuts).solve(math.inf)
    inflated = {cut: rng.uniform(1, 3) for cut in cuts}
    for shares, multiplier in [(solution.shares, solution.multiplier), (inflated, 0.0)]:
        proven = proven_bound(network, prices(network, shares, multiplier)) * network.cost_unit
        assert proven <= best_bound(instance).value * (1 + 1e-4)


@pytest.mark.parametrize("units", [86_400, 1 / 365])
def test_units_and_row_order_do_not_matter(units):
    instance, order = load("families-9"), np.random.default_rng(1).permutation(9)
    data = {key: getattr(instance, key)[order] for key in ("demand_rate", "production_rate", "holding_cost")}
    data |= {key: getattr(instance, key)[np.ix_(order, order)] for key in TABLE_NAMES}
    assert best_bound(restated(Instance(**data), units)).value * units == pytest.approx(
        best_bound(instance).value, rel=2e-6
    )


def test_forbidding_changeovers_that_the_flow_does_not_use_changes_nothing():
    instance = load("families-9")
    dear = instance.changeover_costs > 800
    forbidden = {key: np.where(dear, 1e15, getattr(instance, key)) for key in TABLE_NAMES}
    found = best_bound(Instance(**instance.to_dict() | forbidden)).value
    assert found == pytest.approx(best_bound(instance).value, rel=2e-6)


def test_pricing_brings_in_the_arcs_that_the_first_model_lacks(monkeypatch):
    network = Network(load("families-20"))
    found = []
    for neighbours in (1, 19):
        monkeypatch.setattr(rounds, "_FIRST_NEIGHBOURS", neighbours)
        found.append(rounds.programme_bound(network)[0])
    assert found[0] == pytest.approx(found[1], rel=2e-6)


def test_a_plant_too_large_for_the_model_still_gets_its_families_counted():
    bounds = bound(generate("families", products=MAX_MODEL_PRODUCTS + 1))
    assert bounds.lower_bound > 1.5 * bounds.lagrangian


def test_a_bound_that_was_cut_short_says_so_and_is_not_kept(monkeypatch):
    instance = load("families-9")
    monkeypatch.setattr(best, "_LEAST_SECONDS", 0.0)
    hurried, full = best_bound(instance, 1e-9), best_bound(instance)
    assert (hurried.complete, full.complete) == (False, True)
    assert 178.3 < hurried.value < full.value == bound(load("families-9")).lower_bound


def test_remembering_does_not_keep_the_instance_alive():
    instance = load("paint-8")
    best_bound(instance)
    reference = weakref.ref(instance)
    del instance
    gc.collect()
    assert reference() is None


def test_without_tables_a_result_needs_no_solver():
    code = "import sys, elsp_opt as e; e.bounds.best.best_bound(e.load('rafiei')).value"
    subprocess.run([sys.executable, "-c", f"{code}; sys.exit('pyomo' in sys.modules)"], check=True)
