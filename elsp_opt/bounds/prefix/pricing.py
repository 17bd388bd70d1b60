"""Finds the best prices for a prefix from those of its parent. An error here can only weaken the bound.

A run brings four slots to the tableau: its Q, the price of starting it early, its q and its P.
It also lifts floors of the run before, so the parent's prices are a feasible start.
"""

import math

import numpy as np

from elsp_opt.bounds.prefix.certificate import Records, proven_value
from elsp_opt.bounds.prefix.tableau import BEST, FLOOR, FREE, POINT, UNUSED, advance, column, pivot
from elsp_opt.core.arrays import Floats, Ints
from elsp_opt.timing.jit import inlined

OTHERS, EARLY, STOCK, MACHINE = range(4)
NEW_SLOTS = 4
MOST_PIVOTS = 60

NODE = np.dtype(
    [
        # The next child to try, the slots in use here and in a child, and the slot of the last run's P.
        *[(name, np.int64) for name in ("child", "size", "child_size", "machine_slot", "pivots")],
        # The value that is proven, and the solver's own values at POINT and at BEST.
        *[(name, float) for name in ("value", "at_point", "at_best")],
    ]
)


@inlined
def add_run(
    tableau: Floats, state: Floats, slots: Ints, node: Records, product: Records, run: Records, stock: int
) -> None:
    """Fill the run's `slots` in the parent's tableau and in the child's state, and add to its values.

    `node` comes as a copy of the parent's, and `stock` is the slot of the product's q before the run.
    """
    size, machine = node.size, node.machine_slot
    ratio, weight, setup = run.ratio, product.weight, product.setup_time
    machine_free, stock_free = state[FREE, machine], state[FREE, stock]
    best_machine = state[BEST, machine] if machine_free else state[POINT, machine]
    best_stock = state[BEST, stock] if stock_free else state[POINT, stock]
    # The run's own variable r starts where it makes q zero.
    own, best_own = ratio * (state[POINT, stock] - state[POINT, machine]), weight * (setup - run.ideal)
    # Each new slot is so much of the old P, of the old q, and of r.
    of_machine = (1.0, -ratio, ratio, 1.0 + ratio)
    of_stock = (-1.0, 1.0 + ratio, -ratio, -1.0 - ratio)
    of_own = (0.0, 0.0, 1.0, 1.0)
    for n in range(NEW_SLOTS):
        slot, a, b, c = slots[n], of_machine[n], of_stock[n], of_own[n]
        state[POINT, slot] = a * state[POINT, machine] + b * state[POINT, stock] + c * own
        state[BEST, slot] = a * best_machine + b * best_stock + c * best_own
        state[FREE, slot] = 1.0
        for f in range(size):
            tableau[slot, f] = a * machine_free * tableau[machine, f] + b * stock_free * tableau[stock, f]
        tableau[slot, machine] += a - a * machine_free
        tableau[slot, stock] += b - b * stock_free
        with_machine, with_stock = machine_free * tableau[slot, machine], stock_free * tableau[slot, stock]
        for m in range(NEW_SLOTS):
            shared = of_machine[m] * with_machine + of_stock[m] * with_stock
            tableau[slot, slots[m]] = shared + weight * of_own[m] * c
        for f in range(size):
            tableau[f, slot] = tableau[slot, f]

    # The setup and the least opening stock are rewards on the first two slots.
    others, early = slots[OTHERS], slots[EARLY]
    on_others, on_early = setup * (1.0 + ratio), run.low_stock
    before = on_others * state[BEST, others] + on_early * state[BEST, early]
    for f in range(size):
        state[BEST, f] += on_others * tableau[others, f] + on_early * tableau[early, f]
    after = on_others * state[BEST, others] + on_early * state[BEST, early]
    node.at_best += run.low_cost + 0.5 * (before + after + best_own * best_own / weight)
    node.at_point += run.low_cost + own * (best_own - 0.5 * own) / weight
    node.at_point += on_others * state[POINT, others] + on_early * state[POINT, early]
    run.others_slot, run.stock_slot, run.machine_slot = others, slots[STOCK], slots[MACHINE]
    node.machine_slot = slots[MACHINE]


@inlined
def set_floors(
    state: Floats, slots: Ints, product: Records, run: Records, before: Records, idle_price: float
) -> None:
    """Put floors under the run's slots, and lift those that held only while `before` was loose."""
    secant = product.weight * (product.ideal - 0.5 * (run.low_stock + run.high_stock))
    state[FLOOR, slots[OTHERS]] = run.least_others
    state[FLOOR, slots[EARLY]] = UNUSED if run.overstocked else min(-secant, state[POINT, slots[EARLY]])
    state[FLOOR, slots[STOCK]] = 0.0
    state[FLOOR, slots[MACHINE]] = -idle_price
    if before.before >= 0 and not run.overstocked:
        state[FLOOR, before.stock_slot] = UNUSED
        if not before.overstocked:
            state[FLOOR, before.others_slot] = UNUSED


@inlined
def best_value(
    tableau: Floats,
    state: Floats,
    node: Records,
    products: Records,
    prefix: Records,
    length: int,
    idle_price: float,
    pivots: Ints,
    columns: Floats,
) -> float:
    """Raise the prices' value until it is proven to be 0 or more, or can rise no further."""
    run = prefix[length - 1]
    stock, others = prefix[run.before].stock_slot, prefix[run.before].others_slot
    slot, size, node.pivots = run.stock_slot, node.size, 0
    for _ in range(MOST_PIVOTS):
        response = columns[node.pivots]
        column(tableau, size, slot, pivots, columns, node.pivots, response)
        change = pivot(state, size, slot, response)
        if not math.isnan(change):
            node.at_best += change
            pivots[node.pivots] = slot
            node.pivots += 1
        elif state[FREE, slot]:
            # The held slots fix this one, so only rounding can have put it under its floor.
            state[FLOOR, slot] = state[BEST, slot]
        else:
            break
        if state[FLOOR, stock] == UNUSED and not state[FREE, stock]:
            slot = stock
        elif state[FLOOR, others] == UNUSED and not state[FREE, others]:
            slot = others
        else:
            slot, step = advance(state, size)
            node.at_point = node.at_best - (1.0 - step) * (1.0 - step) * (node.at_best - node.at_point)
            if node.at_point >= 0.0 or slot < 0:
                value = proven_value(products, prefix, length, idle_price, state[POINT], columns[MOST_PIVOTS])
                if value >= 0.0 or slot < 0:
                    return value
    return -math.inf
