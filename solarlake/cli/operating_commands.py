"""Commands for running a home unattended, and for keeping it sound."""

from datetime import datetime
from typing import Annotated

import typer

from solarlake.cli.options import HomeOption
from solarlake.warehouse.errors import WrongCall
from solarlake.warehouse.providers import FETCHABLE

app = typer.Typer()
Day = Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD")]


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="Of the dashboards; 0 for any free one.")] = 8050,
    dagster_port: Annotated[int, typer.Option(min=0, max=65535, help="Of Dagster's web UI.")] = 3000,
    home: HomeOption = None,
) -> None:
    """Serve the dashboards and Dagster; watch the inbox; download daily. Prints a line for each run."""
    from solarlake.cli.output import say
    from solarlake.cli.run_lines import run_lines
    from solarlake.service import servers
    from solarlake.warehouse.store.home import Home
    from solarlake.warehouse.store.store import Store

    store = Store(Home.find(home))
    _ = store.settings

    def announce(dashboards: str, dagster: str) -> None:
        if store.manifest.damage:
            say(f"warning: {store.manifest.damage}")
        print(f"Dashboards: {dashboards}\nDagster: {dagster}\nInbox: {store.home.inbox}", flush=True)

    servers.serve(
        store.home,
        port,
        dagster_port,
        announce,
        on_run=lambda summary: print("\n".join(run_lines(summary)), flush=True),
        on_warning=lambda sentence: say(f"warning: {sentence}"),
    )


@app.command()
def fetch(
    sources: Annotated[list[str] | None, typer.Argument(help=f"Any of {', '.join(FETCHABLE)}.")] = None,
    station: Annotated[list[str] | None, typer.Option(help="A station's id. May be repeated.")] = None,
    data: Annotated[
        list[str] | None, typer.Option(help="daily, monthly, hourly, half-hourly, radiation or aerosol.")
    ] = None,
    start: Day = None,
    end: Day = None,
    site: Annotated[
        list[str] | None,
        typer.Option(help="A station for which to fetch what assess and tmy need: PVGIS's hours, and aerosol depth."),
    ] = None,
    again: Annotated[bool, typer.Option("--again", help="Ask also for what has been asked for before.")] = False,
    home: HomeOption = None,
) -> None:
    """Download into the inbox. Options override the settings' [[fetch]] blocks."""
    from solarlake.cli.output import printable, say
    from solarlake.warehouse.fetch import download, jobs
    from solarlake.warehouse.progress import showing
    from solarlake.warehouse.settings import Fetch, load_settings
    from solarlake.warehouse.store.home import Home

    found = Home.find(home)
    if unknown := set(sources or []) - set(FETCHABLE):
        raise WrongCall(f"Cannot fetch from {min(unknown)!r}. Use {', '.join(FETCHABLE)}.")
    if site and (sources or station or data):
        raise WrongCall("--site chooses the sources and the data itself. Give it no source, --station or --data.")
    blocks = [each for each in load_settings(found.settings).fetch if not sources or each.source in sources]
    blocks += [Fetch.model_validate({"source": name}) for name in set(sources or []) - {each.source for each in blocks}]
    if not (blocks := jobs.blocks_for_site(site) if site else blocks):
        raise WrongCall("Name a source, give a new station as --site, or add a [[fetch]] block to solarlake.toml.")
    given = {"stations": station, "data": data, "start": start and start.date(), "end": end and end.date()}
    blocks = [each.model_copy(update={name: value for name, value in given.items() if value}) for each in blocks]
    for block in blocks:
        jobs.check(block)
    with showing():
        fetched = download.fetch(found, blocks, again)

    for note in fetched.notes:
        print(printable(note))
    for warning in fetched.warnings:
        say(f"warning: {warning}")
    for error in fetched.errors:
        say(f"Error: {error}")
    if count := len(fetched.files):
        files, them = ("file is", "it") if count == 1 else ("files are", "them")
        print(f"{count:,} new or changed {files} in {found.inbox}. `solarlake run` takes {them} in.")
    else:
        print("No file is new.")
    raise typer.Exit(1 if fetched.errors else 3 if fetched.warnings else 0)


@app.command()
def verify(home: HomeOption = None) -> None:
    """Check the kept inputs, the tables and the catalogue against their hashes."""
    from solarlake.cli.output import say
    from solarlake.warehouse.progress import showing
    from solarlake.warehouse.store.home import Home
    from solarlake.warehouse.store.notices import take_notices
    from solarlake.warehouse.store.store import writing
    from solarlake.warehouse.store.verify import damage

    with showing(), writing(Home.find(home)) as store:
        checked, problems = damage(store)
        problems = [*take_notices(store.home), *problems]
    for problem in problems:
        say(problem)
    print(f"{checked:,} files checked, {len(problems)} damaged.")
    raise typer.Exit(1 if problems else 0)
