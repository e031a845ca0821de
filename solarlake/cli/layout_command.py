"""The command that works out a logger file's settings."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from solarlake.cli.options import INCOMPLETE, HomeOption, JsonOption

app = typer.Typer()


@app.command()
def layout(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, readable=False)],
    station: Annotated[str, typer.Option(metavar="ID", help="The station whose file it is.")],
    lat: Annotated[float | None, typer.Option(help="Degrees north, if the station is new.")] = None,
    lon: Annotated[float | None, typer.Option(help="Degrees east, if the station is new.")] = None,
    save: Annotated[bool, typer.Option("--save", help="Add the block to solarlake.toml.")] = False,
    as_json: JsonOption = False,
    home: HomeOption = None,
) -> None:
    """Work out a logger file's settings, and show the evidence."""
    from solarlake.api import layouts
    from solarlake.cli.output import printable, say

    found = layouts.layout(file, station, latitude=lat, longitude=lon, save=save, home=home)
    if as_json:
        print(json.dumps(asdict(found), indent=1))
    else:
        comments = "".join(f"# {line}\n" for sentence in found.evidence for line in sentence.splitlines())
        print(printable(f"{comments}\n{found.block}").rstrip())
    for problem in found.problems:
        say(f"{'Not saved. ' if save else ''}{problem}")
    if found.block and not found.problems:
        say("Added to solarlake.toml." if found.saved else "Check it, then add it to solarlake.toml with --save.")
    raise typer.Exit(INCOMPLETE if found.problems else 0)
