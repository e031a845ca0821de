"""Reading a file without storing it."""

from pathlib import Path

import polars as pl

from solarlake.api.homes import PathLike
from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.archives import MAX_BYTES, TOO_LARGE
from solarlake.warehouse.readers.recognition import Outcome, read_file, reader_failure
from solarlake.warehouse.readers.summary import as_frame
from solarlake.warehouse.settings import load_settings
from solarlake.warehouse.store.home import Home


def read(path: PathLike, *, home: PathLike | None = None) -> pl.DataFrame:
    """Read a file's values as its reader gives them, without storing or flagging them.

    Args:
        path: A file in any supported format, or an archive of such files.
        home: The home whose settings describe your own layouts; by default SOLARLAKE_HOME, or else ./solarlake-home.

    Returns:
        A row for each value of every series in the file, with irradiance in W/m² and sunshine in hours. Values that
            belong to no year, such as normals, have a `month` and no `start` or `end`. Weather comes last, in the
            units that its columns name, impossible values included.

    Raises:
        Refused: The file, or any file in its archive, cannot be read. It is a SolarlakeError, and says why.
        SolarlakeError: The home's settings are invalid.
    """
    found = outcomes(Path(path), home)
    if refused := next((each for each in found if each.refusal), None):
        raise Refused(f"{refused.path}: {refused.refusal}")
    return as_frame(series for each in found if each.reading for series in each.reading.series)


def outcomes(path: Path, home: PathLike | None) -> list[Outcome]:
    """Return the reading, or the reason for refusal, of the file or of each file in its archive."""
    layouts = load_settings(Home.find(home).settings).layout
    try:
        if path.stat().st_size > MAX_BYTES:
            return [Outcome(str(path), refusal=TOO_LARGE)]
        return list(read_file(path.as_posix(), path, layouts))
    except OSError as error:
        return [Outcome(str(path), refusal=f"it cannot be read ({error.strerror}). Check the path.")]
    except ImportError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        return [Outcome(str(path), refusal=reader_failure(error))]
