"""The command line. Commands import what they need only when they run, so that `--help` is quick."""

import gc
import os
import sys
from typing import Annotated

import typer

from solarlake.cli import calculators, lake
from solarlake.cli.options import HomeOption
from warehouse.errors import SolarlakeError, WrongCall

app = typer.Typer(
    help="A warehouse for solar irradiance: drop in files, get checked series, annual DNI and dashboards.",
    epilog="Exit status: 0 done; 1 failed; 2 wrong call; 3 some input was rejected, blocked or is waiting.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.add_typer(lake.app)
app.add_typer(calculators.app)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"solarlake {version('solarlake')}")
        raise typer.Exit


@app.callback()
def _before(
    home: HomeOption = None,
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    if home:
        os.environ["SOLARLAKE_HOME"] = str(home)


def main() -> None:
    gc.set_threshold(200_000, 20, 50)  # the collector would take a quarter of the time spent importing
    try:
        app(prog_name="solarlake")
    except SolarlakeError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, WrongCall) else 1)
    except OSError as error:
        where = f" ({error.filename})" if error.filename else ""
        print(f"Error: {error.strerror or error}{where}. Mend that, and try again.", file=sys.stderr)
        sys.exit(1)
