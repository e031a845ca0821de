"""The command `rebuild`."""

import typer

from solarlake.cli.options import INCOMPLETE, HomeOption

app = typer.Typer()


@app.command()
def rebuild(home: HomeOption = None) -> None:
    """Derive everything again from the kept inputs, the journal and the settings."""
    from solarlake.api import repair
    from solarlake.cli import output
    from solarlake.warehouse.progress import showing

    with showing():
        report = repair.rebuild(home)
    for line in output.batch_lines(report.broken_models):
        output.say(line)
    print("Rebuilt.")
    raise typer.Exit(INCOMPLETE if report.broken_models else 0)
