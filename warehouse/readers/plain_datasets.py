"""Turns the rows of a plain table into one series for each station, source and product."""

from dataclasses import replace

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.parsing.text import fold
from solarlake.warehouse.providers import SOURCES
from solarlake.warehouse.readers.plain_headers import (
    ValueColumns,
)
from solarlake.warehouse.series import (
    HOURS,
    Kind,
    Series,
    Step,
    in_reference_year,
    in_watts,
)
from solarlake.warehouse.settings import Layout

DATASET = ("station_id", "source", "product")


def dataset_columns(table: Table, layout: Layout) -> dict[str, pl.Expr]:
    """Each row's station, source and product. The layout gives those that the table does not."""
    default = layout.source or "station"
    source, product = pl.lit(default), pl.lit(layout.product or "")
    if "source" in table:
        sources = table.text("source").str.to_lowercase().fill_null(default)
        unknown = sources.filter(~sources.is_in([*SOURCES, "source", "fuente"]))  # the last two in a repeated header
        if len(unknown):
            raise Refused(f"{unknown[0]!r} is not a source. Use one of {', '.join(SOURCES)}.")
        source = pl.lit(sources)
    if "product" in table:
        product = pl.lit(table.text("product")).fill_null(product)
    named = layout.station_column or table.first_of("station")
    if named is None:
        station = pl.lit(layout.station, pl.String)
    else:
        station = pl.lit(table.text(named - 1 if isinstance(named, int) else named))
    return {"station_id": station, "source": source, "product": product}


def rows_by_dataset(frame: pl.DataFrame, by_length: bool = False) -> list[pl.DataFrame]:
    keys = [*DATASET, *(["length"] if by_length else [])]
    if frame.select(pl.all_horizontal(pl.col(keys).eq_missing(pl.col(keys).first()).all())).item():
        return [frame] if frame.height else []
    return frame.partition_by(keys)


def in_stored_units(frame: pl.DataFrame, values: ValueColumns) -> pl.DataFrame:
    """Convert irradiances to mean W/m², and sunshine to hours in the interval."""
    return frame.with_columns(
        pl.col(name) * HOURS * unit.factor if name == "sunshine" else in_watts(pl.col(name), unit)
        for name, (_, unit) in values.items()
        if unit
    )


def series_by_dataset(frame: pl.DataFrame, step: Step, kind: Kind, solar_clock: bool = False) -> list[Series]:
    return [
        Series(
            rows.drop("station_id", "source", "product", "stamp", "offset", "length", strict=False),
            rows["source"][0],
            step,
            station_id=rows["station_id"][0],
            product=rows["product"][0],
            kind=kind,
            solar_clock=solar_clock,
        )
        for rows in rows_by_dataset(frame)
    ]


def as_typical_year(series: Series, notes: list[str]) -> Series:
    """Free a dated series of its years. Any other is returned as it is."""
    if series.kind != "dated":
        return series
    start = pl.col("start")
    frame = in_reference_year(series.frame.with_columns(dated=start, length=pl.col("end") - start), "start", notes)
    if frame["start"].n_unique() < frame["dated"].n_unique():
        raise Refused("it has the same days of several years, so it is no typical year. Remove typical_year.")
    end = start.dt.offset_by("1mo") if series.step == "month" else start + pl.col("length")
    kind: Kind = "normals" if series.step == "month" else "typical"
    return replace(series, frame=frame.with_columns(end=end).drop("dated", "length"), kind=kind)


def note_similar_ids(series: list[Series], notes: list[str]) -> None:
    """Name the stations whose ids differ only in case, accents or punctuation: one is likely a slip."""
    spellings: dict[str, set[str]] = {}
    for station in {each.station_id for each in series if each.station_id}:
        spellings.setdefault(fold(station), set()).add(station)
    for similar in sorted(sorted(ids) for key, ids in spellings.items() if key and len(ids) > 1):
        notes.append(f"{' and '.join(map(repr, similar))} are read as different stations. If they are one, retype it.")
