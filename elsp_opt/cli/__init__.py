"""The `elsp-opt` command. Each subcommand is the `command` of the module of its name."""

import atexit
import gc
import io
import logging
import sys
from importlib import import_module
from typing import Any

import click

from elsp_opt.core.errors import ElspError, InputError
from elsp_opt.core.spelling import spelt_as_flags
from elsp_opt.core.version import VERSION
from elsp_opt.report.text import printable

_COMMANDS = (
    "anneal", "bound", "evaluate", "exact", "gap", "generate", "instances", "report", "tradeoff", "verify",
)  # fmt: skip
EXIT_NO_SCHEDULE = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class _Commands(click.Group):
    """Loads a subcommand when it is asked for, and turns our errors into a message and an exit status."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__name__}.{cmd_name}").command if cmd_name in _COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with spelt_as_flags():
                return super().invoke(ctx)
        except ElspError as error:
            click.echo("Error: " + "\n".join(map(printable, str(error).split("\n"))), err=True)
            ctx.exit(EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_NO_SCHEDULE)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(EXIT_INTERRUPTED)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(printable(record.getMessage()), err=True)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(VERSION, prog_name="elsp-opt")
@click.pass_context
def main(ctx: click.Context) -> None:
    """Production cycles for one machine and several products, each with a proven lower bound.

    INSTANCE is a file, or the name of a shipped instance. Try: elsp-opt anneal rafiei
    """
    # A console that lacks a character of a product's name must not end the run.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Each full collection walks all of numba and Pyomo. Fewer of them, and none at exit, save up to a second.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    logger, handler = logging.getLogger("elsp_opt"), _Notices()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    ctx.call_on_close(lambda: logger.removeHandler(handler))
