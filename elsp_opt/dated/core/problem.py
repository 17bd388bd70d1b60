"""A dated problem, and the figures by day that follow from it."""

import math
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from elsp_opt.core.arrays import Floats, frozen
from elsp_opt.dated.core import demand
from elsp_opt.dated.core.contradictions import require_consistent
from elsp_opt.dated.core.tables import (
    Batch,
    CalendarEntry,
    FirmRun,
    Forecast,
    Line,
    Order,
    Product,
    Routing,
    Shift,
)
from elsp_opt.dated.core.working_time import WorkingTime

_LEAST_LOOK_AHEAD, _LEAST_VIEW = 28, 91
# Without it an empty run could bridge a forbidden or dear changeover.
_LEAST_LOT_DAYS = 0.1


@dataclass(frozen=True, kw_only=True, repr=False)
class DatedProblem:
    """What `lines` are to make of `products` from `first_day`, which may have a time, through `last_day`.

    Demand is the `forecast` and the `orders`. `stock` adds batches to the products' opening stock, and `firm`
    has the runs that are released. The standard week has `days_per_week` days from Monday, each with
    `hours_per_day` from the hour `day_starts`; the `calendar` opens and closes lines besides.

    `storage_limit` is for all stock, in pallets if `storage_in_pallets`. The search looks `look_ahead` days
    beyond the last: by default 28, or more to see 13 weeks in all. Reports use `name` and `currency`, and
    `notes` say how a file was read. `settings` hold for `plan` where its caller gives none.
    `dataclasses.replace` makes a changed copy.

    >>> from elsp_opt import Line, Order, Product, Routing
    >>> problem = DatedProblem(
    ...     first_day=date(2027, 3, 1), last_day=date(2027, 3, 5), look_ahead=0,
    ...     products=[Product(name="Cola", holding_cost=0.01)],
    ...     lines=[Line(name="L1", routings=[Routing(product="Cola", production_rate=50)])],
    ...     orders=[Order("Cola", date(2027, 3, 3), 600)],
    ... )
    >>> problem.demand.tolist()
    [[0.0, 0.0, 600.0, 0.0, 0.0]]
    """

    first_day: datetime
    last_day: date
    products: tuple[Product, ...]
    lines: tuple[Line, ...]
    forecast: tuple[Forecast, ...] = ()
    orders: tuple[Order, ...] = ()
    stock: tuple[Batch, ...] = ()
    firm: tuple[FirmRun, ...] = ()
    calendar: tuple[CalendarEntry, ...] = ()
    days_per_week: float = 7.0
    hours_per_day: float = 24.0
    day_starts: float = 0.0
    storage_limit: float | None = None
    storage_in_pallets: bool = False
    look_ahead: int | None = None
    name: str = "plan"
    currency: str | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)
    settings: dict[str, Any] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        for name in ("products", "lines", "forecast", "orders", "stock", "firm", "calendar", "notes"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if not isinstance(self.first_day, datetime):
            object.__setattr__(self, "first_day", datetime.combine(self.first_day, time()))
        require_consistent(self)

    def __repr__(self) -> str:
        size = f"{len(self.products)} products on {len(self.lines)} lines"
        return f"<DatedProblem {self.name!r}: {size}, {self.date_of(0)} to {self.last_day}>"

    @property
    def days(self) -> int:
        """The days of the horizon."""
        return self.day_of(self.last_day) + 1

    @property
    def days_in_view(self) -> int:
        """The days of the horizon and the look-ahead. The arrays by day have so many."""
        if self.look_ahead is None:
            return max(self.days + _LEAST_LOOK_AHEAD, _LEAST_VIEW)
        return self.days + self.look_ahead

    def day_of(self, when: date) -> int:
        """The number of the day `when`, with 0 for the first."""
        return when.toordinal() - self.first_day.toordinal()

    def date_of(self, day: int) -> date:
        """The date of the `day` with this number."""
        return self.first_day.date() + timedelta(days=int(day))

    @cached_property
    def product_index(self) -> dict[str, int]:
        """Each product's row in the arrays, by name."""
        return {product.name: i for i, product in enumerate(self.products)}

    @cached_property
    def line_named(self) -> dict[str, Line]:
        """The lines by name."""
        return {line.name: line for line in self.lines}

    @cached_property
    def batches_of(self) -> dict[str, list[Batch]]:
        """The `stock` by product."""
        found: dict[str, list[Batch]] = {product.name: [] for product in self.products}
        for batch in self.stock:
            found[batch.product].append(batch)
        return found

    @cached_property
    def _places(self) -> dict[tuple[str, str], int]:
        return {(line.name, one.product): k for line in self.lines for k, one in enumerate(line.routings)}

    def routing(self, line: str, product: str) -> Routing | None:
        """How the `line` makes the `product`, if it can."""
        place = self._places.get((line, product))
        return None if place is None else self.line_named[line].routings[place]

    def changeover(self, line: str, before: str | None, after: str) -> tuple[float, float]:
        """Hours and cost from `before`, or None for the `line`'s start, to `after`; infinite if forbidden."""
        own = self.line_named[line]
        if before is None:
            before = own.running
            if before == after or (before is None and own.has_tables):
                return 0.0, 0.0
        elif before == after and own.has_tables:
            return 0.0, 0.0
        row, column = self._places.get((line, before or ""), 0), self._places[line, after]
        times, costs, routing = own.changeover_times, own.changeover_costs, own.routings[column]
        hours = routing.setup_time if times is None else times[row][column]
        cost = routing.setup_cost if costs is None else costs[row][column]
        return (math.inf, math.inf) if hours is None or cost is None else (hours, cost)

    def least_lot(self, routing: Routing) -> float:
        """The smallest run that keeps the rules of a `routing`."""
        if batch := routing.lot_multiple:
            return max(math.ceil(routing.min_lot / batch - 1e-9), 1) * batch
        usual = _LEAST_LOT_DAYS * float(self.mean_demand[self.product_index[routing.product]])
        return routing.min_lot or min(usual, routing.max_lot or math.inf)

    @cached_property
    def working_time(self) -> dict[str, WorkingTime]:
        """Each line's open time."""
        lengths = [min(self.days_per_week - day, 1) * self.hours_per_day for day in range(self.week_days)]
        usual = [Shift(day, self.day_starts, self.day_starts + hours) for day, hours in enumerate(lengths)]
        return {
            line.name: WorkingTime(
                self.first_day,
                self.days_in_view,
                usual if line.shifts is None else line.shifts,
                [entry for entry in self.calendar if entry.line in (None, line.name)],
            )
            for line in self.lines
        }

    @property
    def week_days(self) -> int:
        """The days of the standard week, of which the last may be short."""
        return math.ceil(self.days_per_week)

    @cached_property
    def demand(self) -> Floats:
        """What is due, by product and day. A backlog is not in it, but in the opening stock."""
        return frozen(demand.by_day(self))

    @cached_property
    def mean_demand(self) -> Floats:
        """Each product's demand on a mean day of the horizon. Priorities add up in such days."""
        return frozen(demand.mean(self))

    @cached_property
    def safety(self) -> Floats:
        """The safety stock, by product and midnight."""
        return frozen(demand.safety(self))

    @cached_property
    def room(self) -> Floats:
        """What a unit of each product takes of the storage limit."""
        sizes = self.column("units_per_pallet") if self.storage_in_pallets else np.ones(len(self.products))
        return frozen(1 / sizes)

    def column(self, name: str, missing: float = 0.0) -> Floats:
        """Every product's figure of this `name`, with `missing` for None."""
        return np.array([missing if (x := getattr(one, name)) is None else x for one in self.products], float)
