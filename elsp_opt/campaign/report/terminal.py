"""The report for the terminal."""

import textwrap
from collections.abc import Iterator

from elsp_opt.campaign.report import circumstances
from elsp_opt.campaign.report.document import Section, Table
from elsp_opt.campaign.report.statistics import Comparison
from elsp_opt.campaign.report.tables import Tables
from elsp_opt.campaign.rows import Campaign
from elsp_opt.report.text import WIDTH, printable, table


def terminal_report(campaign: Campaign) -> str:
    """The summary and any new record come last, where they stay in sight. One instance needs no summary."""
    tables = Tables(Comparison(campaign))
    sections = [tables.details(), circumstances.failures(campaign), circumstances.proofs(campaign)]
    if len(campaign.instances) > 1:
        sections += [circumstances.setup(campaign), tables.pairs(), tables.summary()]
    else:
        sections += [tables.pairs(), circumstances.setup(campaign)]
    sections.append(tables.new_records())
    said: set[str] = set()
    return "\n\n".join(block for section in sections if section for block in _blocks(section, said))


def _blocks(section: Section, said: set[str]) -> Iterator[str]:
    yield section.title
    for shown in section.tables:
        yield _table(shown)
    if notes := [note for note in section.notes if note not in said]:
        yield "\n".join(_wrapped(note) for note in notes)
        said.update(notes)
    if section.command:
        yield printable(section.command)


def _table(shown: Table) -> str:
    """A reason is too long for a column, and stands on the line below its row."""
    if shown.headers[-1] != "Reason":
        return table(shown.headers, shown.rows, shown.text_columns)
    short = table(shown.headers[:-1], [row[:-1] for row in shown.rows], shown.text_columns)
    head, rule, *lines = short.split("\n")
    pairs = zip(lines, shown.rows, strict=True)
    return "\n".join([head, rule, *(f"{line}\n    {printable(row[-1])}" for line, row in pairs)])


def _wrapped(text: str) -> str:
    return textwrap.fill(printable(text), WIDTH, break_long_words=False, break_on_hyphens=False)
