"""The figures that the grid shows of a product, and the settings that correct each."""

import re
from collections.abc import Container
from dataclasses import dataclass, field

from elsp_opt.app.format import Settings
from elsp_opt.dated.core.problem import DatedProblem
from elsp_opt.dated.core.tables import Product

# The grid shows thousands in this way, so here a comma is no decimal mark.
_GROUPED = re.compile(r"[1-9]\d{0,2}(,\d{3})+(?![\d,])")


@dataclass(frozen=True)
class Figure:
    """`name` is a field of a product or of its routings. A typed number is in `unit`.

    The grid shows what the plan works with, so a correction also sets what `besides` would alter it.
    """

    name: str
    label: str
    help: str
    unit: str = ""
    besides: Settings = field(default_factory=dict)

    def setting(self, product: str, line: str = "") -> str:
        return f"{'scale' if self.name == 'forecast' else 'set'}.{self.name}:{product}{line and '@'}{line}"

    def settings(self, product: str, line: str, text: str, fields: Container[str | None]) -> Settings:
        """`fields` are those that the data have."""
        if self.name != "forecast" and _GROUPED.match(text):
            text = text.replace(",", "")
        typed = f"{text} {self.unit}" if self.unit and text[-1:].isdigit() else text
        own = self.setting(product, line)
        others = {
            own.replace(self.name, name, 1): one for name, one in self.besides.items() if name in fields
        }
        return {own: typed, **others}

    def values(self, problem: DatedProblem, product: Product) -> dict[str, float | None]:
        """By line for a plant's rates and for what differs, and otherwise one under ""."""
        if self.name == "forecast":
            return {"": 1.0}
        if self.name == "opening_stock":
            return {"": product.opening_stock + in_batches(problem, product, free=True)}
        if hasattr(product, self.name):
            return {"": getattr(product, self.name)}
        routings = {line: problem.routing(line, product.name) for line in problem.line_named}
        found = {line: getattr(one, self.name) for line, one in routings.items() if one}
        if len(set(found.values())) > 1 or (self.name == "production_rate" and len(routings) > 1):
            return found
        return {"": found.popitem()[1]}


def in_batches(problem: DatedProblem, product: Product, *, free: bool) -> float:
    own = problem.batches_of[product.name]
    return sum(one.quantity for one in own if one.is_free(problem.first_day.date()) == free)


FIGURES = {
    one.name: one
    for one in (
        Figure(
            "opening_stock",
            "Free stock",
            "What may ship at the start. A lower figure comes off the batches that expire first.",
        ),
        Figure(
            "forecast",
            "Forecast factor",
            "1.1 plans for 10 % more than the forecast. Orders stay as they are.",
        ),
        Figure("safety_stock", "Safety stock", "A quantity, or a cover such as 5 days."),
        Figure("max_stock", "Most stock", "Nothing is made that takes the stock over it."),
        Figure("min_lot", "Least lot", "The smallest run."),
        Figure("max_lot", "Largest lot", "The most between two changeovers."),
        Figure("lot_multiple", "Batch", "A run is a whole number of batches."),
        Figure(
            "production_rate",
            "Output an hour",
            "Good units, after efficiency and scrap.",
            "per hour",
            {"efficiency": "100%", "scrap": "0%"},
        ),
        Figure(
            "shelf_life",
            "Usable life, days",
            "The shelf life, less what must be left at shipping.",
            "days",
            {"remaining_life": "0 days"},
        ),
        Figure("release_time", "On hold, days", "From making to shipping.", "days"),
        Figure("unit_value", "Unit value", "What one unit is worth."),
    )
}


def is_correction(setting: str) -> bool:
    """Whether a setting is about one product's figure."""
    return setting.startswith(("set.", "scale.")) and ":" in setting
