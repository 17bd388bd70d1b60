import pytest

from elsp_opt import Budget, InputError, Limits, NotApplicableError, load, solve
from elsp_opt.methods.baselines.genetic import lagrangian_frequencies
from elsp_opt.timing import best_timing
from tests.support import all_sequences, random_instance

BUDGET = Budget(iterations=3000)


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_the_best_order_of_its_frequencies(seed):
    instance, limits = random_instance(seed, 4, 0.9), Limits(max_runs=7)
    counts = lagrangian_frequencies(instance, limits).tolist()
    orders = [
        s for s in all_sequences(instance, sum(counts)) if [list(s).count(i) for i in range(4)] == counts
    ]
    best = min(best_timing(instance, order).cost for order in orders)
    assert solve(instance, "genetic", limits=limits, budget=BUDGET).cost == pytest.approx(best)


def test_breeding_improves_on_the_first_population_and_is_repeatable():
    first, bred, again = (
        solve(load("rafiei"), "genetic", budget=b) for b in (Budget(iterations=60), BUDGET, BUDGET)
    )
    assert bred.cost < first.cost
    assert (bred.schedule, bred.evaluations) == (again.schedule, 3000)


def test_it_honours_its_limits_and_refuses_the_rest():
    result = solve(load("rafiei"), "genetic", limits=Limits(max_frequency=2), budget=BUDGET)
    assert max(result.schedule.frequencies.values()) == 2
    with pytest.raises(NotApplicableError, match="changeover tables"):
        solve(load("paint-8"), "genetic")
    with pytest.raises(InputError, match="population"):
        solve(load("rafiei"), "genetic", params={"population": 1})
