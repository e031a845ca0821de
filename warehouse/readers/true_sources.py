"""Gives a provider's file its own source when a layout has read it, so that a model is never taken for the ground."""

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import replace

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.document import Document
from solarlake.warehouse.readers.typical_years import as_typical
from solarlake.warehouse.series import Reading, Series
from solarlake.warehouse.settings import Layout


def correct_source(
    document: Document, reading: Reading, readers: Iterable[Callable[[Document], Reading | None]]
) -> None:
    """If one of `readers` knows the file, give `reading` that source and kind, with a note.

    The station, clock and columns stay the layout's, as do `source` and `typical_year` where it gives them.
    """
    layout = document.layout
    own = _as_its_provider_reads_it(document, readers)
    if own is None:
        return
    if layout.source is None and own.source != "station":
        reading.series = [replace(series, source=own.source) for series in reading.series]
        reading.notes.append(
            f"Its source is {own.source}, not station: it is that provider's file. Its [[layout]] still gives the "
            "station, clock and columns, and `source` there overrides this."
        )
    if layout.typical_year is None and own.kind == "typical":
        reading.series = [as_typical(series, own.utc_offset_h or 0, reading.notes) for series in reading.series]
        reading.notes.append(
            "It is a typical year, so it is stored undated. `typical_year` in its [[layout]] overrides."
        )


def _as_its_provider_reads_it(
    document: Document, readers: Iterable[Callable[[Document], Reading | None]]
) -> Series | None:
    """Return the first series that a provider's reader finds, given only what such a file may have lost."""
    layout, bare = document.layout, copy(document)
    bare.notes = []
    bare.layout = Layout(
        files=layout.files,
        station=layout.station or "unnamed",
        clock=layout.clock or "UTC",
        step_minutes=layout.step_minutes,
        date_order=layout.date_order,
        decimal=layout.decimal,
    )
    for reader in readers:
        try:
            if found := reader(bare):
                return next(iter(found.series), None)
        except (Refused, ValueError, LookupError, pl.exceptions.PolarsError):
            continue  # the layout may be there because the file is no longer in its provider's form
    return None
