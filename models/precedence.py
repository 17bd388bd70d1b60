"""The binaries that put one run before another, and the inequalities that hold among them."""

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo

from elsp_opt.models.windows import RunKey, Windows

Blocks = Mapping[RunKey, Any]
"""The length of each run's block, as an expression."""

# An order is ruled out beforehand only if it misses its window by more than rounding could.
_CLEARANCE = 1e-6
# A block whose length varies less than this counts with its least length.
_STEADY = 1e-4
# The rows on a product's intervals pay only if its shares can vary less than this.
_NARROW = 0.02


def add_precedence(model: pyo.ConcreteModel, pairs: list[tuple[RunKey, RunKey]], blocks: Blocks) -> None:
    """Keep the blocks of each pair apart. `pairs` must hold those in which a product has several runs."""
    windows = model.windows
    model.before = pyo.Var([(*j, *k) for j, k in pairs], domain=pyo.Binary)
    model.apart = pyo.ConstraintList()
    for j, k in pairs:
        if not can_precede(windows, j, k):
            model.before[*j, *k].setub(0)
        elif not can_precede(windows, k, j):
            model.before[*j, *k].setlb(1)
        keep_apart(model, blocks, j, k, precedes(model, j, k))
        keep_apart(model, blocks, k, j, precedes(model, k, j))
    for run in windows.runs:
        model.apart.add(blocks[run] <= model.share[run])
        model.apart.add(model.start[run] + blocks[run] <= 1)
    model.later_runs_too = pyo.ConstraintList()
    for i, r in windows.runs:
        for other in windows.runs if r else ():
            if other[0] != i:
                model.later_runs_too.add(precedes(model, other, (i, r - 1)) <= precedes(model, other, (i, r)))
    model.surplus = pyo.VarList(bounds=(0, None))
    model.intervals = pyo.ConstraintList()
    for product in windows.repeated:
        if product == windows.anchor or windows.deviation[product] < _NARROW:
            _add_intervals(model, blocks, product)


def precedes(model: pyo.ConcreteModel, first: RunKey, second: RunKey) -> Any:
    """An expression that is 1 if run `first` comes before run `second` of another product, and else 0."""
    return model.before[*first, *second] if first < second else 1 - model.before[*second, *first]


def can_precede(windows: Windows, first: RunKey, second: RunKey) -> bool:
    """Whether the windows leave room for `first` somewhere before `second`."""
    end = windows.start(*first)[0] + windows.least_block[first[0]]
    return second != (windows.anchor, 0) and end <= windows.start(*second)[1] + _CLEARANCE


def keep_apart(
    model: pyo.ConcreteModel, blocks: Blocks, first: RunKey, second: RunKey, when: Any, gap: float = 0.0
) -> None:
    """If `when` is 1, `second` starts `gap` or more after the block of `first`."""
    latest_end = min(model.start[first].ub + model.windows.most_block[first[0]], 1.0)
    if (overlap := latest_end + gap - model.start[second].lb) > 0:
        model.apart.add(
            model.start[first] + blocks[first] + gap <= model.start[second] + overlap * (1 - when)
        )


def break_rotation(model: pyo.ConcreteModel) -> None:
    """Say which of the anchor's runs starts the cycle."""
    windows, anchor = model.windows, model.windows.anchor
    model.rotation = pyo.ConstraintList()
    if windows.repeated and windows.singles:
        model.rotation.add(precedes(model, (windows.singles[0], 0), (anchor, 1)) == 1)
    else:
        for r in range(1, windows.frequencies[anchor]):
            model.rotation.add(model.share[anchor, 0] >= model.share[anchor, r])


def _add_intervals(model: pyo.ConcreteModel, blocks: Blocks, product: int) -> None:
    """Each of the product's runs covers at least the blocks that lie between it and the next."""
    windows = model.windows
    others = [run for run in windows.runs if run[0] != product]
    spread = {run: windows.most_block[run[0]] - windows.least_block[run[0]] for run in others}
    # What each block has beyond its least length, in the interval that holds it.
    surpluses: dict[RunKey, list[Any]] = {run: [] for run in others if spread[run] > _STEADY}
    for r in range(windows.frequencies[product]):
        inside = {run: _inside(model, run, product, r) for run in others}
        for run, parts in surpluses.items():
            parts.append(model.surplus.add())
            model.intervals.add(parts[r] <= spread[run] * inside[run])
        least = sum(windows.least_block[run[0]] * inside[run] for run in others)
        surplus = sum(parts[r] for parts in surpluses.values())
        model.intervals.add(model.share[product, r] >= blocks[product, r] + least + surplus)
    for run, parts in surpluses.items():
        model.intervals.add(sum(parts) == blocks[run] - windows.least_block[run[0]])


def _inside(model: pyo.ConcreteModel, run: RunKey, product: int, r: int) -> Any:
    """1 if `run` lies between run r of the product and its next run, and else 0."""
    if r + 1 < model.windows.frequencies[product]:
        return precedes(model, (product, r), run) - precedes(model, (product, r + 1), run)
    return precedes(model, (product, r), run) + precedes(model, run, (product, 0))
