"""The options that say how to read an instance, and the reading itself."""

from pathlib import Path
from typing import Any

import click

from elsp_opt.cli.options import option_group
from elsp_opt.files.loading import load
from elsp_opt.problem import Instance
from elsp_opt.report.text import printable

Reading = dict[str, Any]
"""Keyword arguments for `load`."""

reading_options = option_group("reading", dict, {})


def read_instance(source: str, reading: Reading) -> Instance:
    """Load `source`, and say on standard error how it was read."""
    instance = load(source, **reading)
    for note in instance.notes:
        click.echo(printable(note), err=True)
    return instance


def input_files(source: str, reading: Reading) -> list[Path]:
    """Every file that reading `source` opens: none of them may be overwritten."""
    return [Path(source)]
