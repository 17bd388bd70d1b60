"""The working time of a dated problem: its standard week, each line's shifts, and its calendar."""

import math
from collections import defaultdict
from collections.abc import Collection
from datetime import date

from elsp_opt.core.findings import Figure
from elsp_opt.dated.core.tables import CalendarEntry, Shift
from elsp_opt.dated.files import what_ifs
from elsp_opt.dated.files.calendar import DatedHours, public_holidays, read_calendar
from elsp_opt.files.spreadsheet.conversion.time_base import ask_calendar
from elsp_opt.files.spreadsheet.export.shifts import Hours, day_start, week_size
from elsp_opt.files.spreadsheet.findings import Findings, listing
from elsp_opt.files.spreadsheet.options import Options
from elsp_opt.files.spreadsheet.reading import Products

_USUAL = {"hours_per_day": 16, "days_per_week": 5}


class WorkingWeek:
    """The standard week has `days` days of `hours` from the hour `start`: as given, or as the tables show."""

    def __init__(self, products: Products, first_day: date) -> None:
        export, lines = products.export, products.line_codes
        self._options, self._first_day = export.options, first_day
        self._weeks = products.weeks()
        if starts := [start for week in self._weeks.values() for _, start, _ in week]:
            self._options.take(
                Options({"day_starts": "{:02}:{:02}".format(*divmod(round(60 * min(starts)), 60))})
            )
        self._hours = [DatedHours(records, lines, first_day) for records in export.working_time["hours"]]
        self._settle(products)
        self.hours: float = self._options.hours_per_day or _USUAL["hours_per_day"]
        self.days: float = self._options.days_per_week or _USUAL["days_per_week"]
        self.start = day_start(self._options)
        usual = {line: self._days(line) for line in lines.names}
        self._entries = [
            one for records in export.working_time["calendar"] for one in read_calendar(records, lines, usual)
        ]
        self._entries += what_ifs.calendar(self._options, lines)
        self._by_date = [one for table in self._hours for one in table.entries(math.ceil(self.days))]

    def shifts(self, line: str) -> tuple[Shift, ...] | None:
        return tuple(Shift(*stint) for stint in self._weeks[line]) if line in self._weeks else None

    def calendar(self, lines: Collection[str], last_day: date) -> tuple[CalendarEntry, ...]:
        """Later entries win: the user's own over the holidays, and a what-if over all."""
        region = self._options.holidays
        holidays = [] if region is None else public_holidays(region, self._first_day, last_day)
        return tuple(
            one
            for one in (*self._by_date, *holidays, *self._entries)
            if one.line is None or one.line in lines
        )

    def _settle(self, products: Products) -> None:
        options, findings, place = self._options, products.export.findings, products.lines.main.sheet
        sizes = [week_size(week) for week in self._weeks.values() if week]
        sizes = sizes or [size for table in self._hours if (size := table.usual_week())]
        unshifted = [line for line in products.line_codes.names if line not in self._weeks]
        if self._weeks and unshifted and not (options.hours_per_day and options.days_per_week):
            findings.note(place, f"line {listing(unshifted)} has no shifts, and so works the standard week.")
            sizes = []
        if len({hours for hours, _ in sizes}) > 1 and _counts_in_days(products) and not options.hours_per_day:
            cause = (
                "the lines work different hours, and a rate or a setup counts in days. How long is such "
                "a day?"
            )
            findings.ask(place, cause, asks=Figure("hours-per-day", "hours", max(sizes)[0]))
        if sizes:
            longest = {"hours_per_day": max(sizes)[0], "days_per_week": max(days for _, days in sizes)}
            options.take(Options(longest))
        for name in _USUAL:
            if getattr(options, name) is None:
                ask_calendar(name, "working time to dates", place, findings)

    def _days(self, line: str) -> dict[int, list[Hours]]:
        days = defaultdict(list)
        standard = [(day, self.start, self.start + self.hours) for day in range(math.ceil(self.days))]
        for day, start, end in self._weeks.get(line, standard):
            days[day].append((start, end))
        return days


def _counts_in_days(products: Products) -> bool:
    columns = [
        one
        for field in ("production_rate", "setup_time")
        for one in products.selection.required.get(field, ())
    ]
    default = products.export.options.default_period()
    periods = {one.quantity(Findings()).unit.period or default for one in columns}
    return bool(periods - {"second", "minute", "hour", None})
