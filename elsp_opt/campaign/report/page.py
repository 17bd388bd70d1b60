"""The report as one HTML page that needs no other file."""

from collections.abc import Sequence

from elsp_opt.campaign.report.document import TITLE, Section, Strong
from elsp_opt.report.templates import page_environment


def html_report(sections: Sequence[Section]) -> str:
    environment = page_environment(__package__)
    environment.tests["strong"] = lambda cell: isinstance(cell, Strong)
    return environment.get_template("page.html.j2").render(title=TITLE, sections=sections)
