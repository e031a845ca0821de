"""Reading a file without storing it."""

from pathlib import Path

import polars as pl

from solarlake.api.homes import PathLike
from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.archives import MAX_BYTES, TOO_LARGE
from solarlake.warehouse.readers.recognition import Outcome, read_file
from solarlake.warehouse.readers.summary import as_frame
from solarlake.warehouse.settings import load_settings
from solarlake.warehouse.store.home import Home


def read(path: PathLike, *, home: PathLike | None = None) -> pl.DataFrame:
    """A file's values as its reader gives them, unflagged. The home's settings give any layout.

    Raises SolarlakeError if the file, or any file in its archive, is refused.
    """
    found = outcomes(Path(path), home)
    if refused := next((each for each in found if each.refusal), None):
        raise Refused(f"{refused.path}: {refused.refusal}")
    return as_frame(series for each in found if each.reading for series in each.reading.series)


def outcomes(path: Path, home: PathLike | None) -> list[Outcome]:
    layouts = load_settings(Home.find(home).settings).layout
    try:
        if path.stat().st_size > MAX_BYTES:
            return [Outcome(str(path), refusal=TOO_LARGE)]
        return list(read_file(path.as_posix(), path, layouts))
    except OSError as error:
        return [Outcome(str(path), refusal=f"it cannot be read ({error.strerror}). Check the path.")]
