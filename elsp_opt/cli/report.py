"""`elsp-opt report`."""

from pathlib import Path

import click

from elsp_opt.cli.options import json_option
from elsp_opt.cli.output import check_out, out_option, show_result
from elsp_opt.files.results import read_result


@click.command("report")
@click.argument("source", metavar="RESULT.json", type=click.Path(path_type=Path))
@out_option
@json_option
def command(source: Path, out: Path | None, as_json: bool) -> None:
    """Show a saved result again, or save it as a page, a workbook or a picture."""
    result = read_result(source)
    check_out(out, [source])
    show_result(result, as_json, out)
