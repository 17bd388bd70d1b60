"""The deepest cut for each product at a given flow.

At level t a set proves absence - t · exits, a falling line. A product's best cut follows the upper
envelope of its sets' lines, and its value is W times the area under that envelope.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from elsp_opt.core.arrays import Floats
from elsp_opt.models.network import TOP_LEVEL, Cut, Flags, Flow, Network


@dataclass(frozen=True)
class _SetLine:
    absence: float
    exits: float
    row: int

    def meets(self, flatter: "_SetLine") -> float:
        return min((self.absence - flatter.absence) / max(self.exits - flatter.exits, 1e-300), TOP_LEVEL)


_AXIS = _SetLine(0.0, 0.0, -1)


def deepest_cuts(network: Network, flow: Flow, sets: Flags, negligible: float) -> tuple[list[Cut], Floats]:
    """One cut for each product with a holding cost, and each product's holding cost by its cut.

    A set is left out of a cut if it adds less than `negligible` to that cost.
    """
    absence, exits = absence_and_exits(network, flow, sets)
    order = np.lexsort((-absence, -exits))
    absence, exits, sets = absence[order], exits[order], sets[order]
    runs = flow.rates.sum(axis=0)
    members: dict[int, frozenset[int]] = {}
    cuts, holding = [], np.zeros(len(network))
    for product in np.flatnonzero(network.weight > 0).tolist():
        # Among free changeovers a product may run without end, which makes its own line upright.
        own = _SetLine(
            1.0 - network.utilisation[product], runs[product] if network.alone[product] else np.inf, -1
        )
        rows = np.flatnonzero(sets[:, product] & (exits < own.exits))
        rows = rows[_unbeaten(absence[rows])]
        lines = list(map(_SetLine, absence[rows].tolist(), exits[rows].tolist(), rows.tolist()))
        envelope = _envelope([own, *lines], negligible / network.weight[product])
        levels = [float(line.meets(after)) for line, after in pairwise(envelope)]
        for line in envelope[1:-1]:
            if line.row not in members:
                members[line.row] = frozenset(np.flatnonzero(sets[line.row]).tolist())
        cuts.append(Cut(product, tuple(levels), tuple(members[line.row] for line in envelope[1:-1])))
        holding[product] = network.weight[product] * sum(
            (high - low) * (line.absence - line.exits * (high + low) / 2.0)
            for line, low, high in zip(envelope, [0.0, *levels], levels, strict=False)
            if high > low
        )
    return cuts, holding


def absence_and_exits(network: Network, flow: Flow, sets: Flags) -> tuple[Floats, Floats]:
    """For each set, the share of time that the machine is away from it, and how often it is left."""
    before, after = np.nonzero(flow.rates)
    rates = flow.rates[before, after]
    leaves, arrives = sets[:, before], sets[:, after]
    present = np.einsum("sj,j->s", sets, network.utilisation + flow.idle)
    present += np.einsum("sa,a->s", leaves & arrives, rates * network.times[before, after])
    return (1.0 - present).clip(min=0.0), np.einsum("sa,a->s", leaves & ~arrives, rates)


def _unbeaten(absence: Floats) -> Flags:
    """Of lines in order of falling exits, those with more absence than every later one."""
    later = np.maximum.accumulate(np.append(absence, 0.0)[::-1])[::-1]
    return absence > later[1:]


def _envelope(lines: list[_SetLine], negligible: float) -> list[_SetLine]:
    """The first line, those that rise above their neighbours by more than a negligible area, and the axis."""
    kept = [lines[0]]
    for line in [*lines[1:], _AXIS]:
        while len(kept) > 1 and _area_above(kept[-2], kept[-1], line) <= negligible:
            kept.pop()
        kept.append(line)
    return kept


def _area_above(steeper: _SetLine, line: _SetLine, flatter: _SetLine) -> float:
    start, end, peak = steeper.meets(line), line.meets(flatter), steeper.meets(flatter)
    height = line.absence - flatter.absence - peak * (line.exits - flatter.exits)
    return max(end - start, 0.0) * height / 2.0
