"""`elsp-opt evaluate`."""

from pathlib import Path

import click

from elsp_opt.cli.options import bound_time_option, json_option, limit_options
from elsp_opt.cli.output import check_plan, finish_search, out_option, plan_options
from elsp_opt.cli.reading import Reading, input_files, read_instance, reading_options
from elsp_opt.core.options import Limits
from elsp_opt.core.sequences import split_sequence
from elsp_opt.report.options import PlanOptions
from elsp_opt.solving.solve import evaluate


@click.command("evaluate")
@click.argument("source", metavar="INSTANCE")
@click.option(
    "--sequence",
    required=True,
    metavar="1,2,3,2",
    help='The product of each run, in order. Put "quotes" round a name with a comma.',
)
@limit_options("max_cycle", "cycle", "zero_switch")
@bound_time_option
@plan_options
@out_option
@json_option
@reading_options
def command(
    source: str,
    sequence: str,
    limits: Limits,
    bound_time_limit: float | None,
    shown: PlanOptions,
    out: Path | None,
    as_json: bool,
    reading: Reading,
) -> None:
    """Find the best timing of a given order of products."""
    instance = read_instance(source, reading)
    check_plan(shown, [instance], out, input_files(source, reading))
    result = evaluate(
        instance, split_sequence(instance, sequence), limits=limits, bound_time_limit=bound_time_limit
    )
    finish_search(result, as_json, out, shown=shown)
