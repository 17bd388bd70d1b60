"""`elsp-opt verify`."""

from dataclasses import asdict
from pathlib import Path

import click

from elsp_opt.cli.exits import EXIT_NO_SCHEDULE
from elsp_opt.cli.options import json_option, limit_options
from elsp_opt.cli.reading import Reading, read_problem, reading_options
from elsp_opt.core import tolerances
from elsp_opt.core.instance import Instance
from elsp_opt.core.schedule import Schedule
from elsp_opt.core.spelling import option
from elsp_opt.core.verifier import Verdict
from elsp_opt.files.limits_in import GivenLimits
from elsp_opt.files.results import read_schedule
from elsp_opt.files.writing import json_text
from elsp_opt.report.text import number, printable
from elsp_opt.solving.audit import audit, stored_instance

_LISTED_VIOLATIONS = 30


@click.command("verify")
@click.argument("files", nargs=-1, required=True, metavar="[INSTANCE] RESULT.json")
@click.option(
    "--tolerance",
    type=float,
    default=tolerances.VERIFIER,
    show_default=True,
    help="Relative; for times, to the cycle's length.",
)
@limit_options("period")
@json_option
@reading_options
def command(
    files: tuple[str, ...], tolerance: float, limits: GivenLimits, as_json: bool, reading: Reading
) -> None:
    """Check anybody's schedule, and find what it costs.

    The file needs cycle_time, and runs that each have a product, a start and an end. INSTANCE is needed
    where the file holds none, and is used in place of one that it holds. A rejection gives exit status 1.
    """
    *sources, path = files
    if len(sources) > 1:
        raise click.UsageError("Give a result file, or an instance and a result file.")
    if reading and not sources:
        raise click.UsageError(f"{option(next(iter(reading)))} says how to read INSTANCE, and none is given.")
    file = read_schedule(path, with_instance=not sources)
    if sources:
        instance, within = read_problem(sources[0], reading, limits)
    else:
        within = limits.resolved(instance := stored_instance(file, Path(path)))
    verdict = audit(instance, file.schedule, tolerance, within.period or file.period)
    click.echo(json_text(asdict(verdict)) if as_json else _report(instance, file.schedule, verdict), nl=False)
    if not verdict.feasible:
        raise click.exceptions.Exit(EXIT_NO_SCHEDULE)


def _report(instance: Instance, schedule: Schedule, verdict: Verdict) -> str:
    if verdict.feasible:
        lines = [
            f"Feasible: the schedule can be repeated for ever on {instance.name}.",
            f"Cost   {number(verdict.cost)} per {instance.time_unit or 'time unit'}",
            f"Cycle  {number(schedule.cycle_time)}",
            f"Runs   {len(schedule.runs):,}",
        ]
    else:
        lines = [f"- {violation}" for violation in verdict.violations]
        if (more := len(lines) - _LISTED_VIOLATIONS) > 0:
            # The last one may be the verdict on the claimed cost.
            lines[_LISTED_VIOLATIONS - 1 : -1] = [f"- ({more:,} more: --json lists them all)"]
        lines.insert(0, f"Rejected: the schedule does not hold for {instance.name}.")
    return "".join(f"{printable(line)}\n" for line in lines)
