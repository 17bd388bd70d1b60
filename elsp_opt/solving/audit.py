"""The verdict on somebody's schedule file: the verifier's, and what the lower bound says of its claim."""

import logging
from dataclasses import replace
from pathlib import Path

from elsp_opt import instances
from elsp_opt.bounds.best import best_bound
from elsp_opt.core.errors import InfeasibleError, InputError
from elsp_opt.core.instance import Instance
from elsp_opt.core.schedule import Schedule
from elsp_opt.core.tolerances import TIE
from elsp_opt.core.verifier import Verdict, verify
from elsp_opt.files.content import quoted
from elsp_opt.files.loading import load
from elsp_opt.files.results import ScheduleFile

# With changeover tables the bound needs a solver. A weaker bound from an early stop is still a bound.
_AS_FOR_SEARCH_SECONDS = 10.0


def stored_instance(file: ScheduleFile, path: Path) -> Instance:
    """The instance that `file` holds, or the shipped one that it names. It never leads to another file."""
    if file.instance is not None:
        return file.instance
    if file.instance_name in instances.names():
        logging.getLogger(__name__).info("%s names the shipped instance %s.", path, file.instance_name)
        return load(instances.path(file.instance_name))
    named = f", only the name {quoted(file.instance_name)}" if file.instance_name else ""
    raise InputError(f"{path}: the file holds no instance{named}. Give one: elsp-opt verify INSTANCE {path}")


def audit(instance: Instance, schedule: Schedule, tolerance: float, period: float | None) -> Verdict:
    """As `verify`, and a rejection says so too where no schedule at all can have the claimed cost."""
    verdict = verify(instance, schedule, tolerance=tolerance, period=period)
    if verdict.feasible or schedule.cost is None or instance.spare <= 0:
        return verdict
    try:
        bound = best_bound(instance, _AS_FOR_SEARCH_SECONDS).value
    except InfeasibleError as error:
        return replace(verdict, violations=(*verdict.violations, str(error)))
    if schedule.cost >= bound * (1.0 - max(tolerance, TIE)):
        return verdict
    sentence = (
        f"The claimed cost of {schedule.cost:.9g} lies below the lower bound of {bound:.9g}, "
        "so no schedule can have it."
    )
    return replace(verdict, violations=(*verdict.violations, sentence))
