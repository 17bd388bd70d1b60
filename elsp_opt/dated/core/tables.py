"""The rows that a dated problem is made of. Times are local, and durations are in working hours."""

from dataclasses import dataclass
from datetime import date, datetime

Table = tuple[tuple[float | None, ...], ...]


@dataclass(frozen=True, kw_only=True)
class Product:
    """A product called `name`, with the figures that hold on every line.

    `holding_cost` and `late_cost` are per unit and midnight. Without a `late_cost` it may never be short.
    `unit_value` is what an expired unit costs. `opening_stock` is usable at once, and negative for a backlog.
    `demand_rate` is the demand on each day of the standard week, beside any forecast and orders.

    The safety stock is `safety_stock` plus the demand of the next `safety_days`. Those, `shelf_life` and
    `release_time` are calendar days. `max_stock` limits the stock, held stock included.
    Reports use `description`, `family`, `quantity_unit` and `units_per_pallet`.

    >>> Product(name="Cola", holding_cost=0.002, opening_stock=900).late_cost is None
    True
    """

    name: str
    holding_cost: float = 0.0
    late_cost: float | None = None
    unit_value: float | None = None
    opening_stock: float = 0.0
    demand_rate: float = 0.0
    safety_stock: float = 0.0
    safety_days: float = 0.0
    max_stock: float | None = None
    shelf_life: int | None = None
    release_time: int = 0
    units_per_pallet: float | None = None
    description: str = ""
    family: str = ""
    quantity_unit: str = ""


@dataclass(frozen=True, kw_only=True)
class Routing:
    """How a line makes `product`: at `production_rate` units an hour, for `production_cost` a unit.

    `setup_time` in hours and `setup_cost` count where the line has no table in their place. A run makes at
    least `min_lot` and a whole number of `lot_multiple`; between two changeovers at most `max_lot` is made.

    >>> Routing(product="Cola", production_rate=680, setup_time=0.5).min_lot
    0.0
    """

    product: str
    production_rate: float
    production_cost: float = 0.0
    setup_time: float = 0.0
    setup_cost: float = 0.0
    min_lot: float = 0.0
    max_lot: float | None = None
    lot_multiple: float = 0.0


@dataclass(frozen=True)
class Shift:
    """Each week on `day` (0 is Monday), from `start` to `end` in hours after its midnight, up to 48.

    >>> friday_night = Shift(4, 22, 30)
    """

    day: int
    start: float
    end: float


@dataclass(frozen=True, kw_only=True)
class Line:
    """A line called `name`, with its `routings` and weekly `shifts`; by default it works the standard week.

    `changeover_times` (hours) and `changeover_costs` are square in the order of `routings`, with row = from.
    None or infinity forbids a pair. `running` is the product that the line is set up for at the start.

    >>> Line(name="L1", routings=[Routing(product="Cola", production_rate=680)]).has_tables
    False
    """

    name: str
    routings: tuple[Routing, ...]
    changeover_times: Table | None = None
    changeover_costs: Table | None = None
    shifts: tuple[Shift, ...] | None = None
    running: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "routings", tuple(self.routings))
        object.__setattr__(self, "shifts", None if self.shifts is None else tuple(self.shifts))
        for name in ("changeover_times", "changeover_costs"):
            if (table := getattr(self, name)) is not None:
                object.__setattr__(self, name, tuple(tuple(map(_entry, row)) for row in table))

    @property
    def has_tables(self) -> bool:
        """Whether a changeover depends on the product before. Then a product follows itself for nothing."""
        return self.changeover_times is not None or self.changeover_costs is not None


@dataclass(frozen=True, slots=True)
class Forecast:
    """The `quantity` of `product` that is expected from `first_day` through `last_day`.

    >>> week = Forecast("Cola", date(2027, 3, 1), date(2027, 3, 7), 4500)
    """

    product: str
    first_day: date
    last_day: date
    quantity: float


@dataclass(frozen=True, slots=True)
class Order:
    """A customer's order for a `quantity` of `product`, due on `date`.

    >>> order = Order("Cola", date(2027, 3, 3), 600)
    """

    product: str
    date: date
    quantity: float


@dataclass(frozen=True, slots=True)
class Batch:
    """A `quantity` of `product` on hand. `usable` and `expires` are the first and the last day to ship.

    >>> blocked = Batch("Cola", 480, usable=date.max)
    """

    product: str
    quantity: float
    usable: date | None = None
    expires: date | None = None

    def is_free(self, day: date) -> bool:
        """Whether it is neither held nor blocked on this `day`."""
        return self.usable is None or self.usable <= day


@dataclass(frozen=True)
class FirmRun:
    """A released run: on `date`, `line` starts this `quantity` of `product`. `id` is its order number.

    >>> released = FirmRun("L1", "Cola", date(2027, 3, 1), 7200)
    """

    line: str
    product: str
    date: date
    quantity: float
    id: str = ""


@dataclass(frozen=True)
class CalendarEntry:
    """Closes `line`, or with None every line, from `start` to `end` for some `reason`; or is `open` then.

    Later entries win.

    >>> repair = CalendarEntry("L1", datetime(2027, 3, 2, 6), datetime(2027, 3, 2, 14), reason="Repair")
    """

    line: str | None
    start: datetime
    end: datetime
    open: bool = False
    reason: str = ""


def _entry(value: float | None) -> float | None:
    return None if value is None or value == float("inf") else float(value)
