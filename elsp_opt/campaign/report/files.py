"""The report files of a campaign's folder."""

import json

from elsp_opt.campaign.report import circumstances
from elsp_opt.campaign.report.document import BY_INSTANCE, CONVERGENCE, PROFILE, TITLE, Section, Strong
from elsp_opt.campaign.report.latex import latex_report
from elsp_opt.campaign.report.markdown import markdown_report
from elsp_opt.campaign.report.statistics import Comparison
from elsp_opt.campaign.report.tables import Tables
from elsp_opt.campaign.rows import FIELDS, Campaign
from elsp_opt.files.csv_out import csv_text
from elsp_opt.report.templates import page_environment

REPORT_FILES = ("rows.csv", "report.md", "report.tex", "report.html", PROFILE, CONVERGENCE, BY_INSTANCE)


def report_files(campaign: Campaign) -> dict[str, bytes | None]:
    """The content of each of `REPORT_FILES`, or None for a plot with nothing to show."""
    sections = _sections(campaign)
    texts = {
        "rows.csv": _rows_csv(campaign),
        "report.md": markdown_report(sections),
        "report.tex": latex_report(sections),
        "report.html": _page(sections),
    }
    files = {name: text.encode(errors="replace") for name, text in texts.items()}
    files |= {plot.file: plot.pdf for section in sections for plot in section.plots}
    return {name: files.get(name) for name in REPORT_FILES}


def _sections(campaign: Campaign) -> list[Section]:
    from elsp_opt.campaign.report import plots

    comparison = Comparison(campaign)
    tables = Tables(comparison)
    sections = [
        tables.summary(),
        tables.gaps(),
        tables.new_records(),
        tables.pairs(),
        plots.profile(comparison),
        plots.convergence(comparison),
        tables.details(),
        circumstances.failures(campaign),
        circumstances.proofs(campaign),
        circumstances.setup(campaign),
    ]
    return [section for section in sections if section]


def _page(sections: list[Section]) -> str:
    environment = page_environment(__package__)
    environment.tests["strong"] = lambda cell: isinstance(cell, Strong)
    return environment.get_template("page.html.j2").render(title=TITLE, sections=sections)


def _rows_csv(campaign: Campaign) -> str:
    lines = [
        row.to_dict() | {"limits": json.dumps(row.limits.to_dict()), "retimed": json.dumps(row.retimed)}
        for row in campaign.rows
    ]
    return csv_text(FIELDS, [list(line.values()) for line in lines])
