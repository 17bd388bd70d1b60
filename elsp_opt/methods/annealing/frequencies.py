"""Frequency vectors worth a search, chosen by their bound."""

from dataclasses import dataclass

import numpy as np

from elsp_opt.core.arrays import Floats, Ints
from elsp_opt.core.formulas import best_multiplier, even_lot_cost
from elsp_opt.core.instance import Instance
from elsp_opt.core.options import Limits

# A ladder is built for each price of machine time, as a multiple of the Lagrangian one, and for
# each price of a run as such. The second matters where --max-runs binds.
_TIME_PRICES = (1.0, 0.0, 0.7, 1.5, 3.0, 10.0, 1e3)
_RUN_PRICES = (1e-9, 0.03, 0.1, 0.25, 0.6, 1.5)
_RUNGS = 300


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


def ladders(instance: Instance, limits: Limits, max_runs: int) -> list[Ladder]:
    """Ladders for a range of prices, which between them pass near the best vector under any limits."""
    multiplier = best_multiplier(instance)
    return [
        climb(instance, limits, max_runs, _prices(instance, multiplier, time_price, run_price))
        for time_price in _TIME_PRICES
        for run_price in _RUN_PRICES
    ]


def longest_vector(instance: Instance, limits: Limits, max_runs: int) -> Ints:
    """The top of the ladder at the Lagrangian prices."""
    prices = _prices(instance, best_multiplier(instance), _TIME_PRICES[0], _RUN_PRICES[0])
    return climb(instance, limits, max_runs, prices).vector(max_runs)


class Candidates:
    """The vectors with the lowest bounds on all ladders."""

    def __init__(self, instance: Instance, limits: Limits, max_runs: int) -> None:
        self._ladders = ladders(instance, limits, max_runs)
        lowest = [np.argsort(ladder.bounds, kind="stable")[:_RUNGS] for ladder in self._ladders]
        bounds = np.concatenate(
            [ladder.bounds[rungs] for ladder, rungs in zip(self._ladders, lowest, strict=True)]
        )
        order = np.argsort(bounds, kind="stable")
        # Ladders share vectors, which show as equal bounds.
        order = order[np.append(True, bounds[order[1:]] > bounds[order[:-1]] * (1.0 + 1e-11))]
        self._bounds = bounds[order]
        self._ladder = np.repeat(np.arange(len(lowest)), [len(rungs) for rungs in lowest])[order]
        self._rung = np.concatenate(lowest)[order]

    def under(self, cost: float, place: float) -> Ints | None:
        """Of the vectors with a bound under `cost`, the one at `place`: from 0, the lowest, up to 1."""
        if not (count := np.searchsorted(self._bounds, cost)):
            return None
        index = int(place * count)
        return self._ladders[self._ladder[index]].vector(self._rung[index])


def _prices(instance: Instance, multiplier: float, time_price: float, run_price: float) -> Floats:
    cost, time = instance.setup_cost, instance.setup_time
    # With time to spare λ is 0, yet a cycle limit or whole numbers of runs may still make time scarce.
    scarce = 0.1 * cost.sum() / time.sum() if time.any() else 0.0
    prices = cost + time * (time_price * multiplier + max(time_price - 1.0, 0.0) * scarce)
    return prices + run_price * (prices.mean() or 1.0)


def rounded_to_divisors(rates: Floats | Ints, rounds: int, rng: np.random.Generator) -> Ints:
    """Frequencies in about the ratio of `rates` that divide `rounds`, so that the products keep in step."""
    divisors = np.flatnonzero(rounds % np.arange(1, rounds + 1) == 0) + 1
    wanted = np.log(rates * rounds / rates.max()) + rng.normal(0.0, 0.12, len(rates))
    return divisors[np.abs(wanted[:, None] - np.log(divisors)).argmin(axis=1)]
