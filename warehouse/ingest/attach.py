"""Satellite points and grids, attached to the stations that they cover.

The result depends on what is held, not on what came first.
"""

import numpy as np
import polars as pl

from solarlake.warehouse.ingest.reading import scan_raw
from solarlake.warehouse.solar.earth import positions_km
from solarlake.warehouse.store.store import Store

_POSITION = ["latitude", "longitude"]


def attach(store: Store, stations: pl.DataFrame, series: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the stations with any new sites added, and a row of `series` for each station that it is attached to."""
    series = series.drop("station_id")
    points, grids = series.filter(pl.col("latitude").is_not_null()), series.drop_nulls("grid_height_deg")
    within_km = store.settings.attach_km
    # Points of weather come last, so that none moves or renames a site that has irradiance.
    for frames in ([points.filter(~pl.col("is_weather")), store.read("_horizons")], [points.filter("is_weather")]):
        spots = pl.concat(frame.select(*_POSITION, "altitude_m") for frame in frames)
        stations = pl.concat([stations, _new_sites(stations.drop_nulls(_POSITION), spots, within_km)], how="diagonal")
    stations = stations.unique("station_id", keep="first", maintain_order=True)
    placed = stations.drop_nulls(_POSITION).select("station_id", *_POSITION)

    at_points = points.join(covering(placed, points, within_km), on=_POSITION)
    return stations, pl.concat([at_points, _in_grids(store, placed, grids)], how="diagonal")


def covering(stations: pl.DataFrame, points: pl.DataFrame, within_km: float) -> pl.DataFrame:
    """Pair each point with the stations that are within reach of it or in its cell, as `near` does."""
    placed = stations.drop_nulls(_POSITION).select("station_id", *_POSITION)
    return pl.concat([near(placed, points, within_km), _in_cell(placed, points)]).unique()


def near(stations: pl.DataFrame, points: pl.DataFrame, within_km: float) -> pl.DataFrame:
    """Return a row for each pair of a point and a station within reach: the point's position, `station_id` and
    `distance_km`.
    """
    points = points.select(_POSITION).unique().sort(_POSITION)
    if points.is_empty() or stations.is_empty():
        return points.clear().with_columns(station_id=pl.lit("", pl.String), distance_km=pl.lit(0.0))
    from scipy.spatial import KDTree

    trees = [KDTree(positions_km(*frame.select(_POSITION).to_numpy().T)) for frame in (points, stations)]
    found = trees[0].sparse_distance_matrix(trees[1], within_km + 1e-6, output_type="ndarray")
    return points[np.array(found["i"])].with_columns(
        station_id=stations["station_id"].gather(np.array(found["j"])), distance_km=pl.Series(found["v"].round(3))
    )


def _new_sites(stations: pl.DataFrame, spots: pl.DataFrame, within_km: float) -> pl.DataFrame:
    """Return a new site for each point that is near no station. Points near each other share one."""
    unattached = (
        spots.join(near(stations, spots, within_km), on=_POSITION, how="anti")
        .group_by(_POSITION)
        .agg(pl.col("altitude_m").max())
        .sort(_POSITION)
    )
    names = [f"{latitude:.4f},{longitude:.4f}" for latitude, longitude in unattached.select(_POSITION).rows()]
    unattached = unattached.with_columns(station_id="site:" + pl.Series(names, dtype=pl.String))
    reach = near(unattached, unattached, within_km).rows_by_key(_POSITION)
    covered: set[str] = set()
    chosen = []
    for latitude, longitude, station_id in unattached.select(*_POSITION, "station_id").rows():
        if station_id not in covered:
            chosen.append(station_id)
            covered.update(other for other, _ in reach[latitude, longitude])
    return unattached.filter(pl.col("station_id").is_in(chosen)).with_columns(
        name="station_id", network=pl.lit("satellite"), under_cover=False, auto_correct=True
    )


def _in_cell(stations: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    """Pair each point whose values stand for a whole cell with the stations in that cell, as `near` does."""
    cells = points.drop_nulls("cell_deg").select(*_POSITION, "cell_deg").unique()
    corner = [(pl.col(name) / pl.col("cell_deg")).floor().alias(f"{name}_cell") for name in _POSITION]
    sized = stations.join(cells.select("cell_deg").unique(), how="cross").with_columns(corner)
    pairs = cells.with_columns(corner).join(sized, on=["cell_deg", "latitude_cell", "longitude_cell"])
    ends = [positions_km(*pairs.select(n + side for n in _POSITION).to_numpy().T) for side in ("", "_right")]
    distance = pl.Series(np.linalg.norm(ends[0] - ends[1], axis=1).round(3))
    return pairs.select(*_POSITION, "station_id", distance_km=distance)


def _in_grids(store: Store, stations: pl.DataFrame, grids: pl.DataFrame) -> pl.DataFrame:
    """Return a row of `grids` for each station in one of its cells, with that cell's centre."""
    centres = ["cell_latitude", "cell_longitude"]
    cells = scan_raw(store, grids).group_by("series", *centres).agg(rows=pl.len().cast(pl.Int64)).collect()
    size = grids.select("series", "grid_height_deg", "grid_width_deg")
    origin = cells.group_by("series").agg(south=pl.col(centres[0]).min(), west=pl.col(centres[1]).min())
    shape = size.join(origin, on="series")

    def indexed(frame: pl.DataFrame, latitude: str, longitude: str) -> pl.DataFrame:
        row = ((pl.col(latitude) - pl.col("south")) / pl.col("grid_height_deg") + 0.5).floor()
        column = ((pl.col(longitude) - pl.col("west")) / pl.col("grid_width_deg") + 0.5).floor()
        return frame.with_columns(row=row.cast(pl.Int64), column=column.cast(pl.Int64))

    covered = indexed(shape.join(stations, how="cross"), *_POSITION).select("series", "station_id", "row", "column")
    found = covered.join(indexed(cells.join(shape, on="series"), *centres), on=["series", "row", "column"])
    found = found.select("series", "station_id", "rows", *centres, distance_km=pl.lit(np.inf))  # any point is nearer
    return grids.drop("rows").join(found, on="series")
