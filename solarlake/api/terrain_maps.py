"""Maps of irradiation over an elevation model."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from solarlake.api.arguments import albedo_of, daily_means, within
from solarlake.api.homes import PathLike, query
from solarlake.warehouse.errors import WrongCall
from solarlake.warehouse.solar import planes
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
    """Write GeoTIFFs of an elevation model's irradiation, and map.html, into the folder `out`. Returns their summary.

    The sky comes from the warehouse's stations, unless `ghi` or `kt` gives it. `kt` and `kd` are one value or twelve.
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
            sky = climate.given(means, *(None if each is None else np.array(each, float) for each in (kt, kd)))
        summary = maps.write_maps(model, sky, Path(out), albedo_of(albedo), tile_cells)
    write_figure(terrain_figure(summary), Path(out) / "map.html")
    return {name: value for name, value in summary.items() if name != "preview"}
