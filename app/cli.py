"""The `gridwright` command."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from gridwright.commands import (
    backtest,
    dispatch,
    feeder,
    frequency,
    init,
    inspect,
    models,
    retrain,
    size,
    uncertainty,
)
from gridwright.reporting import terminal
from gridwright.service.failures import explanation
from gridwright.simulate.interrupts import has_abandoned_work

_OBJECTS_PER_COLLECTION = 200_000
_INTERRUPTED = 130

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

# One line for each command: app.command()(module.function), or app.add_typer(module.app, name=...).
app.command()(size.size)
app.command()(dispatch.dispatch)
app.command()(uncertainty.uncertainty)
app.command()(backtest.backtest)
app.command()(inspect.inspect)
app.add_typer(feeder.app, name="feeder")
app.command()(frequency.frequency)
app.command()(init.init)
app.command()(retrain.retrain)
app.command()(models.models)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"gridwright {version('gridwright')}")
        raise typer.Exit


@app.callback()
def _gridwright(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Size and operate microgrid batteries."""


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command and give its exit code: 0 for an answer, 2 for input that cannot be used."""
    try:
        app(args=arguments, prog_name="gridwright")
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except Exception as error:
        message = explanation(error)
        if message is None:
            raise
        terminal.print_status(f"Error: {message}")
        return 2
    return 0


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Importing makes a great many objects that never become garbage. Looking through them again and
    # again, and once more on the way out, would take a quarter of a short run.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    code = run()
    if has_abandoned_work():
        # Python would wait for the compiler or HiGHS, whose work nobody wants.
        sys.stdout.flush()
        os._exit(code)
    gc.freeze()
    sys.exit(code)
