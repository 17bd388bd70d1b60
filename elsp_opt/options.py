"""Which schedules count, and how long to search for one."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from numbers import Integral, Real
from typing import Any

from elsp_opt import capacity
from elsp_opt.errors import InputError

_MAX_ITERATIONS = 10**15


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Which schedules count. None means no limit.

    `max_runs` limits the runs in a cycle and `max_frequency` those of one product. `frequencies`
    fixes each product's runs, in the instance's order. `max_cycle` limits the cycle's length and
    `cycle` fixes it.
    """

    max_runs: int | None = None
    max_frequency: int | None = None
    frequencies: Sequence[int] | None = None
    max_cycle: float | None = None
    cycle: float | None = None

    def __post_init__(self) -> None:
        _settle(self, counts={"max_runs": capacity.MAX_RUNS, "max_frequency": capacity.MAX_RUNS})
        _settle(self, spans=("max_cycle", "cycle"))
        if self.frequencies is not None:
            counts = tuple(_count("Each of --frequencies", m, capacity.MAX_RUNS) for m in self.frequencies)
            object.__setattr__(self, "frequencies", counts)
        if self.cycle is not None and self.max_cycle is not None and self.cycle > self.max_cycle:
            raise InputError(f"--cycle {self.cycle:g} is longer than --max-cycle {self.max_cycle:g}.")

    def to_dict(self) -> dict[str, Any]:
        """The limits that are set, as plain data."""
        return _given(self)


@dataclass(frozen=True, kw_only=True)
class Budget:
    """How long to search: `iterations` (neighbours tried, over all workers) or `time_limit` (seconds).

    With both, the search ends at whichever comes first; with neither, the method picks a number of
    iterations. `workers` defaults to every core, and changes no result that is counted in iterations.
    """

    iterations: int | None = None
    time_limit: float | None = None
    workers: int | None = None

    def __post_init__(self) -> None:
        _settle(self, counts={"iterations": _MAX_ITERATIONS, "workers": capacity.MAX_WORKERS})
        _settle(self, spans=("time_limit",))

    def to_dict(self) -> dict[str, Any]:
        """The parts of the budget that are set, as plain data."""
        return _given(self)


def flag(field: str) -> str:
    """The command-line spelling of a field of `Limits` or `Budget`."""
    return "--" + field.replace("_", "-")


def checked_seed(seed: int) -> int:
    """`seed` as a plain whole number."""
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"--seed must be a whole number of 0 or more, not {seed!r}.")
    return int(seed)


def worker_count(budget: Budget) -> int:
    """The workers asked for, or else the cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return budget.workers or min(cores or 1, capacity.MAX_WORKERS)


def _settle(options: object, counts: dict[str, int] | None = None, spans: Sequence[str] = ()) -> None:
    """Check the fields named, and store them as plain numbers so that JSON can take them."""
    for field, most in (counts or {}).items():
        if (value := getattr(options, field)) is not None:
            object.__setattr__(options, field, _count(flag(field), value, most))
    for field in spans:
        if (value := getattr(options, field)) is not None:
            object.__setattr__(options, field, _span(flag(field), value))


def _count(label: str, value: Any, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise InputError(f"{label} must be a whole number from 1 to {most:,}, not {value!r}.")
    return int(value)


def _span(label: str, value: Any) -> float:
    low, high = capacity.SMALLEST_VALUE, capacity.LARGEST_VALUE
    if isinstance(value, bool) or not isinstance(value, Real) or value < low or not value <= high:
        raise InputError(f"{label} must be a number above zero ({low:g} to {high:g}), not {value!r}.")
    return float(value)


def _given(options: Limits | Budget) -> dict[str, Any]:
    fields = asdict(options).items()
    return {key: list(value) if isinstance(value, tuple) else value for key, value in fields if value}
