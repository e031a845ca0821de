"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from solarlake.warehouse.errors import WrongCall

#: The exit status for "finished, but some input was rejected, blocked or is waiting".
INCOMPLETE = 3

HomeOption = Annotated[
    Path | None,
    typer.Option("--home", metavar="DIR", help="The home; else SOLARLAKE_HOME, else ./solarlake-home."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
GhiOption = Annotated[
    list[str] | None,
    typer.Option(metavar="VALUES", help="Twelve monthly values of global, January first, between commas or spaces."),
]
#: An option takes one word, so the other values of `--ghi 1 2 3 …` arrive as this hidden argument.
MoreValues = Annotated[list[str] | None, typer.Argument(hidden=True, metavar="")]


def numbers(*groups: list[str] | None) -> list[float]:
    """Parse the numbers in command-line words, separated by spaces, semicolons or commas.

    If spaces or semicolons already separate twelve values, a comma inside one is its decimal mark. Raises WrongCall
    for anything that is not a number.
    """
    words = [word.strip(",") for group in groups for text in group or [] for word in text.replace(";", " ").split()]
    words = [word.replace(",", ".") for word in words] if len(words) == 12 else ",".join(words).split(",")
    try:
        return [float(word) for word in words if word]
    except ValueError as error:
        raise WrongCall(f"{str(error).rpartition(': ')[2]} is not a number.") from None
