"""The command `rebuild`."""

import typer

from solarlake.cli.options import INCOMPLETE, HomeOption
from solarlake.warehouse.errors import Interrupted, stems_from

app = typer.Typer()


@app.command()
def rebuild(home: HomeOption = None) -> None:
    """Derive everything again from the kept inputs, the journal and the settings."""
    try:
        from solarlake.api import repair
        from solarlake.cli import output
        from solarlake.warehouse.progress import showing

        with showing():
            report = repair.rebuild(home)
    except BaseException as error:
        if stems_from(error, KeyboardInterrupt, Interrupted):
            raise Interrupted(
                "Interrupted. Nothing is lost, and the catalogue still serves. Run `solarlake rebuild` again to finish."
            ) from None
        raise
    for line in [*output.batch_lines(report.problems), *(f"warning: {each}" for each in report.warnings)]:
        output.say(line)
    print("Rebuilt, but for the files named above." if report.problems else "Rebuilt.")
    raise typer.Exit(INCOMPLETE if report.problems else 0)
