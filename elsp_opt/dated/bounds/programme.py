"""A large linear programme, solved roughly by a first-order method. Any prices of its rows prove a bound.

The method is the primal-dual hybrid gradient, with Halpern's pull towards the start, reflection and restarts.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, diags_array, vstack

from elsp_opt.core.arrays import Floats, Ints
from elsp_opt.search.jit import kernel

Term = tuple[Any, Any]
"""Columns and their factors, which broadcast. Axes beyond those of the rows are summed."""

_STEPS, _RESTARTS = 100, 2
_IDLE_ROUNDS = 2
_ROUNDING = 1e-11
_COLUMN = np.dtype([(name, float) for name in ("cost", "lower", "upper", "size", "value")])
_ROW = np.dtype([("side", float), ("price", float), ("equal", bool), ("idle", float)])


class Programme:
    """Minimises over a box. `columns` has each variable's cost, limits, usual size and present value.

    `shares` lists arrays of columns, from zero up, with the most that each row of the array adds up to.
    `chains` lists rows of columns, all of one length, with a base. Column plus base never falls along
    the row, whose first column is fixed.
    `work` grows as the time does, by about a billion a second.
    """

    def __init__(self) -> None:
        self.constant, self.work = 0.0, 0.0
        self.shares: list[tuple[Ints, ArrayLike]] = []
        self.chains: list[tuple[Ints, Floats]] = []
        self._room = self.columns = np.zeros(0, _COLUMN)
        self._rows, self._blocks = [np.zeros(0, _ROW)], [csr_array((0, 0))]

    def variables(self, shape: Any, cost: ArrayLike = 0, upper: ArrayLike = 1, lower: ArrayLike = 0) -> Ints:
        """The numbers of new columns, in an array of that shape."""
        numbers = len(self.columns) + np.arange(np.prod(shape, dtype=int)).reshape(shape)
        count = len(self.columns) + numbers.size
        if count > len(self._room):
            self._room = np.append(self._room, np.zeros(count, _COLUMN))
        self.columns = self._room[:count]
        for name, figures in (("cost", cost), ("lower", lower), ("upper", upper), ("size", 1)):
            self.columns[name][numbers] = figures
        return numbers

    def require(self, sides: ArrayLike, *terms: Term, equal: bool = False) -> None:
        """For each of `sides`, a row in which the terms add up to at least that."""
        sides = np.ravel(sides)
        self._add(sides, *_side_by_side(terms, len(sides)), equal=equal, idle=-math.inf)

    def cut(self, sides: Floats, *terms: Term, by: float) -> None:
        """Add those of these rows that the values miss `by` so much. They go again once they lie idle."""
        columns, factors = _side_by_side(terms, len(sides))
        missed = (self.columns["value"][columns] * factors).sum(axis=1) < sides - by
        self._add(sides[missed], columns[missed], factors[missed], equal=False, idle=0)
        self.work += 30 * columns.size + 3e5

    # Figures of a very wide range overflow in single precision. The bound is then minus infinity.
    @np.errstate(all="ignore")
    def advance(self, weight: float) -> float:
        """Take some steps, and return the bound. `weight` is about the size of a price."""
        for block in self._blocks:
            block.resize(block.shape[0], len(self.columns))
        matrix, rows, columns = vstack(self._blocks, "csr"), np.concatenate(self._rows), self.columns
        self._blocks.clear()
        # Pock and Chambolle's scaling brings the norm of the matrix to at most 1.
        by_row = 1 / np.sqrt((abs(matrix) @ columns["size"] + 1e-9) / weight)
        by_column = np.sqrt(columns["size"] / (abs(matrix).sum(axis=0) + 1e-9) / weight)
        scaled = (diags_array(by_row) @ matrix @ diags_array(by_column)).astype(np.float32)
        primal = [columns["cost"] * by_column, columns["lower"] / by_column, columns["upper"] / by_column]
        dual = [rows["side"] * by_row, np.where(rows["equal"], -np.inf, 0)]
        figures = _arrays(scaled), _arrays(scaled.T.tocsr()), np.float32(primal), np.float32(dual)  # type: ignore[arg-type]
        x, y = columns["value"] / by_column, rows["price"] / by_row
        for _ in range(_RESTARTS):
            xs, ys = np.array([x] * 4, np.float32), np.array([y] * 3, np.float32)
            _steps(*figures, xs, ys)
            x, y = xs[2], ys[2]
        columns["value"], rows["price"] = x * by_column, y * by_row
        self.work += _STEPS * _RESTARTS * (1.3 * matrix.nnz + 5 * sum(matrix.shape)) + 3e6
        rows["idle"] = np.where(rows["price"] > 0, np.minimum(rows["idle"], 0), rows["idle"] + 1)
        kept = rows["idle"] < _IDLE_ROUNDS
        self._rows, self._blocks = [rows[kept]], [matrix[kept]]
        return self._bound(matrix, rows)

    def _add(self, sides: Floats, columns: Ints, factors: Floats, equal: bool, idle: float) -> None:
        used, rows = factors != 0, np.zeros(len(sides), _ROW)
        rows["side"], rows["equal"], rows["idle"] = sides, equal, idle
        starts, columns = np.append(0, np.cumsum(used.sum(axis=1))).astype(np.int32), columns.astype(np.int32)
        self._rows.append(rows)
        self._blocks.append(
            csr_array((factors[used], columns[used], starts), (len(sides), len(self.columns)))
        )

    def _bound(self, matrix: csr_array, rows: Any) -> float:
        """The Lagrangian bound at the prices, or at a share of them where that is higher."""
        costs, lower, upper = (self.columns[name].copy() for name in ("cost", "lower", "upper"))
        charged, paid, best = rows["price"] @ matrix, rows["price"] * rows["side"], -math.inf
        for share in (1, 0.997, 0.99, 0.98, 0.96, 0.93, 0.9, 0.8, 0.6, 0.4):
            reduced = costs - share * charged
            least = np.minimum(reduced * lower, reduced * upper)
            value = (
                self.constant + share * paid.sum() - _ROUNDING * (np.abs(paid).sum() + np.abs(least).sum())
            )
            for columns, most in self.shares:
                value += np.sum(most * (reduced[columns] * (upper[columns] > 0)).min(axis=1, initial=0))
                least[columns] = 0
            if self.chains:
                columns, base = map(np.array, zip(*self.chains, strict=True))
                rising = _least_rising(reduced[columns], lower[columns] + base, upper[columns] + base)
                value += (rising - (reduced[columns] * base + least[columns]).sum(axis=1)).clip(0).sum()
            if not value + least.sum() > best:
                break
            best = float(value + least.sum())
        return best


@cache
def load_kernel() -> None:
    """Compile the method, or load it from the cache."""
    lp = Programme()
    lp.require(1, (lp.variables(1), 1))
    lp.advance(1)


def _least_rising(prices: Floats, lower: Floats, upper: Floats) -> Floats:
    """By row, the least cost of levels that never fall: each step up comes when it is cheapest."""
    lower, onward = np.maximum.accumulate(lower, axis=1), np.cumsum(prices[:, ::-1], axis=1)[:, ::-1]
    first, cheapest = lower[:, 0] * onward[:, 0], np.minimum.accumulate(onward[:, 1:], axis=1)
    spare = (upper[:, -1] - lower[:, -1]).clip(0) * cheapest[:, -1].clip(max=0)
    return first + (np.diff(lower) * cheapest).sum(axis=1) + spare


def _side_by_side(terms: tuple[Term, ...], rows: int) -> tuple[Ints, Floats]:
    parts = [[one.reshape(rows, one.size // rows) for one in np.broadcast_arrays(*term)] for term in terms]
    columns, factors = zip(*parts, strict=True)
    return np.hstack(columns), np.hstack(factors, dtype=float)


def _arrays(matrix: csr_array) -> tuple[Any, Any, Any]:
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data


@kernel
def _steps(across: Any, down: Any, primal: Any, dual: Any, xs: Any, ys: Any) -> None:
    """`xs` and `ys` hold the start, the iterate and the last step's result; `xs` also its reflection."""
    for k in range(_STEPS):
        pull = np.float32(1 / (k + 2))
        starts, places, factors = down
        for j in range(xs.shape[1]):
            reduced = primal[0, j]
            for at in range(starts[j], starts[j + 1]):
                reduced -= factors[at] * ys[1, places[at]]
            xs[2, j] = new = min(max(xs[1, j] - reduced, primal[1, j]), primal[2, j])
            xs[3, j] = reflected = new + new - xs[1, j]
            xs[1, j] = reflected + pull * (xs[0, j] - reflected)
        starts, places, factors = across
        for i in range(ys.shape[1]):
            lacking = dual[0, i]
            for at in range(starts[i], starts[i + 1]):
                lacking -= factors[at] * xs[3, places[at]]
            ys[2, i] = new = max(ys[1, i] + lacking, dual[1, i])
            reflected = new + new - ys[1, i]
            ys[1, i] = reflected + pull * (ys[0, i] - reflected)
