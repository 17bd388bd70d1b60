"""Sequences to start a search from."""

import numpy as np

from elsp_opt.arrays import Ints
from elsp_opt.problem import Instance


def spread(instance: Instance, counts: Ints, rng: np.random.Generator) -> Ints:
    """Each product's runs evenly spaced. Those of one frequency form a wheel that loads the machine evenly."""
    shuffled = rng.permutation(len(counts))
    order = shuffled[np.argsort(counts[shuffled], kind="stable")]
    _, wheel_start, wheel = np.unique(counts[order], return_index=True, return_inverse=True)
    times = instance.setup_time
    lengths = (instance.utilisation / counts + instance.spare * times / (counts @ times or 1.0))[order]
    ends = np.cumsum(lengths)
    within = ends - lengths / 2 - (ends - lengths)[wheel_start][wheel]
    phases = np.empty(len(counts))
    phases[order] = within / np.bincount(wheel, lengths)[wheel] + rng.random(len(wheel_start))[wheel]
    product, number = _runs(counts)
    return product[np.argsort((number + phases[product] % 1.0) / counts[product], kind="stable")]


def rounds_of_tour(tour: Ints, counts: Ints, rng: np.random.Generator) -> Ints:
    """The tour repeated as often as the most frequent product runs; the others skip rounds evenly."""
    product, number = _runs(counts)
    rounds = ((number + rng.random(len(counts))[product]) * counts.max() / counts[product]).astype(np.int64)
    return product[np.lexsort((np.argsort(tour)[product], rounds))]


def without_repeats(sequence: Ints) -> Ints:
    """`sequence` with neighbouring runs of one product merged, for two products or more."""
    return sequence[sequence != np.roll(sequence, 1)]


def interleaved(counts: Ints) -> Ints:
    """These frequencies with no product after itself, given that none has over half of the runs."""
    order = np.argsort(-counts, kind="stable")
    dealt = np.repeat(order, counts[order])
    return dealt[np.argsort(np.arange(len(dealt)) % counts.max(), kind="stable")]


def _runs(counts: Ints) -> tuple[Ints, Ints]:
    """The product of each run, and its number among that product's runs."""
    product = np.repeat(np.arange(len(counts)), counts)
    return product, np.arange(len(product)) - (np.cumsum(counts) - counts)[product]
