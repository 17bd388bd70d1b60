"""Sequences to start a search from."""

import numpy as np

from elsp_opt.core.arrays import Bools, Ints
from elsp_opt.core.instance import Instance
from elsp_opt.methods.annealing.frequencies import rounded_to_divisors
from elsp_opt.methods.spreading import numbered_runs
from elsp_opt.timing.cycle import possible_changeovers
from elsp_opt.timing.kernels.problem import Problem

_MOST_ROUNDS = 12
# What scipy gives where no path exists.
_NO_WAY = -9999


def rounds_of_tour(tour: Ints, counts: Ints, rng: np.random.Generator) -> Ints:
    """The tour repeated as often as the most frequent product runs; the others skip rounds evenly."""
    product, number = numbered_runs(counts)
    rounds = ((number + rng.random(len(counts))[product]) * counts.max() / counts[product]).astype(np.int64)
    return product[np.lexsort((np.argsort(tour)[product], rounds))]


def family_visits(problem: Problem, tour: Ints, rng: np.random.Generator) -> Ints:
    """Cut the tour at its costly changeovers, and visit each block as often as its own costs ask.

    Within a block, a product skips visits where its changeover costs more than its stock.
    """
    price = problem.prices[np.roll(tour, 1) * problem.stride + tour]
    turn = price.argmax()
    tour, price = np.roll(tour, -turn), np.roll(price, -turn) + 1e-9 * (price.max() or 1.0)
    opens = price >= price[0] * rng.uniform(0.15, 0.7)
    block, holding = np.cumsum(opens) - 1, problem.holding[tour] + 1e-9 * (problem.holding.max() or 1.0)
    rates = np.sqrt(np.bincount(block, holding) / np.bincount(block, price))
    most = min(3 * problem.max_runs // (2 * len(tour)), problem.max_frequency, _MOST_ROUNDS)
    rounds = int(rng.integers(2, max(most, 2) + 1))
    visits = rounded_to_divisors(rates, rounds, rng)[block]
    own_price = np.where(opens, price[~opens].mean() if not opens.all() else price, price)
    skips = np.rint(rates[block] / np.sqrt(holding / own_price) * rng.uniform(0.6, 1.3))
    counts = np.clip(np.rint(visits / np.maximum(skips, 1)), 1, visits).astype(np.int64)
    member, number = numbered_runs(counts)
    visit = ((number + rng.random(len(tour))[member]) * visits[member] / counts[member]).astype(np.int64)
    # Blocks that are visited equally often keep the tour's order.
    phase = (np.flatnonzero(opens)[block] / len(tour) + rng.random(rounds + 1)[visits]) % 1.0
    return without_repeats(tour[member[np.lexsort((member, (visit + phase[member]) / visits[member]))]])


def without_repeats(sequence: Ints) -> Ints:
    """`sequence` with neighbouring runs of one product merged, for two products or more."""
    return sequence[sequence != np.roll(sequence, 1)]


def interleaved(counts: Ints) -> Ints:
    """These frequencies with no product after itself, given that none has over half of the runs."""
    order = np.argsort(-counts, kind="stable")
    dealt = np.repeat(order, counts[order])
    return dealt[np.argsort(np.arange(len(dealt)) % counts.max(), kind="stable")]


def bridges(instance: Instance, problem: Problem) -> Ints:
    """Row i, column j: the product before j on the cheapest way from i to j round the forbidden pairs."""
    from scipy.sparse.csgraph import dijkstra

    prices = problem.prices.reshape(len(instance), -1)
    # Each step also pays for a run, and so none is taken for an absent arc.
    steps = np.where(possible_changeovers(instance), prices + (prices.mean() or 1.0), 0.0)
    return dijkstra(steps, return_predecessors=True)[1]


def bridged(sequence: Ints, allowed: Bools, before: Ints) -> Ints:
    """`sequence` with runs added to get round each forbidden pair. `before` comes from `bridges`."""
    places, added = [], []
    for k in np.flatnonzero(~allowed[np.roll(sequence, 1), sequence]).tolist():
        origin, way = sequence[k - 1], [sequence[k]]
        while (step := before[origin, way[-1]]) not in (origin, _NO_WAY):
            way.append(step)
        places += [k] * (len(way) - 1)
        added += way[:0:-1]
    return np.insert(sequence, places, added) if places else sequence
