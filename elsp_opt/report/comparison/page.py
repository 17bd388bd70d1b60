"""The report as one HTML page that needs no other file."""

from collections.abc import Sequence

from elsp_opt.report.comparison.document import TITLE, Section, Strong
from elsp_opt.report.names import visible


def html_report(sections: Sequence[Section]) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["visible"] = visible
    environment.tests["strong"] = lambda cell: isinstance(cell, Strong)
    return environment.get_template("page.html.j2").render(title=TITLE, sections=sections)
