"""`elsp-opt tradeoff`."""

import logging
from pathlib import Path

import click

from elsp_opt.cli import EXIT_INTERRUPTED
from elsp_opt.cli.options import budget_options, json_option, limit_options, seed_option
from elsp_opt.cli.output import echo
from elsp_opt.cli.progress import progress_bar
from elsp_opt.cli.reading import Reading, input_files, read_instance, reading_options
from elsp_opt.core.options import Budget, Limits, checked_seed
from elsp_opt.core.result import Status
from elsp_opt.files.writing import json_text, require_writable, write_whole
from elsp_opt.methods.interface import Task
from elsp_opt.report.tradeoff import ENDINGS, curve_file, curve_report, require_curve_format
from elsp_opt.solving.curve import trace_curve


@click.command("tradeoff")
@click.argument("source", metavar="INSTANCE")
@seed_option
@budget_options()
@limit_options("max_runs", "max_frequency", "max_cycle")
@click.option(
    "--out",
    "outs",
    type=click.Path(path_type=Path, readable=False),
    multiple=True,
    metavar="FILE",
    help=f"Save the points or a plot, as the ending says: {' '.join(ENDINGS)}. Repeat it for both.",
)
@json_option
@reading_options
def command(
    source: str,
    seed: int,
    budget: Budget,
    limits: Limits,
    outs: tuple[Path, ...],
    as_json: bool,
    reading: Reading,
) -> None:
    """Show what a shorter cycle costs.

    It finds the best schedule for each of a range of cycle limits, from the shortest feasible cycle
    up. The budget is for the whole curve.
    """
    instance = read_instance(source, reading)
    for out in outs:
        require_writable(out, input_files(source, reading))
        require_curve_format(out)
    with progress_bar("Annealing", instance) as progress:
        curve = trace_curve(
            Task(instance=instance, limits=limits, budget=budget, seed=checked_seed(seed), progress=progress)
        )
    try:
        echo(json_text(curve.to_dict()) if as_json else curve_report(curve) + "\n")
    finally:
        for out in outs:
            write_whole(out, curve_file(curve, out.suffix))
            logging.getLogger(__name__).info("Saved %s.", out)
    if curve.status is Status.INTERRUPTED:
        raise click.exceptions.Exit(EXIT_INTERRUPTED)
