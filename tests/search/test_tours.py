from itertools import permutations

import numpy as np
import pytest

from elsp_opt import solve
from elsp_opt.search.tours import quickest_tour
from elsp_opt.timing import best_timing, shortest_cycle
from tests.support import random_instance


@pytest.mark.parametrize("seed", range(10))
def test_tours_agree_with_trying_every_order(seed):
    products = 2 + seed % 6
    instance = random_instance(seed, products, (0.6, 0.95)[seed % 2], tables=True)
    tours = [np.array((0, *rest)) for rest in permutations(range(1, products))]
    quickest = min(shortest_cycle(instance, tour) for tour in tours)
    assert shortest_cycle(instance, quickest_tour(instance)) == pytest.approx(quickest)
    cheapest = min(best_timing(instance, tour).cost for tour in tours)
    assert solve(instance, "common-cycle").cost == pytest.approx(cheapest)
