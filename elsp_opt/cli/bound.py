"""`elsp-opt bound`."""

import click

from elsp_opt.bounds.summary import bound
from elsp_opt.cli.options import json_option, limit_options
from elsp_opt.cli.reading import Reading, read_instance, reading_options
from elsp_opt.core.options import Limits
from elsp_opt.files.writing import json_text
from elsp_opt.report.bounds import bounds_report


@click.command("bound")
@click.argument("source", metavar="INSTANCE")
@limit_options("max_runs", "max_frequency")
@json_option
@reading_options
def command(source: str, limits: Limits, as_json: bool, reading: Reading) -> None:
    """Prove a cost that no schedule can go below.

    With a limit, also prove a higher one for the schedules within that limit.
    """
    bounds = bound(read_instance(source, reading), limits=limits)
    click.echo(json_text(bounds.to_dict()) if as_json else bounds_report(bounds))
