"""The command `report`: a station's assessment as one HTML file."""

from pathlib import Path
from typing import Annotated

import typer

from solarlake.cli.options import HomeOption

app = typer.Typer()


@app.command()
def report(
    station: Annotated[str, typer.Argument(metavar="STATION", help="The station's id, such as siar:J09.")],
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The file to write.")],
    language: Annotated[str, typer.Option(metavar="en|es", help="English or Spanish.")] = "en",
    home: HomeOption = None,
) -> None:
    """Write a station's assessment as one HTML file, which prints on A4."""
    from solarlake.api import reports
    from solarlake.cli.output import printable

    print(printable(f"Wrote {reports.report(station, out, language=language, home=home)}"))
