"""Every option, declared once. Flags, keywords, settings and forms all follow from `OPTIONS`."""

from dataclasses import dataclass
from enum import Enum, auto

from elsp_opt.core import fields
from elsp_opt.core.fields import RULES, TABLES, Dimension
from elsp_opt.files.spreadsheet.wording.units import READABLE


class Kind(Enum):
    """What an option's value is, once it is parsed."""

    NUMBER = auto()
    COUNT = auto()
    COUNTS = auto()  # a list of whole numbers
    FIGURE = auto()  # a number, or text with a unit
    TEXT = auto()
    DATE = auto()  # a date, or a datetime where a time of day is given
    PATH = auto()  # a file, or "#Sheet"
    SWITCH = auto()
    LIST = auto()  # texts: the flag is repeated
    PAIRS = auto()  # a dict: the flag is repeated, with KEY=VALUE


@dataclass(frozen=True)
class Option:
    """`name` is the keyword. `choices` are its values, or the keys of pairs; none means any.

    `off` is the flag that turns a switch off, and `unit` what a number counts.
    """

    name: str
    kind: Kind
    metavar: str
    help: str
    choices: tuple[str, ...] = ()
    off: str = ""
    unit: str = ""


_OF_DEMAND = ("product", "date", "year", "quantity", "unit", "status", "active", "rejected")
DATED_COLUMNS = {
    "forecast": (*_OF_DEMAND, "last_day"),
    "orders": (*_OF_DEMAND, "done"),
    "stock": (
        "product",
        "quantity",
        "total",
        "held",
        "blocked",
        "status",
        "unit",
        "usable",
        "expires",
        "made",
    ),
    "firm": (*_OF_DEMAND, "done", "line", "order"),
    "shifts": ("line", "day", "days", "start", "end", "break", "hours"),
    "calendar": ("line", "from", "to", "state", "reason", "date", "year", "start", "end", "break", "hours"),
}
_FIGURES = tuple(name for name, one in READABLE.items() if one.dimension is not Dimension.TEXT)
_COLUMNS = (
    *(name for name, one in READABLE.items() if one not in TABLES),
    *(f"{table}.{column}" for table, columns in DATED_COLUMNS.items() for column in columns),
)
_DIVISORS = ("price_unit", "base_quantity")
_SETTABLE = tuple(name for name in _FIGURES if READABLE[name] not in TABLES and name not in _DIVISORS)
_SCALABLE = (
    *(
        name
        for name in _FIGURES
        if name not in ("every", "efficiency", "scrap", "remaining_life", *_DIVISORS)
    ),
    "forecast",
)
_IGNORABLE = (
    *(rule.name for rule in RULES),
    "forbidden",
    "every",
    "efficiency",
    "scrap",
    "remaining_life",
    *(one.name for one in fields.DATED),
)

