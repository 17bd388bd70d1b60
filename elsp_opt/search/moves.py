"""The neighbours of a sequence.

A move edits a list of tags. It starts as the positions of the current runs, turned so that the
move happens at its front; the tag `runs + i` stands for a new run of product i. The tags then tell
the annealer which junctions are new, and where the idle time was.
"""

from typing import NamedTuple

from elsp_opt.arrays import Floats, Ints
from elsp_opt.jit import inlined
from elsp_opt.search.draws import State, below, mostly_small, uniform
from elsp_opt.search.line import Line, at

KINDS = (
    "shift", "swap", "reverse", "move_block", "exchange", "realign",
    "respread", "insert", "delete", "replace", "move_family", "copy_family", "drop_family",
)  # fmt: skip
SHIFT, SWAP, REVERSE, MOVE_BLOCK, EXCHANGE, REALIGN = range(6)
RESPREAD, INSERT, DELETE, REPLACE, MOVE_FAMILY, COPY_FAMILY, DROP_FAMILY = range(6, 13)


class Cycle(NamedTuple):
    """The current sequence. `products[tag]` is the product of any tag.

    `spans[k]` is the time from the start of run k to that of the next run on the machine.
    """

    products: Ints
    counts: Ints
    covers: Floats
    idle: Floats
    spans: Floats
    tags: Ints
    scratch: Ints


@inlined
def keeps_frequencies(kind: int) -> bool:
    """Whether a move of this kind only reorders the runs."""
    return kind in (SHIFT, SWAP, REVERSE, MOVE_BLOCK, REALIGN, MOVE_FAMILY)


@inlined
def propose(kind: int, line: Line, cycle: Cycle, runs: int, state: State) -> int:
    """Leave a neighbour in `cycle.tags` and return its number of runs, or 0 if there is none."""
    tags, reach = cycle.tags, max(min(runs - 1, len(cycle.counts) + 2), 1)
    front = _dear_junction(line, cycle, runs, state) if kind >= MOVE_FAMILY else below(state, runs)
    for k in range(runs):
        tags[k] = k + front - (runs if k + front >= runs else 0)
    if kind in (SHIFT, MOVE_BLOCK, MOVE_FAMILY):
        if kind == SHIFT:
            block, passed = 1, mostly_small(state, reach)
        elif kind == MOVE_BLOCK:
            block, passed = 1 + mostly_small(state, reach), mostly_small(state, 2 * reach)
        else:
            block = _distance(front, _dear_junction(line, cycle, runs, state), runs)
            passed = _distance(front, _dear_junction(line, cycle, runs, state), runs) - block
            block, passed = (block, passed) if passed > 0 else (block + passed, -passed)
        if kind != MOVE_FAMILY and uniform(state) < 0.5:
            block, passed = passed, block
        if block == 0 or passed == 0 or block + passed >= runs:
            return 0
        _flip(tags, 0, block)
        _flip(tags, block, block + passed)
        _flip(tags, 0, block + passed)
    elif kind == SWAP:
        other = 1 + mostly_small(state, 2 * reach)
        if other >= runs or cycle.products[tags[0]] == cycle.products[tags[other]]:
            return 0
        tags[0], tags[other] = tags[other], tags[0]
    elif kind == REVERSE:
        _flip(tags, 0, min(3 + mostly_small(state, reach), runs))
    elif kind == EXCHANGE:
        return _exchange(cycle, runs, state)
    elif kind in (REALIGN, RESPREAD):
        return _respread(cycle, runs, 0 if kind == REALIGN else 2 * below(state, 2) - 1, state)
    elif kind == INSERT:
        tags[runs] = runs + below(state, len(cycle.counts))
        return runs + 1
    elif kind == DELETE:
        return runs - 1
    elif kind == REPLACE:
        product = below(state, len(cycle.counts))
        tags[0] = runs + product
        return runs if product != cycle.products[front] else 0
    else:
        return _copy_or_drop_family(kind, line, cycle, runs, state)
    return runs


