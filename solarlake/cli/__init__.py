"""The command line. Commands import what they need only when they run, so that `--help` is quick."""

import atexit
import ctypes
import gc
import os
import re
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
from solarlake.warehouse.errors import SolarlakeError, WrongCall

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


def _tune_memory() -> None:
    """For our own process only: the Python API leaves its caller's alone."""
    gc.set_threshold(200_000, 20, 50)  # the collector would take a quarter of the time spent importing
    atexit.register(gc.freeze)  # and two seconds at the end, to take apart what is about to vanish
    # Fresh pages are dear, so let Polars' threads share freed ones for a while, and Arrow share NumPy's.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:5000,narenas:1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # Have glibc reuse NumPy's temporaries, not map and clear new pages for each: a tenth off a large run.
        trim_threshold, mmap_threshold, arena_max = -1, -3, -8
        for option, value in ((trim_threshold, 192 << 20), (mmap_threshold, 32 << 20), (arena_max, 2)):
            mallopt(option, value)


def main() -> None:
    _tune_memory()
    try:
        app(prog_name="solarlake")
    except SolarlakeError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, WrongCall) else 1)
    except Exception as error:
        if (message := _storage_trouble(error)) is None:
            raise
        print(f"Error: {message}", file=sys.stderr)
        sys.exit(1)


def _storage_trouble(error: BaseException) -> str | None:
    """Each library reports a failing disk in its own way. Anything else is our fault, and keeps its traceback."""
    chain: list[BaseException] = [error]
    while (cause := chain[-1].__cause__ or chain[-1].__context__) and cause not in chain:
        chain.append(cause)
    if any(
        re.search("(?i)no space left|disk is full|quota exceeded|file too large|disk I/O", str(each)) for each in chain
    ):
        return "The disk is full or failing. Nothing is lost: free some space, and run again."
    if any(re.search(r"(?i)parquet|\.duckdb", str(each)) for each in chain):
        return f"A stored table cannot be read ({str(error).splitlines()[0][:200]}). Run `solarlake verify`."
    if isinstance(error, OSError):
        where = f" ({error.filename})" if error.filename else ""
        return f"{error.strerror or error}{where}. Mend that, and try again."
    return None
