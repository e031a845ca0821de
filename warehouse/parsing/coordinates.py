"""Coordinates as station lists write them."""

import numpy as np
import polars as pl

from solarlake.warehouse.parsing.table import Table


def sexagesimal(cells: pl.Series, decimals: int = 0) -> pl.Series:
    """Degrees from `DDMMSS`, `decimals` more digits of seconds, and a hemisphere letter."""
    pattern = rf"^(\d{{1,3}})([0-5]\d)((?:[0-5]\d|60)\d{{{decimals}}})\s*([NSEWO])$"
    part = pl.lit(cells).str.to_uppercase().str.extract_groups(pattern).struct
    degrees, minutes, seconds = (part[at].cast(pl.Float64) for at in range(3))
    size = degrees + minutes / 60 + seconds / 10**decimals / 3600
    return pl.select(pl.when(part[3].is_in(["N", "E"])).then(size).otherwise(-size)).to_series()


def typed_degrees(table: Table, column: str) -> pl.Series:
    """Degrees north or east as people type them: `-5,98`, `5.98 W`, `5°58'48" O`. Null where unreadable."""
    cells = table.text(column).str.to_uppercase()
    if not cells.str.contains(r"[°º]|\d\s*[NSEWO]$").any():
        return table.numbers(column)
    number = r"(\d+(?:\.\d+)?)"
    pattern = rf"""^([-+])?{number}\s*(?:[°º]\s*(?:{number}\s*['′’´]\s*(?:{number}\s*["″”'′’´]*)?)?)?\s*([NSEWO])?$"""
    part = pl.lit(cells).str.replace_all(",", ".", literal=True).str.extract_groups(pattern).struct
    degrees, minutes, seconds = (part[at].cast(pl.Float64) for at in (1, 2, 3))
    minutes, seconds = minutes.fill_null(0), seconds.fill_null(0)
    minus, letter = part[0].eq_missing("-"), part[4].fill_null("")
    sign = pl.when(minus | letter.is_in(["S", "W", "O"])).then(-1).otherwise(1)
    hemispheres = ["", "N", "S"] if column == "latitude" else ["", "E", "W", "O"]
    valid = (minutes < 60) & (seconds <= 60) & letter.is_in(hemispheres) & ~(minus & letter.is_in(["N", "E"]))
    return pl.select(pl.when(valid).then(sign * (degrees + minutes / 60 + seconds / 3600))).to_series()


def from_utm(east: pl.Series, north: pl.Series, zone: pl.Series, datum: str) -> dict[str, pl.Series]:
    """`latitude` and `longitude` in WGS 84 from northern UTM coordinates in ETRS89 or ED50."""
    from pyproj import Transformer

    shift = {"ETRS89": "+ellps=GRS80", "ED50": "+ellps=intl +towgs84=-84,-107,-120"}[datum]
    degrees = np.full((2, len(zone)), np.nan)
    for number in zone.filter(zone.is_in([float(n) for n in range(1, 61)])).unique():
        rows = (zone == number).fill_null(False).to_numpy()
        utm = Transformer.from_crs(f"+proj=utm +zone={number:.0f} {shift}", "EPSG:4326", always_xy=True)
        degrees[:, rows] = utm.transform(east.to_numpy()[rows], north.to_numpy()[rows])
    longitude, latitude = (pl.Series(row).fill_nan(None) for row in degrees)
    return {"latitude": latitude, "longitude": longitude}


def rows_with_position(table: Table, places: pl.DataFrame) -> pl.DataFrame:
    """Return the stations that have an id and a valid position. Report the others as unreadable rows."""
    latitude, longitude = pl.col("latitude"), pl.col("longitude")
    on_earth = latitude.is_between(-90, 90) & longitude.is_between(-180, 180)
    places = places.with_columns(pl.when(on_earth).then(latitude))
    return table.rows(places, station_id="station", latitude="latitude and longitude")
