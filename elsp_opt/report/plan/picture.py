"""A plan's charts on one sheet, as PNG, SVG or PDF."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from elsp_opt.core.arrays import Ints
from elsp_opt.report.names import short_names
from elsp_opt.report.plan import statements, timeline
from elsp_opt.report.plan.decimals import formatter
from elsp_opt.report.plan.figures import Plan, largest
from elsp_opt.report.plan.wheel import activity_style, draw_wheel, wheel_caption
from elsp_opt.report.style import INK, MUTED, canvas, figure_bytes, plot_label
from elsp_opt.report.text import number

_LANES = 20
_COST_BARS = 10
_NAME_WIDTH = 20
_MARGIN = 0.02


def picture_bytes(plan: Plan, ending: str) -> bytes:
    """The wheel, the Gantt chart, the stock and the cost by product, in the shape of an A4 sheet."""
    products = timeline.lane_products(plan, _LANES)
    with canvas(14, 9.9) as figure:
        _draw_heading(figure, plan)
        # Each part has margins of its own, so that long names beside one chart do not shrink the others.
        grid = figure.add_gridspec(
            4, 4, height_ratios=[1.3, 5.5, 2.9, 0.2], width_ratios=[0.2, 5.4, 8.2, 0.2]
        )
        wheel = figure.add_subfigure(grid[1, 1]).subplots()
        draw_wheel(wheel, plan)
        caption = textwrap.fill(wheel_caption(plan), 70)
        wheel.text(0.5, 0, caption, color=MUTED, ha="center", va="top", transform=wheel.transAxes)
        _draw_costs(figure.add_subfigure(grid[2, 1]).subplots(), plan)
        gantt, stock = figure.add_subfigure(grid[1:3, 2]).subplots(2)
        _draw_gantt(gantt, plan, products)
        _draw_stock(stock, plan, products)
    return figure_bytes(figure, ending, dpi=120)


def _draw_heading(figure: Figure, plan: Plan) -> None:
    result, unit = plan.result, plot_label(statements.time_unit(plan.instance))
    facts = [
        f"Cost {number(result.cost)} per {unit}",
        f"Lower bound {number(result.lower_bound)}",
        f"Gap {statements.gap_text(result.gap)}",
        *([] if result.class_bound is None else [f"Class gap {statements.gap_text(result.class_gap)}"]),
        f"Cycle {number(plan.cycle, 5)} {unit}s",
    ]
    claims = textwrap.fill(" ".join(statements.verdict(result)), 200)
    title = f"Production plan: {plot_label(plan.instance.name, 60)}"
    figure.text(_MARGIN, 0.975, title, size=17, weight="bold", va="top")
    figure.text(_MARGIN, 0.938, "  |  ".join(facts), size=12, va="top")
    figure.text(_MARGIN, 0.91, claims, color=MUTED, va="top")


def _names(plan: Plan, products: Ints) -> list[str]:
    names = short_names(plan.instance.products, _NAME_WIDTH)
    return [names[i] for i in products]


def _selection(plan: Plan, products: Ints, which: str) -> str:
    count = len(plan.instance)
    return f": the {len(products)} {which} of {count:,} products" if len(products) < count else ""


def _time_lanes(axes: Axes, plan: Plan, names: list[str]) -> None:
    axes.set_yticks(range(len(names)), names)
    axes.set_xticks(*zip(*timeline.time_ticks(plan.cycle, 10), strict=True))
    axes.set(xlim=(0, plan.cycle), ylim=(len(names) - 0.4, -0.6))
    axes.set_xlabel(plot_label(statements.time_label(plan.instance)), loc="left")
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")


def _draw_gantt(axes: Axes, plan: Plan, products: Ints) -> None:
    activities = timeline.activities(plan)
    if timeline.is_crowded(plan):
        edges, bands = timeline.activity_bands(plan)
        for name, (low, high) in bands.items():
            axes.stairs(0.4 - 0.8 * high, edges, baseline=0.4 - 0.8 * low, fill=True, **activity_style(name))
    else:
        for name, spans in activities.items():
            axes.broken_barh(spans.pairs(), (-0.4, 0.8), **activity_style(name))
    axes.broken_barh([(0, plan.cycle)], (-0.4, 0.8), facecolor="none", edgecolor=INK, linewidth=0.4)
    for lane, product in enumerate(products, 1):
        made, setups = (
            activities[name].where(plan.runs.product[activities[name].run] == product).pairs()
            for name in ("Production", "Setups")
        )
        colour = timeline.product_colour(product)
        axes.broken_barh(setups, (lane - 0.17, 0.34), **activity_style("Setups"))
        axes.broken_barh(made, (lane - 0.35, 0.7), facecolor=colour, edgecolor=INK, linewidth=0.4)
    _time_lanes(axes, plan, ["Machine", *_names(plan, products)])
    axes.get_yticklabels()[0].set_fontweight("bold")
    axes.set_title("Runs" + _selection(plan, products, "busiest"))
    keys = [Patch(label=name, **activity_style(name)) for name in activities]
    for key in keys:
        key.set(edgecolor=MUTED, linewidth=0.5)
    axes.legend(handles=keys, loc="upper right", bbox_to_anchor=(1, -0.05), ncols=3, borderaxespad=0.2)


def _draw_stock(axes: Axes, plan: Plan, products: Ints) -> None:
    opening, peak = plan.products.opening_stock[products], plan.products.peak_stock[products]
    for lane, product in enumerate(products):
        curve, floor = plan.products.stock[product], lane + 0.42
        top = floor - 0.84 * np.array(curve.levels) / (peak[lane] or 1.0)
        colour = timeline.product_colour(product)
        axes.fill_between(curve.times, floor, top, facecolor=colour, edgecolor=INK, linewidth=0.5)
    _time_lanes(axes, plan, _names(plan, products))
    amount, side = formatter(opening, peak), axes.secondary_yaxis("right")
    side.set_ticks(
        range(len(peak)), [f"{amount(a)} / {amount(b)}" for a, b in zip(opening, peak, strict=True)]
    )
    side.tick_params(length=0)
    side.spines["right"].set_visible(False)
    side.set_ylabel("Opening stock / peak stock")
    axes.set_title("Stock, each to its own scale" + _selection(plan, products, "busiest"))


def _draw_costs(axes: Axes, plan: Plan) -> None:
    products = largest(plan.products.cost, _COST_BARS)
    setups, holding = plan.products.setup_cost[products], plan.products.holding_cost[products]
    rows = np.arange(len(products))
    bars = [
        axes.barh(rows, setups, 0.7, color=INK, label="Setups"),
        axes.barh(rows, holding, 0.7, setups, color=timeline.ACTIVITY_COLOURS["Production"], label="Holding"),
    ]
    axes.set_yticks(rows, _names(plan, products))
    axes.invert_yaxis()
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    axes.set_title("Cost" + _selection(plan, products, "dearest"))
    axes.set_xlabel(f"Cost per {plot_label(statements.time_unit(plan.instance))}")
    axes.legend(handles=bars, loc="lower right", frameon=True, edgecolor="none")
