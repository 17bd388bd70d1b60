"""Random instances and slow, plain references for the tests."""

from itertools import product
from pathlib import Path

import numpy as np

from elsp_opt import Instance

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"


def random_instance(seed, products=4, load=0.8, *, tables=False, **overrides):
    """With `tables`, changeovers are asymmetric and break the triangle inequality."""
    rng = np.random.default_rng(seed)
    shares = rng.uniform(0.2, 1.0, products)
    demand = rng.uniform(20, 400, products)
    data = {
        "demand_rate": demand,
        "production_rate": demand / (load * shares / shares.sum()),
        "setup_cost": rng.uniform(10, 400, products),
        "setup_time": rng.uniform(0.05, 1.0, products),
        "holding_cost": 10 ** rng.uniform(-2.5, -0.5, products),
    }
    if tables:
        data["changeover_times"] = 10 ** rng.uniform(-2, 0, (products, products))
        data["changeover_costs"] = 10 ** rng.uniform(0.5, 2.7, (products, products))
    return Instance(**(data | overrides))


def random_sequence(seed, instance, runs):
    """Product indices with every product among them; under tables, none follows itself."""
    rng = np.random.default_rng(seed)
    sequence = list(rng.permutation(len(instance)))
    for _ in range(runs - len(instance)):
        place, new = rng.integers(len(sequence)), rng.integers(len(instance))
        if not (instance.order_dependent and new in (sequence[place - 1], sequence[place])):
            sequence.insert(place, new)
    return np.array(sequence, dtype=np.int64)


def restated(instance, units):
    """The same plant with `units` new time units to each old one. Costs per time unit shrink by that."""
    data = instance.to_dict()
    for key in ("demand_rate", "production_rate", "holding_cost"):
        data[key] = np.array(data[key]) / units
    for key in {"setup_time", "changeover_times"} & set(data):
        data[key] = np.array(data[key]) * units
    return Instance(**data)


def all_sequences(instance, max_runs):
    """Every cyclic sequence of up to `max_runs` runs, once for all its rotations."""
    for runs in range(len(instance), max_runs + 1):
        for rest in product(range(len(instance)), repeat=runs - 1):
            sequence = (0, *rest)
            if len(set(sequence)) < len(instance):
                continue
            if instance.order_dependent and any(sequence[k] == sequence[k - 1] for k in range(runs)):
                continue
            if sequence == min(sequence[k:] + sequence[:k] for k in range(runs)):
                yield np.array(sequence, dtype=np.int64)
