"""Finds the reader for a file by its content, among those that the providers' records name."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.archives import is_wrapped, unpack
from solarlake.warehouse.parsing.document import Document
from solarlake.warehouse.parsing.text import to_utf8
from solarlake.warehouse.providers import PROVIDERS
from solarlake.warehouse.readers import loggers, networks
from solarlake.warehouse.readers.outcome import Outcome as Outcome
from solarlake.warehouse.readers.pieces import check_limits, in_pieces
from solarlake.warehouse.readers.refusals import unrecognised
from solarlake.warehouse.readers.sheets import read_workbook
from solarlake.warehouse.readers.true_sources import correct_source
from solarlake.warehouse.series import Reading, Series
from solarlake.warehouse.settings import Layout

#: A reader returns None for a file that is not its own, and raises Refused for one of its own that is unusable.
Reader = Callable[[Document], Reading | None]

_ODD_CONTENT = (ValueError, LookupError, TypeError, AttributeError, OverflowError, pl.exceptions.PolarsError)
_MOST_OVERLAPPING_SHARE = 0.25
OUT_OF_MEMORY = (
    "reading it takes more memory than there is. Export it again, in smaller files; or, with more memory, "
    "try it again with `solarlake rebuild`."
)

#: Is told the path inside an archive that is about to be read, or "" for the archive itself. May refuse that member.
Watcher = Callable[[str], str | None]


def read_file(
    path: str, file: Path, layouts: Sequence[Layout] = (), watch: Watcher = lambda _: None
) -> Iterator[Outcome]:
    """As `read_bytes`, but a long plain file is never all in memory."""
    with file.open("rb") as stream:
        if stream.seekable() and not is_wrapped(stream.peek()):
            return iter([_attempt(path, path, stream, _layout_for(layouts, path))])
        return read_bytes(path, stream.read(), layouts, watch)


def read_bytes(
    path: str, data: bytes, layouts: Sequence[Layout] = (), watch: Watcher = lambda _: None
) -> Iterator[Outcome]:
    """Read a file, or each file in an archive, or each sheet of a workbook."""
    for member in unpack(data):
        name = path + member.inner
        layout = _layout_for(layouts, name, path)
        if refusal := watch(member.inner) or member.refusal:
            yield Outcome(name, refusal=refusal)
        elif member.is_workbook:
            yield from read_workbook(name, member.data, layout, _attempt)
        else:
            yield _attempt(name, name, BytesIO(member.data), layout)
        watch("")


def reader_failure(error: BaseException) -> str:
    """The refusal of a file whose reader raised something that no reader should."""
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    return f"its reader failed on it ({_first_line(error)}). Export it again, or in another format."


def warm_up() -> None:
    """Load the readers and read a tiny table. A process that cannot do this has no file to blame."""
    list(read_bytes("table.csv", b"station,date,ghi_kwh_m2\na,2020-01-01,1\na,2020-01-02,2\n"))


def _first_line(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".splitlines()[0][:200]


def _layout_for(layouts: Sequence[Layout], *paths: str) -> Layout | None:
    return next((layout for path in paths for layout in layouts if layout.matches(path)), None)


def _attempt(path: str, name: str, stream: BinaryIO, layout: Layout | None) -> Outcome:
    """Read one plain file. Readers see it as `name`; its outcome is reported under `path`."""
    try:
        check_limits(name, stream, layout, _read)
        reading = None
        with suppress(Refused, *_ODD_CONTENT):  # the whole may read where a piece does not, or else says why
            reading = in_pieces(name, stream, layout, _read)
        if reading is None:
            stream.seek(0)
            reading = _read(Document(name, to_utf8(stream.read()), layout))
        has_other_facts = any(each is not None for each in (reading.horizon, reading.counts, reading.aerosol))
        if not (reading.series or has_other_facts or reading.authority):
            raise Refused("it holds no irradiance or sunshine values. Export it again, for a period that has them.")
        return Outcome(path, reading)
    except Refused as refusal:
        return Outcome(path, refusal=str(refusal))
    except _ODD_CONTENT as error:
        # One odd file must not stop a run over thousands.
        cause = _first_line(error)
        return Outcome(path, refusal=f"it is not laid out as its format should be ({cause}). Export it again.")
    except (MemoryError, OSError, ImportError):
        raise  # these may be the machine's fault, which the caller can tell
    except (Exception, pl.exceptions.PanicException) as error:
        return Outcome(path, refusal=reader_failure(error))


@cache
def _readers() -> tuple[Reader, ...]:
    """In the order in which they are tried. A user's layout counts before any provider's format."""
    by_layout = (loggers.read_toa5, networks.read_midc, loggers.read_described)
    return (*by_layout, *(reader for provider in PROVIDERS.values() for reader in provider.load_readers()))


@cache
def _readers_of_models() -> tuple[Reader, ...]:
    return tuple(reader for each in PROVIDERS.values() if not each.is_ground for reader in each.load_readers())


def _read(document: Document) -> Reading:
    """The first reader to return a reading, or to refuse, decides."""
    reading = next((found for reader in _readers() if (found := reader(document))), None)
    if reading is None:
        raise unrecognised(document)
    if reading.format == "layout":
        correct_source(document, reading, _readers_of_models())
    for series in reading.series:
        _check_overlaps(series)
    if unknown := {series.source for series in reading.series} - PROVIDERS.keys():
        raise Refused(
            f"its source, {min(unknown)!r}, has no record, so the gate cannot judge it. "
            "Add one to warehouse/providers.py."
        )
    reading.series = [_without_empty_rows(series) for series in reading.series if series.variables or series.weather]
    reading.notes += document.notes
    return reading


def _check_overlaps(series: Series) -> None:
    """Refuse a series whose intervals are longer than its stamps allow, as its energy would be counted many times.

    A repeated interval is left to the gate, and a clock's jitter or a rare correction does no harm.
    """
    if series.step != "interval" or series.frame.height < 2:
        return
    gap, length = pl.col("start").diff().abs(), pl.col("end") - pl.col("start")
    overlaps = (gap > pl.duration(seconds=0)) & (gap * 4 < pl.min_horizontal(length, length.shift()) * 3)
    if (series.frame.select(overlaps.mean()).item() or 0) > _MOST_OVERLAPPING_SHARE:
        apart, long = (
            series.frame.select(gap=gap, length=length).filter(series.frame.select(overlaps).to_series()).row(0)
        )
        raise Refused(
            f"its intervals overlap: they are {long.total_seconds() / 60:g} minutes long, but start "
            f"{apart.total_seconds() / 60:g} apart. Mend its times, or step_minutes in its [[layout]]."
        )


def _without_empty_rows(series: Series) -> Series:
    frame, variables = series.frame, [*series.variables, *series.weather]
    if all(frame[name].has_nulls() for name in variables):
        return replace(series, frame=frame.filter(pl.any_horizontal(pl.col(variables).is_not_null())))
    return series