@inlined
def _flip(tags: Ints, low: int, high: int) -> None:
    for step in range((high - low) // 2):
        a, b = at(low + step), at(high - 1 - step)
        tags[a], tags[b] = tags[b], tags[a]


@inlined
def _distance(start: int, end: int, runs: int) -> int:
    return end - start + (runs if end < start else 0)


@inlined
def _exchange(cycle: Cycle, runs: int, state: State) -> int:
    """Two products trade places, over the whole cycle or a stretch of it."""
    tags = cycle.tags
    one, other = cycle.products[tags[0]], cycle.products[tags[below(state, runs)]]
    if one == other:
        return 0
    for k in range(runs if uniform(state) < 0.5 else 1 + below(state, runs)):
        product = cycle.products[at(tags[k])]
        if product in (one, other):
            tags[k] = runs + one + other - product
    return runs


@inlined
def _respread(cycle: Cycle, runs: int, change: int, state: State) -> int:
    """Divide some or all intervals of the front run's product evenly again, with `change` runs more."""
    tags, scratch = cycle.tags, cycle.scratch
    product = cycle.products[tags[0]]
    count = cycle.counts[product]
    whole = uniform(state) < 0.4
    intervals = count if whole else min(mostly_small(state, count) + (change <= 0), count)
    pieces = intervals + change
    if pieces < 1 or (pieces == 1 and change == 0 and not whole):
        return 0
    end, seen, length = 1, 1, 0.0
    while end < runs and (seen < intervals or cycle.products[at(tags[end])] != product):
        if cycle.products[at(tags[end])] == product:
            seen += 1
        else:
            length += cycle.spans[at(tags[end])]
        end += 1
    step, size, placed = length / pieces, 0, 0
    clock = -step * uniform(state) if whole else 0.0
    for k in range(1, end):
        if cycle.products[at(tags[k])] != product:
            span = cycle.spans[at(tags[k])]
            # A run goes to one of the two junctions round its place, likelier to the nearer.
            while placed < pieces and clock + span * (0.25 + 0.5 * uniform(state)) >= placed * step:
                scratch[size] = runs + product
                size, placed = size + 1, placed + 1
            scratch[size] = tags[k]
            size, clock = size + 1, clock + span
    for _ in range(placed, pieces):
        scratch[size] = runs + product
        size += 1
    for k in range(end, runs):
        scratch[at(size + k - end)] = tags[k]
    for k in range(runs + change):
        tags[k] = scratch[k]
    return runs + change


@inlined
def _changeover(line: Line, cycle: Cycle, runs: int, k: int) -> float:
    """How dear the change into run k is. Times and costs of a table mostly rise together."""
    change = cycle.products[(k if k else runs) - 1] * line.stride + cycle.products[k]
    return line.costs[change] + line.time_price * line.times[change]


@inlined
def _dear_junction(line: Line, cycle: Cycle, runs: int, state: State) -> int:
    """A run with a dear changeover before it: likely the first of a family's block."""
    best = below(state, runs)
    for _ in range(5):
        other = below(state, runs)
        if _changeover(line, cycle, runs, other) > _changeover(line, cycle, runs, best):
            best = other
    return best


@inlined
def _copy_or_drop_family(kind: int, line: Line, cycle: Cycle, runs: int, state: State) -> int:
    """Drop the block at the front, or visit it once more elsewhere with some or all of its products."""
    tags, size = cycle.tags, 1
    dear = 0.5 * _changeover(line, cycle, runs, tags[0])
    while size < runs and _changeover(line, cycle, runs, tags[size]) < dear:
        size += 1
    if kind == DROP_FAMILY:
        for k in range(size, runs):
            tags[k - size] = tags[k]
        return runs - size
    place = _distance(tags[0], _dear_junction(line, cycle, runs, state), runs)
    share, copied = 0.3 + uniform(state), 0
    for k in range(size):
        if uniform(state) < share:
            cycle.scratch[copied] = runs + cycle.products[tags[k]]
            copied += 1
    if place <= size or copied == 0:
        return 0
    for k in range(runs - 1, place - 1, -1):
        tags[k + copied] = tags[k]
    for k in range(copied):
        tags[place + k] = cycle.scratch[k]
    return runs + copied
