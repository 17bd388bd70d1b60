"""The data of one machine and its products."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import FrozenInstanceError
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from elsp_opt.core import size_limits
from elsp_opt.core.arrays import Floats, Ints
from elsp_opt.core.errors import InputError
from elsp_opt.core.fields import COLUMNS, FIELDS, TABLES, Field


class Instance:
    """One machine and its products, with every figure in the same time unit.

    Each column has one value a product. `holding_cost` is per unit and time unit. `products`
    defaults to "1", "2", ... A changeover table is square, with row = from; its diagonal is
    ignored. It replaces the matching setup column, which then holds each product's cheapest
    incoming changeover. `notes` say how a file was read. An instance cannot be changed.

    >>> Instance(demand_rate=[48, 20], production_rate=[200, 100], setup_cost=[800, 500],
    ...          setup_time=[0.5, 0.25], holding_cost=[0.06, 0.04]).load
    0.44
    """

    name: str
    time_unit: str | None
    notes: tuple[str, ...]
    products: tuple[str, ...]
    demand_rate: Floats
    production_rate: Floats
    setup_cost: Floats
    setup_time: Floats
    holding_cost: Floats
    changeover_times: Floats | None
    changeover_costs: Floats | None

    def __init__(
        self,
        *,
        demand_rate: ArrayLike,
        production_rate: ArrayLike,
        holding_cost: ArrayLike,
        setup_cost: ArrayLike | None = None,
        setup_time: ArrayLike | None = None,
        products: Iterable[object] | None = None,
        changeover_times: ArrayLike | None = None,
        changeover_costs: ArrayLike | None = None,
        name: str = "instance",
        time_unit: str | None = None,
        notes: Iterable[str] = (),
        **columns: ArrayLike | None,
    ) -> None:
        for unknown in columns.keys() - FIELDS:
            raise TypeError(f"Instance has no field {unknown!r}. It has: {', '.join(FIELDS)}.")
        fields, own = locals() | columns, vars(self)
        own.update(name=name, time_unit=time_unit, notes=tuple(notes))
        own["products"] = _names(products, _numbers("demand_rate", demand_rate).size)
        own.update({field.name: self._table(field.name, fields.get(field.name)) for field in TABLES})
        own.update({field.name: self._column(field, fields.get(field.name)) for field in COLUMNS})

    def __setattr__(self, name: str, value: object = None) -> None:
        raise FrozenInstanceError(
            f"An Instance cannot be changed. Make another: Instance(**{{**old.to_dict(), {name!r}: ...}})."
        )

    __delattr__ = __setattr__

    def __reduce__(self) -> tuple[Any, ...]:
        # Arrays that were pickled as they are would come back writable.
        return partial(Instance, **self.to_dict()), ()

    def __len__(self) -> int:
        return len(self.products)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self)} products at {self.load:.1%} load>"

    @cached_property
    def utilisation(self) -> Floats:
        """ρ = d / p: the share of the machine that making each product takes."""
        return _frozen(self.demand_rate / self.production_rate)

    @cached_property
    def load(self) -> float:
        """Σρ: the share of the machine that production takes, without setups."""
        return float(self.utilisation.sum())

    @property
    def spare(self) -> float:
        """κ = 1 - Σρ: the share of the machine left for setups and idle time."""
        return 1.0 - self.load

    @cached_property
    def holding_factor(self) -> Floats:
        """H = h d (1 - ρ): a run that covers the time τ costs H τ² / 2 to hold."""
        return _frozen(self.holding_cost * self.demand_rate * (1.0 - self.utilisation))

    @property
    def order_dependent(self) -> bool:
        """Whether a changeover depends on the product before it. Then no product follows itself."""
        return len(self) > 1 and (self.changeover_times is not None or self.changeover_costs is not None)

    @property
    def features(self) -> frozenset[str]:
        """The fields in use that a method or a bound must declare that it honours."""
        tables = {field.name for field in TABLES}
        given = {name for name in self._fields if FIELDS[name].feature}
        return frozenset(given if self.order_dependent else given - tables)

    def changeover(self, before: Ints, after: Ints) -> tuple[Floats, Floats]:
        """The time and the cost of each change from product `before[k]` to `after[k]`, by index."""
        times, costs = self.changeover_times, self.changeover_costs
        return (
            self.setup_time[after] if times is None else times[before, after],
            self.setup_cost[after] if costs is None else costs[before, after],
        )

    def to_dict(self) -> dict[str, Any]:
        """Plain data, such that `Instance(**data)` is this instance again."""
        return {
            "name": self.name,
            "time_unit": self.time_unit,
            "products": list(self.products),
            **{key: array.tolist() for key, array in self._fields.items()},
            "notes": list(self.notes),
        }

    @property
    def _fields(self) -> dict[str, Floats]:
        return {name: values for name in FIELDS if (values := getattr(self, name)) is not None}

    def _column(self, field: Field, values: ArrayLike | None) -> Floats | None:
        label = field.name
        if field.table and (table := getattr(self, field.table)) is not None:
            others = np.where(np.eye(len(self), dtype=bool), np.inf, table) if len(self) > 1 else table
            return _frozen(others.min(axis=0))
        if values is None:
            if not field.required:
                return None
            instead = ": give it, or a changeover table in its place" if field.table else ""
            raise InputError(f"{label} is missing{instead}.")
        column = _numbers(label, values)
        if column.shape != (len(self),):
            raise InputError(f"{label} needs one value for each of the {len(self)} products.")
        for (index,) in _out_of_range(column, field.positive):
            raise InputError(f"{label} of product {self.products[index]} {_fault(column[index])}.")
        return _frozen(column)

    def _table(self, label: str, values: ArrayLike | None) -> Floats | None:
        if values is None:
            return None
        if len(self) > size_limits.MAX_TABLE_PRODUCTS:
            raise InputError(f"{label}: tables are limited to {size_limits.MAX_TABLE_PRODUCTS:,} products.")
        table = _numbers(label, values)
        if table.shape != (len(self), len(self)):
            raise InputError(f"{label} needs {len(self)} rows of {len(self)} values, with row = from.")
        np.fill_diagonal(table, 0.0)
        for before, after in _out_of_range(table, positive=False):
            pair = f"from {self.products[before]} to {self.products[after]}"
            raise InputError(f"{label} {pair} {_fault(table[before, after])}.")
        return _frozen(table)


def _names(products: Iterable[object] | None, count: int) -> tuple[str, ...]:
    names = tuple(map(str, range(1, count + 1) if products is None else products))
    if not names:
        raise InputError("An instance needs at least one product.")
    if len(names) > size_limits.MAX_PRODUCTS:
        raise InputError(f"{len(names):,} products are more than the limit of {size_limits.MAX_PRODUCTS:,}.")
    if not all(name.strip() for name in names):
        raise InputError("A product has no name.")
    name, times = Counter(names).most_common(1)[0]
    if times > 1:
        raise InputError(f"Product {name} is listed {times} times.")
    return names


def _numbers(label: str, values: ArrayLike) -> Floats:
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{label} must hold numbers only.") from None


def _out_of_range(values: Floats, positive: bool) -> Ints:
    usable = (values >= size_limits.SMALLEST_VALUE) & (values <= size_limits.LARGEST_VALUE)
    return np.argwhere(~(usable if positive else usable | (values == 0)))


def _fault(value: float) -> str:
    if not np.isfinite(value):
        return "is no finite number"
    if value <= 0:
        return f"is negative ({value:g})" if value else "must be above zero"
    return f"is {value:g}, outside {size_limits.SMALLEST_VALUE:g} to {size_limits.LARGEST_VALUE:g}"


def _frozen(array: Floats) -> Floats:
    array.flags.writeable = False
    return array
