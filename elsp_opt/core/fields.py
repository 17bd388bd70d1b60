"""The one table of an instance's fields. It drives `Instance`, the readers, the JSON and a campaign's key."""

from dataclasses import dataclass
from enum import Enum, auto


class Dimension(Enum):
    """What a figure measures, which decides the units that it may be given in."""

    RATE = auto()  # quantity per time
    TIME = auto()
    MONEY = auto()
    HOLDING = auto()  # money per quantity and time
    QUANTITY = auto()
    COUNT = auto()  # a whole number
    TEXT = auto()


@dataclass(frozen=True)
class Field:
    """A column with one value a product, or a table with one for each pair of products.

    `table` names the table that may stand in for the column. A `feature` changes which schedules can be
    run or what they cost, so a method or bound must declare that it honours it. A field that is
    `report_only` changes no result. In a column that is not `required`, a product may have no value.

    The headers are comma-separated. A `weak` one yields to a `usual` one, and a `vague` one names the
    field only together with a telling unit, such as "Changeover (min)".
    """

    name: str
    dimension: Dimension
    required: bool = False
    positive: bool = False
    table: str | None = None
    feature: bool = False
    report_only: bool = False
    usual: str = ""
    weak: str = ""
    vague: str = ""


COLUMNS = (
    Field(
        "demand_rate",
        Dimension.RATE,
        required=True,
        positive=True,
        usual="demand, demand rate, usage, usage rate, consumption, consumption rate, demand forecast, "
        "forecast demand, sales rate",
        weak="sales, sales volume, forecast, sales forecast, requirement, requirements",
        vague="volume",
    ),
    Field(
        "production_rate",
        Dimension.RATE,
        required=True,
        positive=True,
        usual="production rate, prod rate, line rate, run rate, machine rate, output rate, line speed, "
        "production speed, production capacity, throughput",
        weak="production, output, capacity, speed",
        vague="rate",
    ),
    Field(
        "setup_cost",
        Dimension.MONEY,
        required=True,
        table="changeover_costs",
        usual="setup cost, changeover cost",
        weak="order cost, ordering cost",
        vague="setup, changeover, cost",
    ),
    Field(
        "setup_time",
        Dimension.TIME,
        required=True,
        table="changeover_times",
        usual="setup time, changeover time, setup duration, changeover duration",
        vague="setup, changeover, time",
    ),
    Field(
        "holding_cost",
        Dimension.HOLDING,
        required=True,
        usual="holding cost, carrying cost, hold cost, holding cost rate, carrying rate, holding rate",
        weak="holding, storage cost",
        vague="cost, inventory cost",
    ),
)
TABLES = (
    Field("changeover_times", Dimension.TIME, feature=True),
    Field("changeover_costs", Dimension.MONEY, feature=True),
)
RULES = (
    Field("min_lot", Dimension.QUANTITY, feature=True),
    Field("max_lot", Dimension.QUANTITY, positive=True, feature=True),
    Field("shelf_life", Dimension.TIME, positive=True, feature=True),
    Field("max_stock", Dimension.QUANTITY, positive=True, feature=True),
    # By itself it only adds a constant to the cost, which is done for every method and bound.
    Field("safety_stock", Dimension.QUANTITY),
)
EXTRAS = (
    Field("every", Dimension.COUNT, positive=True),
    Field("demand_sd", Dimension.RATE, report_only=True),
    Field("units_per_pallet", Dimension.QUANTITY, positive=True, report_only=True),
    Field("unit_value", Dimension.MONEY, report_only=True),
)
LABELS = (
    Field("description", Dimension.TEXT, report_only=True),
    Field("family", Dimension.TEXT, report_only=True),
    Field("quantity_unit", Dimension.TEXT, report_only=True),
)
FIELDS = {field.name: field for field in (*COLUMNS, *TABLES, *RULES, *EXTRAS, *LABELS)}
