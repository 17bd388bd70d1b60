"""Loads a dated problem from a spreadsheet with its tables, from an export, or by its shipped name."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from elsp_opt.core.errors import InputError
from elsp_opt.core.spelling import option
from elsp_opt.dated.core.problem import DatedProblem
from elsp_opt.dated.files import what_ifs
from elsp_opt.dated.files.demand import DatedDemand
from elsp_opt.dated.files.firm import FirmRuns
from elsp_opt.dated.files.horizon import beginning, calendar_days, last_day
from elsp_opt.dated.files.products import lines_of, products_of, remaining_lives
from elsp_opt.dated.files.stock import Stock
from elsp_opt.dated.files.week import WorkingWeek
from elsp_opt.files.spreadsheet.books.opening import Source
from elsp_opt.files.spreadsheet.export.joining import UNNAMED_LINE
from elsp_opt.files.spreadsheet.export.sheets import Export
from elsp_opt.files.spreadsheet.findings import Findings
from elsp_opt.files.spreadsheet.option_table import DATED, OPTIONS, PLANNING, SEARCH, SETTINGS_FILE
from elsp_opt.files.spreadsheet.options import Options, split_name
from elsp_opt.files.spreadsheet.products.lines import line_entries
from elsp_opt.files.spreadsheet.products.sources import Sources
from elsp_opt.files.spreadsheet.reading import Products
from elsp_opt.instances.opening import open_sources, shown_notes


@dataclass(frozen=True)
class DatedReading:
    """The `problem`, its `files`, how they were read, and the `options` with their settings."""

    problem: DatedProblem
    files: Sequence[Path]
    findings: Findings
    options: Options


def load_dated(source: Source, **options: Any) -> DatedProblem:
    """The dated problem in `source`: a file of products with its tables beside it, a workbook, a folder, or a
    shipped name. It may also be bytes, or a dict of bytes by file name.

    The `options` are those of `load`, and these of `elsp-opt plan`; docs/exports.md explains them.

    - `forecast`, `orders`, `stock`, `firm`, `shifts`, `calendar`: a table, as a path or "#Sheet".
    - `first_day`, `last_day`, `look_ahead`, `bucket`: the horizon, and the length of numbered periods.
    - `day_starts`, `holidays`, `running`, `storage_limit`, `hold_time`: what the tables do not say.
    - `closed`, `extra_shift`, `order`, `scale={"forecast": 1.1}`: what-ifs.

    The problem's `notes` say how it was read. An `InputError` lists all that is open.

    >>> load_dated("dairy", last_day="2027-05-09")
    <DatedProblem 'dairy': 8 products on 2 lines, 2027-04-26 to 2027-05-09>
    """
    for unknown in {split_name(name)[0] for name in options} - {*OPTIONS, SETTINGS_FILE.name}:
        raise TypeError(f"load_dated() got an unexpected keyword argument {unknown!r}")
    return read_dated(open_sources(source, options)).problem


def read_dated(sources: Sources) -> DatedReading:
    """An `InputError` holds every finding, and the columns as far as they are known."""
    findings = sources.findings
    with findings.catching():
        with Products.of(sources, wanted=True, dated=True) as products:
            fields = _Reader(sources, products).fields()
        problem = DatedProblem(**fields, notes=shown_notes(sources))
        return DatedReading(problem, products.paths, findings, sources.options)
    raise findings.refusal()


def is_dated(sources: Sources) -> bool:
    """Whether an input has demand over time, or an option that only a dated plan takes."""
    return any(getattr(sources.options, one.name) for one in DATED) or bool(Export(sources).demand_outlines)


class _Reader:
    """Reads every table before any figure is needed, so that all questions come in one round."""

    def __init__(self, sources: Sources, products: Products) -> None:
        self._sources, self._products = sources, products
        options, export, lines, codes = sources.options, products.export, products.lines, products.line_codes
        self._entries = lines.entries if options.line is None else line_entries(lines, options.line)
        able: dict[str, list[str]] = defaultdict(list)
        for entry in self._entries:
            able[entry.product].append(entry.line or UNNAMED_LINE)
        catalogue = replace(products.catalogue, planned=able.keys())
        self._begin = beginning(options)
        self._demand = DatedDemand(products, catalogue.planned)
        self._stock = Stock(products, catalogue)
        self._firm = [FirmRuns(records, catalogue, codes, able) for records in export.tables("firm")]
        self._week = WorkingWeek(products, self._begin.date())
        self._running = what_ifs.running(options, products, able)
        self._last_day = last_day(sources, self._demand.tables, lines.main.sheet)
        export.ask_unplaced(catalogue.codes, codes)

    def fields(self) -> dict[str, Any]:
        """Those of the `DatedProblem`."""
        products, entries, week, findings = self._products, self._entries, self._week, self._sources.findings
        contents = products.contents(entries)
        goods = products_of(contents, entries, findings, products.lines.main.sheet)
        batches = self._stock.batches(goods, remaining_lives(contents, entries), self._begin.date())
        goods, batches = self._stock.opening(goods, batches, self._begin.date())
        fields = self._settings() | self._stock.storage_limit(goods)
        fields["lines"] = lines_of(contents, entries, products.by_line(entries), week, self._running)
        fields["stock"] = batches
        fields["currency"] = contents.currency
        findings.require_none()
        # The holidays, the firm runs and a level demand depend on the days in view, and on when a line works.
        bare = DatedProblem(**fields, products=tuple(goods.values()))
        fields["calendar"] = week.calendar(bare.line_named, bare.date_of(bare.days_in_view))
        bare = replace(bare, calendar=fields["calendar"])
        firm = [run for table in self._firm for run in table.placed(bare)]
        return fields | self._demand.fields(bare, goods) | {"firm": firm}

    def _settings(self) -> dict[str, Any]:
        """The fields that the options give. An upload never leads to a file on disk."""
        options, week, ahead = self._sources.options, self._week, self._sources.options.look_ahead
        kept = [one.name for one in (*SEARCH, *PLANNING) if one.name in options.given]
        for name in {"start", "wheel"}.intersection(kept) if self._sources.files.uploads else ():
            raise InputError(
                f"An upload's settings cannot name a file for {option(name)}. Give it to `plan`."
            )
        return {
            "name": self._sources.location.path.stem or "plan",
            "first_day": self._begin,
            "last_day": self._last_day,
            "look_ahead": None if ahead is None else calendar_days("look_ahead", ahead),
            "days_per_week": week.days,
            "hours_per_day": week.hours,
            "day_starts": week.start,
            "settings": {name: options.given[name] for name in kept},
        }
