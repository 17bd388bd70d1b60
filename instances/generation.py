"""Random instances, by the recipes of the shipped ones. Times are in days of eight hours."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real

import numpy as np

from elsp_opt.core import size_limits
from elsp_opt.core.arrays import Floats
from elsp_opt.core.errors import InputError
from elsp_opt.core.instance import Instance
from elsp_opt.core.options import checked_seed
from elsp_opt.core.spelling import option

DEFAULT_LOAD = 0.9

_HOURS_PER_DAY = 8
_MINUTES_PER_DAY = 60 * _HOURS_PER_DAY
_DAYS_PER_YEAR = 240
_COST_PER_MINUTE = 6.0
# The uniform recipes draw this many products in all, and keep the set nearest to the load.
_DRAWN_PRODUCTS = 100_000
_LEAST_LOAD = 1e-9

_Range = tuple[float, float]
_Columns = dict[str, Floats]


@dataclass(frozen=True)
class _UniformRanges:
    demand: _Range
    rate: _Range
    setup_cost: _Range
    setup_hours: _Range
    yearly_holding: _Range


@dataclass(frozen=True)
class _Recipe:
    """`draw` takes the generator, the number of products and the load. Its rates are scaled afterwards."""

    draw: Callable[[np.random.Generator, int, float], _Columns]
    default_products: int
    product_range: tuple[int, int] = (1, size_limits.MAX_PRODUCTS)


def generate(
    family: str, *, products: int | None = None, load: float | None = None, seed: int = 1
) -> Instance:
    """A random instance of `family`: "a", "b", "c", "plant", "paint" or "families".

    `load` is the share of the machine that production takes, 0.9 by default. All production rates
    are multiplied by one factor to meet it. The same arguments give the same instance.

    >>> generate("plant", products=200, load=0.95)
    <Instance 'plant-200-95-seed1': 200 products at 95.0% load>
    """
    if family not in _RECIPES:
        raise InputError(f"There is no family {family!r}. The families are: {', '.join(_RECIPES)}.")
    recipe = _RECIPES[family]
    count = recipe.default_products if products is None else products
    fewest, most = recipe.product_range
    if not _is_whole(count) or not fewest <= count <= most:
        raise InputError(
            f"{option('products')} must be a whole number from {fewest} to {most:,} for the family "
            f"{family}, not {count!r}."
        )
    seed = checked_seed(seed)
    share = _checked_load(DEFAULT_LOAD if load is None else load)
    columns = recipe.draw(np.random.default_rng(seed), int(count), share)
    rates = columns["production_rate"] * (columns["demand_rate"] / columns["production_rate"]).sum() / share
    return Instance(
        name=f"{family}-{count}-{100 * share:g}-seed{seed}",
        demand_rate=columns["demand_rate"],
        # Rounded up, so that a load just under 100 % stays under it.
        production_rate=_rounded(rates, 8, np.ceil),
        holding_cost=_rounded(columns["holding_cost"], 4),
        setup_cost=columns.get("setup_cost"),
        setup_time=columns.get("setup_time"),
        changeover_times=columns.get("changeover_times"),
        changeover_costs=columns.get("changeover_costs"),
    )


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _checked_load(load: float) -> float:
    is_number = isinstance(load, Real) and not isinstance(load, bool)
    if is_number and _LEAST_LOAD <= load < 1:
        return float(load)
    hint = f" For {load:g} %, write {load / 100:g}." if is_number and 1 < load < 100 else ""
    raise InputError(
        f"{option('load')} is a share of the machine, from {_LEAST_LOAD:g} to under 1, not {load!r}.{hint}"
    )


def _rounded(values: Floats, digits: int, rounding: Callable[[Floats], Floats] = np.rint) -> Floats:
    """Positive `values` to so many significant digits, so that the files are short."""
    scale = 10.0 ** np.maximum(digits - 1 - np.floor(np.log10(values)), 0)
    return rounding(values * scale) / scale


def _uniform(ranges: _UniformRanges, rng: np.random.Generator, count: int, load: float) -> _Columns:
    shape = (max(_DRAWN_PRODUCTS // count, 1), count)
    demands, rates = rng.uniform(*ranges.demand, shape).round(), rng.uniform(*ranges.rate, shape)
    nearest = np.abs((demands / rates).sum(axis=1) - load).argmin()
    return {
        "demand_rate": demands[nearest],
        "production_rate": rates[nearest],
        "setup_cost": rng.uniform(*ranges.setup_cost, count).round(),
        "setup_time": _rounded(rng.uniform(*ranges.setup_hours, count) / _HOURS_PER_DAY, 4),
        "holding_cost": rng.uniform(*ranges.yearly_holding, count) / _DAYS_PER_YEAR,
    }


def _range_of_goods(rng: np.random.Generator, count: int) -> _Columns:
    """A few big sellers and a long tail, made at rates of one order."""
    return {
        "demand_rate": _rounded(rng.lognormal(5.0, 1.0, count), 4),
        "production_rate": rng.uniform(0.6, 1.6, count),
        "holding_cost": rng.lognormal(math.log(2.0), 0.7, count) / _DAYS_PER_YEAR,
    }


def _plant(rng: np.random.Generator, count: int, load: float) -> _Columns:
    # One setup of every product takes about 35 hours, whatever the number of products.
    return _range_of_goods(rng, count) | {
        "setup_cost": rng.uniform(100, 900, count).round(),
        "setup_time": _rounded(rng.uniform(10, 60, count) / (_HOURS_PER_DAY * count), 4),
    }


def _paint(rng: np.random.Generator, count: int, load: float) -> _Columns:
    goods = _range_of_goods(rng, count)
    shade = rng.permutation(count) / count
    darker_by = shade[None, :] - shade[:, None]
    return goods | _tables(np.where(darker_by > 0, 10 + 20 * darker_by, 40 - 120 * darker_by))


def _families(rng: np.random.Generator, count: int, load: float) -> _Columns:
    goods = _range_of_goods(rng, count)
    family = rng.permutation(count) % math.ceil(math.sqrt(count))
    within, across = rng.uniform(6, 20, (count, count)), rng.uniform(80, 160, (count, count))
    return goods | _tables(np.where(family[:, None] == family[None, :], within, across))


def _tables(minutes: Floats) -> _Columns:
    return {
        "changeover_times": _rounded(minutes / _MINUTES_PER_DAY, 4),
        "changeover_costs": (_COST_PER_MINUTE * minutes).round(),
    }


_RECIPES = {
    "a": _Recipe(
        partial(_uniform, _UniformRanges((1500, 2000), (2000, 20000), (50, 100), (1, 4), (1, 6))), 6
    ),
    "b": _Recipe(
        partial(_uniform, _UniformRanges((1000, 2000), (4000, 20000), (50, 100), (1, 4), (1, 6))), 6
    ),
    "c": _Recipe(
        partial(_uniform, _UniformRanges((500, 2000), (1500, 30000), (10, 350), (1, 8), (0.005, 5))), 10
    ),
    "plant": _Recipe(_plant, 30),
    "paint": _Recipe(_paint, 20, (2, size_limits.MAX_TABLE_PRODUCTS)),
    "families": _Recipe(_families, 20, (2, size_limits.MAX_TABLE_PRODUCTS)),
}
