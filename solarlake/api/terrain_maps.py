"""Maps of irradiation over an elevation model."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from solarlake.api.arguments import albedo_of, daily_means, within
from solarlake.api.homes import PathLike, query
from solarlake.warehouse.errors import WrongCall
from solarlake.warehouse.solar import planes, recommended
from solarlake.warehouse.terrain.home_maps import require_extra


def terrain(
    dem: PathLike,
    out: PathLike,
    *,
    ghi: Sequence[float] | None = None,
    unit: str | None = None,
    kt: Sequence[float] | None = None,
    kd: Sequence[float] | None = None,
    albedo: float | str = planes.DEFAULT_ALBEDO,
    crs: str | None = None,
    tile_cells: int = 512,
    home: PathLike | None = None,
) -> dict[str, Any]:
    """Map monthly and annual irradiation over an elevation model, with slope, shadow and sky view.

    The sky comes from the warehouse's stations, unless `ghi` or `kt` gives it. docs/site.md has the method.

    Args:
        dem: A GeoTIFF or ESRI ASCII grid of heights in metres.
        out: The folder that gets the GeoTIFFs, summary.json and map.html.
        ghi: Twelve monthly values of global irradiation on the horizontal, January first.
        unit: That of `ghi`, as in `estimate_dni`.
        kt: Instead of `ghi`, one clearness index or twelve, above 0 and up to 0.9.
        kd: With `ghi` or `kt`, one diffuse fraction or twelve; by default the recommended ones.
        albedo: The ground's reflectance from 0 to 1, or a surface such as `grass` or `snow`.
        crs: The coordinate system, such as `EPSG:25830`; by default the one that the file states.
        tile_cells: Cells along a tile, from 8 to 4096. It changes the memory used, and not the result.
        home: The warehouse's folder; by default SOLARLAKE_HOME, or else ./solarlake-home.

    Returns:
        A summary: `cell_m`, `holes_pct`, the min, mean and max of annual `global_kwh_m2`, its `histogram`, the
            `best_areas` (the ten largest among the best tenth of the land), and the `files` written.

    Raises:
        WrongCall: The arguments are out of range or do not go together, or the coordinate system is unknown.
        SolarlakeError: The extra `terrain` is missing, the elevation model cannot be read or placed, or the sky is
            to come from stations and none within 150 km has a full year.
    """
    require_extra()
    from solarlake.dashboards.figures import terrain_figure, write_figure
    from solarlake.warehouse.terrain import climate, elevation, maps

    within("The tile's size", tile_cells, 8, 4096)
    for name, values, most in (("Kt", kt, 0.9), ("Kd", kd, 1)):
        if values is not None and (len(values) not in (1, 12) or not all(0 < value <= most for value in values)):
            raise WrongCall(f"{name} must be one value or twelve, above 0 and up to {most}.")
    if (ghi is not None and (unit is None or kt is not None)) or (kd is not None and ghi is None and kt is None):
        raise WrongCall("Give twelve values of global with their unit, or Kt; and Kd only with one of those.")
    with elevation.Elevation(Path(dem), crs) as model:
        sky: climate.Climate
        if ghi is None and kt is None:
            sky = climate.Stations.of(query("FROM monthly_dni", home=home), query("FROM stations", home=home))
        else:
            means = None if ghi is None else daily_means(sum(model.latitudes) / 2, ghi, unit or "")
            centre = recommended.Site.at(sum(model.latitudes) / 2, sum(model.longitudes) / 2)
            given_kt, given_kd = (None if each is None else np.array(each, float) for each in (kt, kd))
            sky = climate.given(means, given_kt, given_kd, centre)
        summary = maps.write_maps(model, sky, Path(out), albedo_of(albedo), tile_cells)
    write_figure(terrain_figure(summary), Path(out) / "map.html")
    return {name: value for name, value in summary.items() if name != "preview"}
