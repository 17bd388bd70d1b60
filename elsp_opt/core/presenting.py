"""Gives results their files and notebook views. That code lies above core, so the package plugs it in."""

from pkgutil import resolve_name
from typing import Any

_presenters: dict[str, str] = {}


def plug_in(**presenters: str) -> None:
    """Name the function for each job, as "module:function". It is imported at its first use."""
    _presenters.update(presenters)


def present(job: str, *args: Any, **options: Any) -> Any:
    """Call the function that was plugged in for `job`."""
    return resolve_name(_presenters[job])(*args, **options)


class Presentable:
    """Shows as tables and a picture in a notebook, and goes into `pandas.DataFrame`."""

    def to_records(self, table: str | None = None) -> list[dict[str, Any]]:
        """One dict for each row of the main table, or of the `table` of that name, for `pandas.DataFrame`."""
        return present("records", self, table)

    def _repr_html_(self) -> str:
        return present("html", self)
