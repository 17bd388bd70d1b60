"""`elsp-opt anneal`."""

from pathlib import Path

import click

from elsp_opt.cli.options import budget_options, json_option, limit_options, param_option, seed_option
from elsp_opt.cli.output import check_out, deliver, out_option
from elsp_opt.cli.progress import progress_bar
from elsp_opt.cli.reading import Reading, input_files, read_instance, reading_options
from elsp_opt.core.options import Budget, Limits
from elsp_opt.core.sequences import index_sequence
from elsp_opt.files.results import read_schedule
from elsp_opt.solving.solve import solve


@click.command("anneal")
@click.argument("source", metavar="INSTANCE")
@click.option(
    "--method",
    type=click.Choice(["sequence", "paper"]),
    default="sequence",
    show_default=True,
    help="Anneal the sequence itself, or the repeat counts as in the 1998 paper.",
)
@seed_option
@budget_options()
@limit_options("max_runs", "max_frequency", "max_cycle", "cycle")
@click.option("--start", type=click.Path(path_type=Path), metavar="RESULT.json", help="Search on from here.")
@param_option
@out_option
@json_option
@reading_options
def command(
    source: str,
    method: str,
    seed: int,
    budget: Budget,
    limits: Limits,
    start: Path | None,
    params: dict[str, str],
    out: Path | None,
    as_json: bool,
    reading: Reading,
) -> None:
    """Find a production cycle, with its cost, a lower bound and the gap."""
    instance = read_instance(source, reading)
    check_out(out, [*input_files(source, reading), *([start] if start else [])])
    first = read_schedule(start, with_instance=False).schedule if start else None
    if first:
        # Checked here too, where the message can name the file.
        index_sequence(instance, first.sequence, f"{start}: the schedule")
    with progress_bar("Annealing", instance) as progress:
        result = solve(
            instance,
            method,
            limits=limits,
            budget=budget,
            seed=seed,
            params=params,
            start=first,
            progress=progress,
        )
    deliver(result, as_json=as_json, out=out)
