"""A plan's figures, worked out once for the terminal, the page, the pictures and the spreadsheets.

The schedule may be anybody's, so stock comes from the verifier's curves and not from the zero-switch rule.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from elsp_opt.core.arrays import Floats, Ints
from elsp_opt.core.formulas import best_multiplier, dual_bound, ideal_cycles
from elsp_opt.core.result import Result
from elsp_opt.core.simulation import StockCurve, stock_curves
from elsp_opt.core.tolerances import TIE, VERIFIER
from elsp_opt.report.plan.decimals import NOISE


@dataclass(frozen=True, kw_only=True)
class RunFigures:
    """One value a run, in time order. `idle` is the free time between a run and the next."""

    product: Ints
    setup_start: Floats
    setup_time: Floats
    setup_cost: Floats
    start: Floats
    end: Floats
    quantity: Floats
    idle: Floats


@dataclass(frozen=True, kw_only=True)
class ProductFigures:
    """One value a product, in the instance's order. Costs are per time unit."""

    runs: Ints
    smallest_lot: Floats
    largest_lot: Floats
    stock: list[StockCurve]
    opening_stock: Floats
    peak_stock: Floats
    mean_stock: Floats
    setup_cost: Floats
    holding_cost: Floats

    @property
    def cost(self) -> Floats:
        return self.setup_cost + self.holding_cost


@dataclass(frozen=True, kw_only=True)
class GapSplit:
    """Parts, none negative, that add up to cost - lower bound.

    `frequency` is what each product would cost above its share of the bound with equal, evenly spaced
    lots, and `unevenness` the stock that it holds beyond those. `idle` prices the idle time at λ.
    """

    frequency: Floats
    unevenness: Floats
    idle: float
    ideal_runs: Floats

    @property
    def by_product(self) -> Floats:
        return self.frequency + self.unevenness


class Plan:
    """The figures of one result, and the common cycle's cost to set them against, if it has a schedule."""

    def __init__(self, result: Result, common_cycle_cost: float | None = None) -> None:
        self.result = result
        self.common_cycle_cost = common_cycle_cost
        self.instance = result.instance
        self.cycle = result.cycle_time
        self.runs = _runs(result)
        self.products = _products(result, self.runs)

    @property
    def machine_time(self) -> dict[str, float]:
        """How a cycle's time is spent."""
        return {
            "Production": float((self.runs.end - self.runs.start).sum()),
            "Setups": float(self.runs.setup_time.sum()),
            "Idle": float(self.runs.idle.sum()),
        }

    @property
    def costs(self) -> dict[str, float]:
        """The two parts of the cost per time unit."""
        products = self.products
        return {"Setups": float(products.setup_cost.sum()), "Holding": float(products.holding_cost.sum())}

    @cached_property
    def gap_split(self) -> GapSplit | None:
        """Where the gap comes from. None unless the bound is the Lagrangian one, as it is without tables."""
        instance, cost = self.instance, self.result.cost
        if instance.order_dependent:
            return None
        multiplier = best_multiplier(instance)
        bound = dual_bound(instance, multiplier)
        if not math.isclose(bound, self.result.lower_bound, abs_tol=VERIFIER * cost):
            return None
        rate = self.products.runs / self.cycle
        priced_setups = (instance.setup_cost + multiplier * instance.setup_time) * rate
        even_holding = instance.holding_factor / (2.0 * rate)
        ideal = ideal_cycles(instance, multiplier)
        return GapSplit(
            # a + b - 2 sqrt(a b), which needs no ideal cycle: that is infinite where stock is free.
            frequency=_denoised((np.sqrt(priced_setups) - np.sqrt(even_holding)) ** 2, cost),
            unevenness=_denoised(self.products.holding_cost - even_holding, cost),
            idle=multiplier * self.machine_time["Idle"] / self.cycle,
            ideal_runs=np.divide(self.cycle, ideal, out=np.full(len(instance), np.inf), where=ideal > 0),
        )

    @property
    def saving(self) -> float | None:
        """The common cycle's cost less this plan's, per time unit. It may be negative."""
        if (common := self.common_cycle_cost) is None:
            return None
        return 0.0 if math.isclose(common, self.result.cost, rel_tol=TIE) else common - self.result.cost


def largest(values: Floats, count: int) -> Ints:
    """The indices of the `count` largest values, largest first."""
    return np.argsort(-values, kind="stable")[:count]


def _runs(result: Result) -> RunFigures:
    instance, cycle = result.instance, result.cycle_time
    index = {name: i for i, name in enumerate(instance.products)}
    runs = sorted(result.schedule.runs, key=lambda run: (run.start % cycle, run.end))
    product = np.array([index[run.product] for run in runs], dtype=np.int64)
    setup_start, start, end, quantity = np.array(
        [(run.setup_start, run.start, run.end, run.quantity) for run in runs], dtype=np.float64
    ).T
    # A saved file may give a run in a later cycle, or its setup at the end of this one.
    shift = start % cycle - start
    setup_start = setup_start + shift - cycle * (setup_start > start + VERIFIER * cycle)
    start, end = start + shift, end + shift
    setup_time, setup_cost = instance.changeover(np.roll(product, 1), product)
    next_start = np.append(start[1:], start[0] + cycle)
    return RunFigures(
        product=product,
        setup_start=setup_start,
        setup_time=setup_time,
        setup_cost=setup_cost,
        start=start,
        end=end,
        quantity=quantity,
        idle=_denoised(next_start - np.roll(setup_time, -1) - end, cycle),
    )


def _products(result: Result, runs: RunFigures) -> ProductFigures:
    instance, count = result.instance, len(result.instance)
    smallest_lot, largest_lot = np.full(count, np.inf), np.zeros(count)
    np.minimum.at(smallest_lot, runs.product, runs.quantity)
    np.maximum.at(largest_lot, runs.product, runs.quantity)
    stock = stock_curves(instance, result.schedule)
    opening, peak, mean = np.array([(curve.levels[0], max(curve.levels), curve.mean) for curve in stock]).T
    return ProductFigures(
        runs=np.bincount(runs.product, minlength=count),
        smallest_lot=smallest_lot,
        largest_lot=largest_lot,
        stock=stock,
        opening_stock=_denoised(opening, peak),
        peak_stock=peak,
        mean_stock=mean,
        setup_cost=np.bincount(runs.product, runs.setup_cost, count) / result.cycle_time,
        holding_cost=instance.holding_cost * mean,
    )


def _denoised(values: Floats, scale: Floats | float) -> Floats:
    return np.where(values > NOISE * scale, values, 0.0)
