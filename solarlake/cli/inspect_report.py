"""What `inspect` prints."""

import polars as pl

from solarlake.cli.output import print_table, printable
from solarlake.warehouse.readers.summary import totals, weather_notes
from solarlake.warehouse.series import Reading


def print_reading(path: str, reading: Reading) -> None:
    print(printable(f"{path}: {reading.format}"))
    if dated := [series.frame for series in reading.series if series.kind == "dated"]:
        span = pl.concat(frame.select(pl.min("start"), pl.max("end")) for frame in dated)
        clock = "true solar time" if reading.series[0].solar_clock else "UTC"
        print(f"From {span['start'].min()!s} to {span['end'].max()!s}, {clock}.")
    if points := {series.point for series in reading.series if series.point}:
        print(*(f"At latitude {point.latitude}, longitude {point.longitude}." for point in points))
    if any(not (each.station_id or each.point or each.grid_deg) for each in reading.series):
        print("It names no station: a [[layout]] with `files` and `station` must, before it is published.")
    if reading.places is not None and reading.authority:
        print(f"{reading.places.height} stations with their positions.")
    if reading.counts is not None:
        print(f"{reading.counts['count'].sum():.0f} counted Kd–Kt points.")
    if reading.horizon is not None:
        print(f"A horizon of {reading.horizon[1].height} points.")
    if reading.aerosol is not None:
        print(
            f"Aerosol depth at 550 nm: monthly means average {reading.aerosol.select(pl.mean('aod_550')).item():.3f}."
        )
    found = totals(reading)
    if energy := [each for each in found if "mean" not in each]:
        unit = pl.when(pl.col("variable") == "sunshine").then(pl.lit("h")).otherwise(pl.lit("kWh/m²"))
        print_table(pl.DataFrame(energy, infer_schema_length=None).drop("format").with_columns(unit=unit))
    if weather := [each for each in found if "mean" in each]:
        print_table(pl.DataFrame(weather, infer_schema_length=None).drop("format", "total"))
    for note in weather_notes(reading):
        print(note)
