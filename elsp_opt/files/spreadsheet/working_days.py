"""Brings figures in mixed time units to working days, and asks for what that takes."""

from elsp_opt.core.spelling import option
from elsp_opt.files.spreadsheet.findings import Findings, listing
from elsp_opt.files.spreadsheet.reading_options import ReadingOptions

TIME_UNIT = "day"
# For each period: the option that gives its length, and the number that goes with it.
_LENGTHS = {
    "second": ("hours_per_day", 3600),
    "minute": ("hours_per_day", 60),
    "hour": ("hours_per_day", 1),
    "shift": ("shifts_per_day", 1),
    "week": ("days_per_week", 1),
    "month": ("days_per_year", 12),
    "quarter": ("days_per_year", 4),
    "year": ("days_per_year", 1),
}
_OPTIONS = tuple(dict.fromkeys(keyword for keyword, _ in _LENGTHS.values()))
_EXAMPLES = {
    "setup_time": "min",
    "changeover_times": "min",
    "holding_cost": "year",
    "production_rate": "hour",
}


class WorkingDays:
    """Keeps track of which figures name a time unit: either all do, or none."""

    def __init__(self, options: ReadingOptions) -> None:
        self._options = options
        self._with_unit: dict[str, None] = {}
        self._without_unit: dict[str, str] = {}
        self._needs: dict[str, dict[str, None]] = {}

    def days_in(self, period: str | None, what: str, field: str) -> float:
        """The working days in `period`, for the figures called `what`. Where that is not known, 1."""
        if period is None:
            self._without_unit[field] = what
            return 1.0
        self._with_unit[what] = None
        if period == "day":
            return 1.0
        keyword, count = _LENGTHS[period]
        self._needs.setdefault(keyword, {})[what] = None
        given: float = getattr(self._options, keyword) or 1.0
        return 1.0 / (given * count) if keyword.endswith("_per_day") else given / count

    def settle(self, label: str, name: str, findings: Findings, *, plain: bool) -> str | None:
        """Report what is missing, note what was used, and return the instance's time unit."""
        given = {keyword: value for keyword in _OPTIONS if (value := getattr(self._options, keyword))}
        for keyword, users in self._needs.items():
            if keyword not in given:
                wanted = f"the working {keyword.replace('_', ' ')}"
                cause = f"to convert {listing(list(users))}, give {wanted} with {option(keyword)}."
                findings.problem(label, cause)
        if not self._with_unit:
            if given:
                unused = listing([option(keyword) for keyword in given])
                findings.note(name, f"no column names a time unit, so nothing is converted by {unused}.")
            elif not plain:
                findings.note(name, "no column names a time unit, so all are taken to be in the same one.")
            return None
        for field, what in self._without_unit.items():
            findings.problem(
                label,
                f"{what} needs a time unit, since {next(iter(self._with_unit))} has one. "
                f"Give it, as in {option('unit', {field: _EXAMPLES.get(field, 'day')})}.",
            )
        used = [
            f"{value:g} {keyword.replace('_', ' ')}"
            for keyword, value in given.items()
            if keyword in self._needs
        ]
        findings.note(name, "results are in working days" + (f", at {listing(used)}." if used else "."))
        return TIME_UNIT
