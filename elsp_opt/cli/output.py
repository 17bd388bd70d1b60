"""Prints a result and saves it."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import click

from elsp_opt.cli.exits import EXIT_INTERRUPTED
from elsp_opt.core.curve import Curve
from elsp_opt.core.errors import InputError
from elsp_opt.core.interrupts import uninterrupted
from elsp_opt.core.result import Result, Status
from elsp_opt.files.writing import json_text, require_writable, write_or_rescue
from elsp_opt.report.terminal import result_report
from elsp_opt.report.text import printable
from elsp_opt.report.tradeoff import curve_report
from elsp_opt.saving import RESULT_ENDINGS, ending_of, save


def _only_one(ctx: click.Context, option: click.Parameter, paths: tuple[Path, ...]) -> Path | None:
    """Click would keep the last path, and drop the others without a word."""
    if len(paths) > 1:
        raise InputError(
            "--out takes one file. For several formats, save plan.json and then run: "
            "elsp-opt report plan.json --out plan.html"
        )
    return paths[0] if paths else None


out_option = click.option(
    "--out",
    type=click.Path(path_type=Path, readable=False),
    multiple=True,
    callback=_only_one,
    metavar="FILE",
    help=f"Save the result, in the format that the ending names: {' '.join(RESULT_ENDINGS)}",
)


def check_out(out: Path | None, inputs: Iterable[Path], endings: tuple[str, ...] = RESULT_ENDINGS) -> None:
    """Refuse an output path before the search starts."""
    if out is not None:
        require_writable(out, inputs)
        ending_of(out, endings)


def show_result(result: Result | Curve, as_json: bool, *outs: Path | None) -> None:
    """Print `result` and save it. Each is done even if the other fails, so that no search is lost."""
    try:
        if as_json:
            click.echo(json_text(result.to_dict()), nl=False)
        else:
            click.echo(curve_report(result) if isinstance(result, Curve) else result_report(result))
    finally:
        # Each file is tried, in the order given, whatever becomes of the others.
        with uninterrupted(), ExitStack() as saving:
            for out in filter(None, reversed(outs)):
                saving.callback(_save, partial(save, result), out)


def _save(write: Callable[[Path], None], out: Path) -> None:
    write_or_rescue(out, write)
    click.echo(printable(f"Saved {out}."), err=True)


def finish_search(result: Result | Curve, as_json: bool, *outs: Path | None) -> None:
    """Show what a search found. An interrupted one ends the command with status 130."""
    show_result(result, as_json, *outs)
    if result.status is Status.INTERRUPTED:
        raise click.exceptions.Exit(EXIT_INTERRUPTED)
