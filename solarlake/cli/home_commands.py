"""Commands that fill, change and read a home."""

import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from solarlake.cli.options import INCOMPLETE, HomeOption, JsonOption

app = typer.Typer()

_MAX_TABLE_ROWS = 2000


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


@app.command()
def run(
    paths: Annotated[list[Path] | None, typer.Argument(exists=True, readable=False, help="Files or folders.")] = None,
    until: Annotated[str | None, typer.Option(metavar="ASSET", help="Stop at this asset, such as monthly.")] = None,
    home: HomeOption = None,
) -> None:
    """Ingest the paths and the inbox; check, derive and draw."""
    from solarlake.api import homes
    from solarlake.cli import output
    from solarlake.warehouse.progress import showing

    with showing():
        report = homes.run(paths or [], until=until, home=home)
    output.print_report(report)
    raise typer.Exit(INCOMPLETE if report.problems else 0)


@app.command()
def inspect(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, readable=False)],
    as_json: JsonOption = False,
    home: HomeOption = None,
) -> None:
    """Say what a file holds, storing nothing."""
    from solarlake.api.files import outcomes
    from solarlake.cli import inspect_report, output
    from solarlake.warehouse.readers.summary import totals

    found = outcomes(file, home)
    for each in found:
        if each.reading is None:
            output.say(f"rejected: {each.path}: {each.refusal}")
            continue
        for note in each.reading.notes:
            output.say(f"note: {each.path}: {note}")
        if not as_json:
            inspect_report.print_reading(each.path, each.reading)
    if as_json:
        print(json.dumps([total for each in found if each.reading for total in totals(each.reading)], indent=1))
    raise typer.Exit(INCOMPLETE if any(each.refusal for each in found) else 0)


@app.command()
def status(home: HomeOption = None) -> None:
    """Say what is held, blocked or waiting, and which stations need a visit."""
    from solarlake.cli import output, status_report
    from solarlake.warehouse.errors import SolarlakeError
    from solarlake.warehouse.store.home import Home
    from solarlake.warehouse.store.manifest import load_manifest
    from solarlake.warehouse.store.notices import waiting_notices

    found = Home.find(home)
    if damage := load_manifest(found).damage:
        raise SolarlakeError(damage)
    for notice in waiting_notices(found):
        output.say(f"warning: {notice}")
    status_report.print_status(found)


@app.command()
def forget(
    file: Annotated[str, typer.Argument(help="A held file's path, name or hash.")], home: HomeOption = None
) -> None:
    """Withdraw a file. Values that it had replaced come back."""
    from solarlake.api import homes
    from solarlake.cli import output
    from solarlake.warehouse.progress import showing

    with showing():
        report = homes.forget(file, home=home)
    output.say(f"Forgot {file}. To bring it back, name it in `solarlake run`, from outside the inbox.")
    output.print_report(report)


@app.command()
def release(
    file: Annotated[str, typer.Argument(help="A held file's path, name or hash.")],
    reason: Annotated[str, typer.Option(help="Why the gate is wrong here. It is kept with the batch.")],
    station: Annotated[str | None, typer.Option(help="Release only this station's batch.")] = None,
    home: HomeOption = None,
) -> None:
    """Publish a batch that the gate has blocked."""
    from solarlake.api import homes
    from solarlake.cli import output
    from solarlake.warehouse.progress import showing

    with showing():
        report = homes.release(file, reason=reason, station_id=station, home=home)
    output.print_report(report)


@app.command()
def sql(
    query: Annotated[str, typer.Argument(help="One statement that only reads. SHOW TABLES lists the tables.")],
    style: Annotated[Format, typer.Option("--format", help="How to print the result.")] = Format.table,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write .csv, .parquet or .xlsx instead.")] = None,
    home: HomeOption = None,
) -> None:
    """Query the warehouse, read-only."""
    from solarlake.api import homes
    from solarlake.cli import output
    from solarlake.warehouse import export

    if out:
        export.check_target(out)
    result = homes.query(query, home=home)
    if out:
        export.write_file(result, out)
        output.say(f"Wrote {result.height:,} rows to {out}.")
    elif style is Format.table:
        output.print_table(result.head(_MAX_TABLE_ROWS))
        if result.height > _MAX_TABLE_ROWS:
            output.say(f"Showing {_MAX_TABLE_ROWS:,} of {result.height:,} rows. For all, use --format csv or --out.")
    else:
        sys.stdout.write(export.to_csv(result) if style is Format.csv else export.to_json(result) + "\n")
