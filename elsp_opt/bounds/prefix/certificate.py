"""A prefix of a schedule, and the value that prices prove for it. The bound's truth rests on this file.

A prefix is a list of stretches. A stretch is a run and the absence that follows it. The first stretches,
one for each product, are the absences that are under way when the prefix begins.
"""

import math
from typing import Any

import numpy as np

from elsp_opt.core.arrays import Floats
from elsp_opt.timing.jit import inlined

# The proof's s, a, W, k, G and D.
PRODUCT = np.dtype(
    [(name, float) for name in ("setup_time", "setup_cost", "weight", "ratio", "ideal", "slack")]
)
STRETCH = np.dtype(
    [
        # `before` is the product's stretch before this one. A stretch is `loose` if it may end above G.
        *[(name, np.int64) for name in ("product", "before", "overstocked", "loose")],
        # The tableau's slots for the prices P, q and Q.
        *[(name, np.int64) for name in ("machine_slot", "stock_slot", "others_slot")],
        *[(name, float) for name in ("ratio", "ideal", "least_others")],
        # The range of the stock at the run's start, and what the run adds at either end of it.
        *[(name, float) for name in ("low_stock", "high_stock", "low_cost", "high_cost")],
    ]
)
# A run starts with little stock, with much, or with more than G.
PIECES = 3
_CUT = 0.4

# Each price is raised by this much more than the one before, so that rounding breaks no constraint.
_LIFT = 1e-10
# Taken off for rounding, as a share of the terms that were added up. Rounding itself is under 1e-13 of them.
_MARGIN = 1e-11

Records = Any


@inlined
def describe_run(run: Records, product: Records, piece: int, parent_value: float) -> bool:
    """Fill in a run whose opening stock lies in `piece`. False if no such run keeps the sum negative."""
    ideal, weight = product.ideal, product.weight
    room = product.setup_cost + parent_value
    run.overstocked, run.loose = piece == PIECES - 1, True
    if run.overstocked:
        run.ratio, run.ideal, run.least_others = 0.0, ideal + product.slack, 0.0
        run.low_stock = run.high_stock = ideal
        run.low_cost = run.high_cost = product.setup_cost - 0.5 * weight * product.slack * product.slack
        return room < 0.0
    most = ideal - math.sqrt(2.0 * max(room, 0.0) / weight) * (1.0 - _MARGIN)
    run.ratio, run.ideal, run.least_others = product.ratio, ideal, -weight * product.slack / product.ratio
    run.low_stock = _CUT * ideal if piece else 0.0
    run.high_stock = most if piece else min(most, _CUT * ideal)
    run.low_cost = product.setup_cost - 0.5 * weight * (ideal - run.low_stock) * (ideal - run.low_stock)
    run.high_cost = product.setup_cost - 0.5 * weight * (ideal - run.high_stock) * (ideal - run.high_stock)
    return run.low_stock < run.high_stock


@inlined
def proven_value(
    products: Records, prefix: Records, length: int, idle_price: float, suggested: Floats, prices: Floats
) -> float:
    """A value that the sum of `prefix[:length]` never goes below, whatever prices are `suggested`.

    They are first raised to meet the proof's constraints. `prices` is work space for each product's q.
    """
    value = size = machine = 0.0
    for i in range(len(products)):
        product = products[i]
        prices[i] = price = max(suggested[i], 0.0)
        machine += price
        value -= price * (product.ideal + product.slack + 0.5 * price / product.weight)
    for k in range(len(products), length):
        run = prefix[k]
        product = products[run.product]
        others = machine - prices[run.product]
        if (run.loose | run.overstocked) != 0 and others < run.least_others:
            return -math.inf
        early = prices[run.product] - run.ratio * others
        start = min(run.low_cost + early * run.low_stock, run.high_cost + early * run.high_stock)
        setup = machine * product.setup_time
        price = max(suggested[run.machine_slot], -idle_price) + k * _LIFT - others
        if run.loose:
            price = max(price, 0.0)
        slope = price - run.ratio * others
        peak = slope * (run.ideal + 0.5 * slope / product.weight)
        value += start + setup - peak
        size += product.weight * run.ideal * run.ideal + abs(start) + abs(setup) + abs(peak)
        prices[run.product], machine = price, others + price
    for i in range(len(products)):
        value += prices[i] * products[i].setup_time
        size += prices[i] * products[i].setup_time
    return value - _MARGIN * size
