"""The report as Markdown."""

import re
from collections.abc import Iterator, Sequence

from elsp_opt.campaign.report.document import TITLE, Section, Strong, Table
from elsp_opt.report.names import visible

# An underscore within a word is plain text already.
_MARKUP = re.compile(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])")


def markdown_report(sections: Sequence[Section]) -> str:
    return "\n\n".join([f"# {TITLE}", *(block for section in sections for block in _blocks(section))]) + "\n"


def _blocks(section: Section) -> Iterator[str]:
    yield f"## {section.title}"
    yield from map(_table, section.tables)
    yield from (f"[{plot.description} (PDF)]({plot.file})" for plot in section.plots)
    yield from map(_text, section.notes)
    if section.command:
        yield "    " + visible(section.command)


def _table(table: Table) -> str:
    sides = ["---" if column in table.text_columns else "---:" for column in range(len(table.headers))]
    lines = [list(map(_text, table.headers)), sides, *(list(map(_text, row)) for row in table.rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _text(text: str) -> str:
    escaped = _MARKUP.sub(r"\\\g<0>", visible(text))
    return f"**{escaped}**" if isinstance(text, Strong) else escaped
