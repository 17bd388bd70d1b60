"""A plan as one HTML page that needs no network and runs no script."""

from typing import Any

import numpy as np
from markupsafe import Markup

from elsp_opt.report.names import short_names, visible
from elsp_opt.report.plan import lanes, statements, tables, timeline
from elsp_opt.report.plan.decimals import formatter, written
from elsp_opt.report.plan.figures import Plan, largest
from elsp_opt.report.plan.wheel import draw_wheel, wheel_caption
from elsp_opt.report.style import canvas, inline_svg
from elsp_opt.report.templates import page_environment
from elsp_opt.report.text import number, percent

_GANTT_LANES = 40
_CROWDED_LANES = 24
_CLOSE_UP_RUNS = 24
_GAP_ROWS = 10
_TABLE_PRODUCTS = 20
_NAME_WIDTH = 60


def page_text(plan: Plan) -> str:
    """The whole page."""
    environment = page_environment(__package__)
    environment.filters.update(number=number, percent=percent, rows=tables.rows_of, gap=statements.gap_text)
    environment.globals.update(
        counted=statements.counted,
        written=written,
        colour=timeline.product_colour,
        WIDTH=lanes.WIDTH,
        HEIGHT=lanes.HEIGHT,
    )
    names = short_names(plan.instance.products, _NAME_WIDTH)
    return environment.get_template("page.html.j2").render(
        plan=plan,
        result=plan.result,
        names=names,
        unit=visible(statements.time_unit(plan.instance)),
        time_label=visible(statements.time_label(plan.instance)),
        verdict=statements.verdict(plan.result),
        saving=visible(statements.saving_sentence(plan)),
        origin=visible(statements.origin(plan.result)),
        runs=tables.run_texts(plan, names),
        lots=tables.lot_texts(plan, names),
        **_charts(plan),
        **_costs(plan),
        **_gap(plan),
        **_input(plan),
    )


def _charts(plan: Plan) -> dict[str, Any]:
    with canvas(5, 5, layout=None) as figure:
        draw_wheel(figure.add_axes((0, 0, 1, 1)), plan)
    products = timeline.lane_products(
        plan, _GANTT_LANES if len(plan.instance) <= _GANTT_LANES else _CROWDED_LANES
    )
    close_up = None
    if timeline.is_crowded(plan):
        first = list(dict.fromkeys(plan.runs.product[:_CLOSE_UP_RUNS].tolist()))
        close_up = lanes.gantt(plan, first, until=float(plan.runs.end[_CLOSE_UP_RUNS - 1]))
    return {
        "wheel": Markup(inline_svg(figure, "The cycle as a ring. The list of runs has the same content.")),
        "wheel_caption": wheel_caption(plan),
        "gantt": lanes.gantt(plan, products.tolist()),
        "close_up": close_up,
        "close_up_runs": _CLOSE_UP_RUNS,
        "stock": [lanes.stock_path(curve) for curve in plan.products.stock],
    }


def _costs(plan: Plan) -> dict[str, Any]:
    products = plan.products
    order = largest(products.cost, len(plan.instance))
    parts = np.column_stack([products.setup_cost, products.holding_cost, products.cost])[order]
    money, widths = formatter(parts), parts[:, :2] / (parts.max() or 1.0)
    rows = zip(order.tolist(), widths.tolist(), parts.tolist(), strict=True)
    return {"cost_rows": [(i, width, list(map(money, part))) for i, width, part in rows]}


def _gap(plan: Plan) -> dict[str, Any]:
    sources, split = statements.gap_sources(plan), plan.gap_split
    rows = []
    if sources and split is not None:
        order = [i for i in largest(split.by_product, _GAP_ROWS).tolist() if split.by_product[i] > 0]
        money, total = formatter(split.by_product[order]), sum(sources.values())
        for i in order:
            part, ideal = float(split.by_product[i]), split.ideal_runs[i]
            ideal_text = number(ideal, 3) if ideal < np.inf else "no limit"
            rows.append((i, plan.products.runs[i], ideal_text, money(part), part / total))
    return {"gap_sources": sources, "gap_rows": rows, "meets_bound": statements.meets_bound(plan.result)}


def _input(plan: Plan) -> dict[str, Any]:
    table = tables.input_table(plan.instance)
    del table["product"]
    texts = {
        key.replace("_", " ").capitalize(): [f"{v:,.7g}" for v in column] for key, column in table.items()
    }
    changeovers = {
        title: [[f"{value:,.4g}" for value in row] for row in values.tolist()]
        if len(plan.instance) <= _TABLE_PRODUCTS
        else None
        for title, values in tables.changeover_tables(plan.instance).items()
    }
    return {
        "input": {"Product": list(map(visible, plan.instance.products)), **texts},
        "changeovers": changeovers,
    }
