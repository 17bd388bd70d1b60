"""A campaign's rows as a notebook shows them."""

from elsp_opt.campaign.report import circumstances, plots
from elsp_opt.campaign.report.document import Section
from elsp_opt.campaign.report.statistics import Comparison
from elsp_opt.campaign.report.tables import Tables
from elsp_opt.campaign.rows import Campaign, Rows
from elsp_opt.notebook import paragraph, table_html


def rows_html(rows: Rows) -> str:
    """The summary, the costs, what failed, and the plots."""
    instances = list(dict.fromkeys(row.instance for row in rows))
    campaign = Campaign(rows=rows, instances=instances, limits=rows.limits)
    comparison = Comparison(campaign)
    tables = Tables(comparison)
    sections = [
        tables.summary(),
        tables.details(),
        circumstances.failures(campaign),
        circumstances.proofs(campaign),
        plots.profile(comparison),
        plots.convergence(comparison, panels=False),
    ]
    return "".join(_section(section) for section in sections if section)


def _section(section: Section) -> str:
    return "".join(
        [
            f"<h4>{section.title}</h4>",
            *(table_html(table.headers, table.rows) for table in section.tables),
            *(f'<div style="max-width: 36em">{plot.svg}</div>' for plot in section.plots),
            *map(paragraph, section.notes),
        ]
    )
