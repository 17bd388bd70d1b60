"""Frequency vectors worth a search, chosen by their bound."""

from dataclasses import dataclass

import numpy as np

from elsp_opt.arrays import Floats, Ints
from elsp_opt.options import Limits
from elsp_opt.problem import Instance
from elsp_opt.relaxation import best_multiplier, even_lot_cost

# A ladder is built for each price of machine time, as a multiple of the Lagrangian one, and for
# each price of a run as such. The second matters where --max-runs binds.
_TIME_PRICES = (1.0, 0.0, 0.7, 1.5, 3.0, 10.0, 1e3)
_RUN_PRICES = (1e-9, 0.03, 0.1, 0.25, 0.6, 1.5)


@dataclass(frozen=True)
class Ladder:
    """Vectors from one run each upwards. Step k gives product `steps[k]` one run more."""

    products: int
    steps: Ints
    bounds: Floats

    def vector(self, rung: int) -> Ints:
        """The frequencies after `rung` steps. Their bound is `bounds[rung]`."""
        return 1 + np.bincount(self.steps[:rung], minlength=self.products)


def climb(instance: Instance, limits: Limits, max_runs: int, prices: Floats) -> Ladder:
    """Add runs in the order of the stock that each saves for its price."""
    holding, products = instance.holding_factor, len(instance)
    rates = np.sqrt(holding / prices)
    extra = np.ceil(max_runs * rates / (rates.sum() or 1.0)).astype(np.int64)
    if limits.max_frequency:
        # Runs that one product may not take can go to any other.
        extra = np.minimum(np.where(rates > 0, max_runs // 4 + extra, 0), limits.max_frequency - 1)
    product = np.repeat(np.arange(products), extra)
    before = np.arange(len(product)) - np.repeat(np.cumsum(extra) - extra, extra) + 1
    saving = holding[product] / (before * (before + 1))
    order = np.argsort(prices[product] / saving, kind="stable")[: max_runs - products]
    steps = product[order]

    def running(values: Floats, increments: Floats) -> Floats:
        return values.sum() + np.append(0.0, np.cumsum(increments))

    bounds = even_lot_cost(
        running(instance.setup_cost, instance.setup_cost[steps]),
        running(instance.setup_time, instance.setup_time[steps]) / instance.spare,
        np.maximum(running(holding, -saving[order]), 0.0),
        limits,
    )
    return Ladder(products, steps, bounds)


def run_prices(instance: Instance, time_price: float = 1.0, run_price: float = _RUN_PRICES[0]) -> Floats:
    """What a run of each product costs, with its setup time priced: A + λ s, and never quite zero."""
    return _prices(instance, best_multiplier(instance), time_price, run_price)


def ladders(instance: Instance, limits: Limits, max_runs: int) -> list[Ladder]:
    """Ladders for a range of prices, which between them pass near the best vector under any limits."""
    multiplier = best_multiplier(instance)
    return [
        climb(instance, limits, max_runs, _prices(instance, multiplier, time_price, run_price))
        for time_price in _TIME_PRICES
        for run_price in _RUN_PRICES
    ]


def _prices(instance: Instance, multiplier: float, time_price: float, run_price: float) -> Floats:
    cost, time = instance.setup_cost, instance.setup_time
    # With time to spare λ is 0, yet a cycle limit or whole numbers of runs may still make time scarce.
    scarce = 0.1 * cost.sum() / time.sum() if time.any() else 0.0
    prices = cost + time * (time_price * multiplier + max(time_price - 1.0, 0.0) * scarce)
    return prices + run_price * (prices.mean() or 1.0)


def rounded_to_divisors(counts: Ints, rounds: int, rng: np.random.Generator) -> Ints:
    """Frequencies near `counts` that divide `rounds`, so that the products keep in step."""
    divisors = np.flatnonzero(rounds % np.arange(1, rounds + 1) == 0) + 1
    wanted = np.log(counts * rounds / max(counts.max(), 1)) + rng.normal(0.0, 0.12, len(counts))
    return divisors[np.abs(wanted[:, None] - np.log(divisors)).argmin(axis=1)]
