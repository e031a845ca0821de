"""The command line. Commands import what they need only when they run, so that `--help` is quick."""

import os
import sys
from typing import Annotated

import typer

from solarlake.cli import (
    assess_command,
    demo_command,
    dni_command,
    home_commands,
    layout_command,
    operating_commands,
    rebuild_command,
    report_command,
    site_commands,
    tmy_command,
)
from solarlake.cli.options import HomeOption
from solarlake.warehouse.errors import SolarlakeError, WrongCall, storage_trouble
from solarlake.warehouse.memory import tune_memory

app = typer.Typer(
    help="A warehouse for solar irradiance: drop in files, get checked series, annual DNI and dashboards.",
    epilog="Exit status: 0 done; 1 failed; 2 wrong call; 3 some input is rejected, blocked, waiting or broken.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.add_typer(demo_command.app)
app.add_typer(home_commands.app)
app.add_typer(layout_command.app)
app.add_typer(operating_commands.app)
app.add_typer(rebuild_command.app)
app.add_typer(assess_command.app)
app.add_typer(tmy_command.app)
app.add_typer(report_command.app)
app.add_typer(dni_command.app)
app.add_typer(site_commands.app)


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
    tune_memory()
    try:
        app(prog_name="solarlake")
    except SolarlakeError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, WrongCall) else 1)
    except Exception as error:
        if (message := storage_trouble(error)) is None:
            raise
        print(f"Error: {message}", file=sys.stderr)
        sys.exit(1)
