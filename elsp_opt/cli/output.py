"""Prints a result and saves it."""

from collections.abc import Iterable
from pathlib import Path

import click

from elsp_opt.cli import EXIT_INTERRUPTED
from elsp_opt.files.writing import json_text, require_writable, write_whole
from elsp_opt.result import Result, Status

out_option = click.option("--out", type=click.Path(path_type=Path), help="Save the result as JSON.")


def check_out(out: Path | None, inputs: Iterable[Path]) -> None:
    """Refuse an output path before the search starts."""
    if out is not None:
        require_writable(out, inputs)


def deliver(result: Result, *, as_json: bool, out: Path | None) -> None:
    """Print `result` and save it. An interrupted search ends the command with status 130."""
    click.echo(json_text(result.to_dict()) if as_json else repr(result))
    if out is not None:
        write_whole(out, json_text(result.to_dict()))
    if result.status is Status.INTERRUPTED:
        raise click.exceptions.Exit(EXIT_INTERRUPTED)