READING = (
    Option("hours_per_day", Kind.NUMBER, "H", "Working hours in a day.", unit="hours"),
    Option("shifts_per_day", Kind.NUMBER, "N", "Shifts in a working day.", unit="shifts"),
    Option("days_per_week", Kind.NUMBER, "D", "Working days in a week.", unit="days"),
    Option("days_per_year", Kind.NUMBER, "D", "Working days in a year.", unit="days"),
    Option("time_unit", Kind.TEXT, "UNIT", "The time unit of the columns that name none, such as day."),
    Option("carrying_rate", Kind.FIGURE, "SHARE", "Holding cost as a share of the unit value per year."),
    Option("sheet", Kind.TEXT, "NAME", "The workbook's sheet with the products."),
    Option("column", Kind.PAIRS, "FIELD=HEADER", 'A field\'s column, as in demand_rate="Sales".', _COLUMNS),
    Option("unit", Kind.PAIRS, "FIELD=UNIT", "The unit of a field, as in setup_time=min.", _FIGURES),
    Option("set", Kind.PAIRS, "FIELD=VALUE", "One value for all products, as in setup_cost=0.", _SETTABLE),
    Option("scale", Kind.PAIRS, "FIELD=FACTOR", "Multiply a field, as in demand_rate=1.15.", _SCALABLE),
    Option("decimal", Kind.TEXT, "point|comma", "The file's decimal mark.", ("point", "comma")),
    Option("encoding", Kind.TEXT, "NAME", "A text file's encoding, such as cp1251."),
    Option("changeover_times", Kind.PATH, "FILE", "A table with row = from: CSV, or book.xlsx#Sheet."),
    Option("changeover_costs", Kind.PATH, "FILE", "The same, for costs."),
    Option("missing_pairs", Kind.TEXT, "forbidden|refused", "What a changeover is that the tables leave out.",
           ("forbidden", "refused")),
    Option("rules", Kind.SWITCH, "", 'Keep rules under any usual header, as in "MOQ" (default), or only '
           "under their own names, such as min_lot.", off="no_rules"),
    Option("ignore", Kind.LIST, "FIELD", "Drop a rule under any header, such as min_lot.", _IGNORABLE),
    Option("leave_out", Kind.LIST, "PRODUCT", "Plan without this product."),
    Option("hidden_rows", Kind.TEXT, "keep|skip", "What to do with filtered rows.", ("keep", "skip")),
    Option("demand_rows", Kind.TEXT, "sum", "Add up a product's demand over its rows by line.", ("sum",)),
    Option("line", Kind.TEXT, "NAME", "One line of a plant."),
    Option("routings", Kind.PATH, "FILE", "The table of a plant's products, lines and rates."),
    Option("combine", Kind.TEXT, "longest|sum", "How several tables combine.", ("longest", "sum")),
    Option("changeover_rate", Kind.FIGURE, "COST", "An hour of changeover's cost, or a header of rates."),
    Option("crossed_diagonal", Kind.TEXT, "forbidden|free", "What an X within a family means.",
           ("forbidden", "free")),
    Option("forecast", Kind.PATH, "FILE", "The forecast: a column a period, or product, date, quantity."),
    Option("orders", Kind.PATH, "FILE", "Customers' orders: product, date, quantity."),
    Option("shifts", Kind.PATH, "FILE", "The working week: line, day, start, end."),
    Option("bucket", Kind.FIGURE, "TIME", "The length of the forecast's numbered periods."),
    Option("date_order", Kind.TEXT, "day-first|month-first", "How to read 03/04/2027.",
           ("day-first", "month-first")),
    Option("only", Kind.PAIRS, "HEADER=VALUE", "Keep only such rows of any table, as in Plant=1100."),
    Option("status", Kind.PAIRS, "STATUS=MEANING", "What a status means, as in Q2=held."),
    Option("unknown_codes", Kind.TEXT, "skipped|refused", "For rows of no known product or line.",
           ("skipped", "refused")),
    Option("expect", Kind.PAIRS, "FIELD=HEADER", "A header that must not go without a question."),
    Option("skip_sheet", Kind.LIST, "NAME", "Do not read this sheet of an export."),
)  # fmt: skip
LIMITS = (
    Option("max_runs", Kind.COUNT, "N", "At most so many runs in a cycle."),
    Option("max_frequency", Kind.COUNT, "M", "At most so many runs of one product."),
    Option("frequencies", Kind.COUNTS, "2,2,3", "The runs of each product."),
    Option("max_cycle", Kind.FIGURE, "TIME", "A cycle no longer than this."),
    Option("cycle", Kind.FIGURE, "TIME", "A cycle of exactly this length, such as 20 or 4w."),
    Option("period", Kind.FIGURE, "TIME", "A rhythm: equal lots, each inside one such period."),
    Option("max_load", Kind.NUMBER, "SHARE", "The most of a period for runs and changeovers, such as 0.9."),
    Option("zero_switch", Kind.SWITCH, "", "Forbid or allow a run that starts before its stock is gone.",
           off="early_starts"),
)  # fmt: skip
SEARCH = (
    Option("iterations", Kind.COUNT, "N", "Neighbours to try, over all workers, such as 2M."),
    Option("time_limit", Kind.NUMBER, "SECONDS", "Wall time, without start-up.", unit="seconds"),
    Option("workers", Kind.COUNT, "N", "Cores to use.  [default: all]"),
    Option("seed", Kind.COUNT, "N", "Seed of the random draws.  [default: 1]"),
    Option("bound_time_limit", Kind.NUMBER, "SECONDS", "Time for a higher lower bound.", unit="seconds"),
)
MOVE_PRICE = Option(
    "move_price",
    Kind.NUMBER,
    "COST",
    "What a change of line must save per time unit.  [default: a tenth of a product's cost]",
)
DATED = (
    Option("stock", Kind.PATH, "FILE", "The stock on hand: product, quantity; also usable and expires."),
    Option("firm", Kind.PATH, "FILE", "Runs that are already released: line, product, date, quantity."),
    Option("calendar", Kind.PATH, "FILE", "When lines are open or closed besides: line, from, to, state."),
    Option("first_day", Kind.DATE, "DATE", "The plan's first day, perhaps with a time.  [default: today]"),
    Option("last_day", Kind.DATE, "DATE", "Its last day.  [default: the end of the demand]"),
    Option("look_ahead", Kind.FIGURE, "TIME", "How far to look beyond the last day."),
    Option(
        "day_starts", Kind.TEXT, "HH:MM", "When a working day begins.  [default: 06:00; 00:00 for 24 hours]"
    ),
    Option("holidays", Kind.TEXT, "REGION", "Close on the public holidays of a region, such as DE-BY."),
    Option("running", Kind.PAIRS, "LINE=PRODUCT", "What a line is set up for at the start."),
    Option("storage_limit", Kind.FIGURE, "N", "The room for all products together."),
    Option(
        "hold_time", Kind.FIGURE, "TIME", "How long the stock on hold stays so.  [default: its release time]"
    ),
    Option("closed", Kind.LIST, "LINE,FROM,TO[,REASON]", "One more time at which a line is closed."),
    Option("extra_shift", Kind.LIST, "LINE,FROM,TO[,REASON]", "One more time at which a line works."),
    Option("order", Kind.LIST, "PRODUCT,DATE,QUANTITY", "One more order."),
)
PLANNING = (
    Option("start", Kind.PATH, "OLD.json", "Plan again from this plan, and keep what need not change."),
    Option("freeze", Kind.FIGURE, "TIME", "Hold its runs that start within this time, such as 3d."),
    Option("pin", Kind.LIST, "RUN[:line]", "Hold this run to its time and quantity, or to its line only."),
    Option("change_price", Kind.NUMBER, "COST", "The price of moving or dropping a run of the first day."),
    Option("improve", Kind.SWITCH, "", "Search on from it even if nothing has changed.", off="keep"),
    Option("wheel", Kind.PATH, "WHEEL.json", "Follow this wheel's lines, order and rhythm."),
)
SETTINGS_FILE = Option("settings", Kind.PATH, "FILE", "A TOML file with any of the options.")
OPTIONS = {one.name: one for one in (*READING, *LIMITS, *SEARCH, MOVE_PRICE, *DATED, *PLANNING)}
"""All that settings may hold."""
