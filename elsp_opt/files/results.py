"""Reads our own result files, and anybody's schedule. Unknown fields are ignored."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from elsp_opt.core import size_limits
from elsp_opt.core.errors import InputError, RejectedError
from elsp_opt.core.fields import COLUMNS as _COLUMNS
from elsp_opt.core.fields import TABLES as _TABLES
from elsp_opt.core.instance import Instance
from elsp_opt.core.options import Budget, Limits
from elsp_opt.core.result import FORMAT, MoveCount, Result, Status, TracePoint
from elsp_opt.core.schedule import Run, Schedule
from elsp_opt.core.verifier import verify
from elsp_opt.files.content import quoted
from elsp_opt.files.json_fields import Node, read_json

COLUMNS = tuple(field.name for field in _COLUMNS)
TABLES = tuple(field.name for field in _TABLES)

_LISTED_VIOLATIONS = 3
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class ScheduleFile:
    """A schedule that nobody has checked yet, and what its file says about it."""

    schedule: Schedule
    instance: Instance | None
    instance_name: str | None
    method: str | None
    seed: int | None


def read_result(path: str | os.PathLike[str]) -> Result:
    """The result saved in `path`, once the verifier has passed its schedule again."""
    root = read_json(Path(path))
    with _naming(path):
        if not _is_ours(root):
            raise InputError(
                f'this is no result of elsp-opt, which has "format": "{FORMAT}". '
                "To check another program's schedule, use elsp-opt verify."
            )
        result = _result(root)
    if faults := _faults(result):
        raise RejectedError(f"{path}: the verifier rejects this result. {' '.join(faults)}")
    return result


def read_schedule(path: str | os.PathLike[str], *, with_instance: bool = True) -> ScheduleFile:
    """The schedule in `path`, which needs only `cycle_time` and each run's `product`, `start` and `end`.

    A caller that has the instance already passes `with_instance=False`.
    """
    root = read_json(Path(path))
    with _naming(path):
        _is_ours(root)
        stored, method, seed = (root[key].value for key in ("instance", "method", "seed"))
        name = stored.get("name") if isinstance(stored, dict) else stored
        whole = with_instance and isinstance(stored, dict) and "demand_rate" in stored
        return ScheduleFile(
            schedule=_schedule(root),
            instance=_instance(root["instance"]) if whole else None,
            instance_name=name if isinstance(name, str) else None,
            method=method if isinstance(method, str) else None,
            seed=seed if type(seed) is int else None,
        )


@contextmanager
def _naming(place: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _is_ours(root: Node) -> bool:
    """Whether the file is in our format. Another version of it is refused: its fields may differ."""
    stated = root["format"].value
    if isinstance(stated, str) and stated.startswith("elsp-opt/") and stated != FORMAT:
        raise InputError(
            f"the format is {quoted(stated)}, and this version reads {FORMAT}. Upgrade elsp-opt to open it."
        )
    return bool(stated == FORMAT)


def _schedule(root: Node) -> Schedule:
    cycle, runs = root["cycle_time"].number(), root["runs"]
    if isinstance(runs.value, list) and len(runs.value) > size_limits.MAX_RUNS:
        raise InputError(f"{len(runs.value):,} runs are more than the limit of {size_limits.MAX_RUNS:,}.")
    return Schedule(cycle, [_run(run) for run in runs.items()], root["cost"].optional(Node.number))


def _run(run: Node) -> Run:
    return Run(
        product=run["product"].name(),
        start=run["start"].number(),
        end=run["end"].number(),
        quantity=run["quantity"].optional(Node.number),
        setup_start=run["setup_start"].optional(Node.number),
    )


def _instance(node: Node) -> Instance:
    data: dict[str, Any] = {
        **{key: node[key].numbers() for key in COLUMNS if key in node.mapping() or "setup" not in key},
        **{key: node[key].optional(lambda rows: [row.numbers() for row in rows.items()]) for key in TABLES},
        "products": node["products"].optional(Node.names),
        "name": node["name"].otherwise("instance").text(),
        "time_unit": node["time_unit"].optional(Node.text),
        "notes": [note.text() for note in node["notes"].otherwise([]).items()],
    }
    with _naming(node.place):
        return Instance(**data)


def _result(root: Node) -> Result:
    schedule, settings, moves = _schedule(root), root["settings"].otherwise({}), root["moves"].otherwise({})
    for run in root["runs"].items():
        run["quantity"].number()
        run["setup_start"].number()
    if root["status"].text() not in list(Status):
        raise root["status"].unlike("one of " + ", ".join(Status))
    return Result(
        instance=_instance(root["instance"]),
        schedule=Schedule(schedule.cycle_time, sorted(schedule.runs, key=lambda r: r.start), schedule.cost),
        cost=root["cost"].number(),
        lower_bound=root["lower_bound"].number(),
        bound_source=root["bound_source"].optional(Node.text),
        bound_complete=root["bound_complete"].value is not False,
        class_bound=root["class_bound"].optional(Node.number),
        method=root["method"].text(),
        status=Status(root["status"].value),
        limits=_options(Limits, root["limits"]),
        budget=_options(Budget, settings["budget"]),
        params=_params(settings["params"].otherwise({})),
        start=settings["start"].optional(Node.names),
        seed=root["seed"].optional(Node.count),
        evaluations=root["evaluations"].otherwise(0).count(),
        seconds=root["seconds"].otherwise(0).number(),
        trace=tuple(_trace_point(point) for point in root["trace"].otherwise([]).items()),
        moves={
            k: MoveCount(moves[k]["tried"].count(), moves[k]["accepted"].count()) for k in moves.mapping()
        },
        version=root["version"].otherwise("unknown").text(),
    )


def _options(kind: type[Limits | Budget], node: Node) -> Any:
    given: dict[str, Any] = {}
    for field in fields(kind):
        if (option := node.otherwise({})[field.name]).value is None:
            continue
        if field.name == "frequencies":
            given[field.name] = [item.count() for item in option.items()]
        else:
            option.number()
            given[field.name] = option.value
    with _naming(node.place):
        return kind(**given)


def _params(node: Node) -> dict[str, Any]:
    """A method's settings, which must fit into strict JSON again."""
    for name, value in node.mapping().items():
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, dict | list) or (isinstance(item, float) and not math.isfinite(item)):
                raise node[name].unlike("text, a finite number or a list of them")
    return node.mapping()


def _trace_point(point: Node) -> TracePoint:
    return TracePoint(point["seconds"].number(), point["evaluations"].count(), point["cost"].number())


def _faults(result: Result) -> list[str]:
    faults = list(verify(result.instance, result, tolerance=_TOLERANCE).violations[:_LISTED_VIOLATIONS])
    for label, bound in (("lower bound", result.lower_bound), ("class bound", result.class_bound)):
        # The lower end keeps the gap finite.
        if bound and not 1e-200 * result.cost < bound <= result.cost * (1.0 + _TOLERANCE):
            faults.append(f"Its {label} of {bound:.9g} is not between 0 and its cost of {result.cost:.9g}.")
    return faults
