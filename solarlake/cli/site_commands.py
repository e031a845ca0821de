"""Commands for a site: tilted planes, terrain maps and the spectrum."""

import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from solarlake.cli.options import GhiOption, HomeOption, JsonOption, MoreValues, numbers
from solarlake.warehouse.errors import WrongCall

app = typer.Typer()
Albedo = Annotated[str, typer.Option(help="A number, or a surface: grass, soil, sand, snow, asphalt, concrete, …")]
Tracking = Annotated[str, typer.Option(help="fixed, one-axis or two-axis.")]
Unit = Annotated[str | None, typer.Option(help="Of --ghi: mj_m2_day, kwh_m2_day, kwh_m2 (totals), …")]


@app.command()
def tilt(
    station: Annotated[str | None, typer.Option(help="A station's id; or give --lat, --ghi and --unit.")] = None,
    source: Annotated[str | None, typer.Option(help="Which of the station's sources; else the ground.")] = None,
    lat: float | None = None,
    lon: Annotated[float | None, typer.Option(help="Needed by --magnetic, and by an elevation model.")] = None,
    ghi: GhiOption = None,
    more: MoreValues = None,
    unit: Unit = None,
    slope: Annotated[float | None, typer.Option("--tilt", help="Degrees; else the best.")] = None,
    azimuth: Annotated[float | None, typer.Option(help="Clockwise from north; else to the equator.")] = None,
    tracking: Tracking = "fixed",
    model: Annotated[str, typer.Option(help="The sky model: isotropic, perez, klucher, …")] = "hay_davies",
    albedo: Albedo = "0.2",
    horizon: Annotated[Path | None, typer.Option(help="PVGIS's horizon, a table, or an elevation model.")] = None,
    obstacles: Annotated[Path | None, typer.Option(help="A table of polygons' corners.")] = None,
    receiver: Annotated[
        tuple[float, float] | None, typer.Option(help="Its width and height in m; else a point.")
    ] = None,
    magnetic: Annotated[bool, typer.Option("--magnetic", help="Your bearings were taken with a compass.")] = False,
    clear_sky: Annotated[
        bool, typer.Option("--clear-sky", help="Cloudless days, by Allen's model. Needs only --lat or --station.")
    ] = False,
    altitude: Annotated[float | None, typer.Option(help="For --clear-sky, metres; else the station's, or 0.")] = None,
    vapour_pressure: Annotated[float | None, typer.Option(help="For --clear-sky, kPa; else 1.2.")] = None,
    turbidity: Annotated[float | None, typer.Option(help="For --clear-sky: 0.5 is turbid; else 1, clean.")] = None,
    diagram: Annotated[Path | None, typer.Option(help="Draw the sun's paths and the skyline in this .html.")] = None,
    as_json: JsonOption = False,
    home: HomeOption = None,
) -> None:
    """Irradiation on a tilted or tracking plane, with shade."""
    from solarlake.api import tilted_planes
    from solarlake.cli.output import print_table

    where: dict[str, Any] = {"station_id": station, "source": source, "latitude": lat, "longitude": lon, "unit": unit}
    plane: dict[str, Any] = {
        "tilt_deg": slope,
        "azimuth_deg": azimuth,
        "tracking": tracking,
        "model": model,
        "albedo": albedo,
    }
    shade: dict[str, Any] = {"horizon": horizon, "obstacles": obstacles, "receiver_m": receiver, "magnetic": magnetic}
    air: dict[str, Any] = {"altitude_m": altitude, "vapour_pressure_kpa": vapour_pressure, "turbidity": turbidity}
    found = tilted_planes.tilt(
        **where, **plane, **shade, **air, clear_sky=clear_sky, ghi=numbers(ghi, more) or None, home=home
    )
    if diagram:
        from solarlake.dashboards.figures import sun_path_figure, write_figure

        write_figure(sun_path_figure(found.latitude, found.skyline_deg), diagram)
    if as_json:
        print(json.dumps(vars(found) | {"monthly": found.monthly.to_dicts()}))
        return
    print_table(found.monthly.with_columns(column.round(1) for column in found.monthly.drop("month")))
    what = f"{found.tilt_deg:g}° facing {found.azimuth_deg:.0f}°" if tracking == "fixed" else f"a {tracking} tracker"
    print(f"\nOn {what} ({model}): {found.gti_kwh_m2:.0f} kWh/m² a year, {found.gain_pct:+.1f} % on the horizontal.")
    if found.clear_sky:
        print(
            "That is with no cloud all year, at {altitude_m:g} m, with a vapour pressure of "
            "{vapour_pressure_kpa:g} kPa and a turbidity of {turbidity:g}.".format(**found.clear_sky)
        )
    if found.skyline_deg:
        print(f"Shade takes {found.beam_loss_pct:.1f} % of the beam and {found.diffuse_loss_pct:.1f} % of the diffuse.")


@app.command()
def terrain(
    dem: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A GeoTIFF or ESRI ASCII grid, in metres.")],
    more: MoreValues = None,
    out: Annotated[Path | None, typer.Option(help="The folder to write; else ./<name>-irradiation.")] = None,
    ghi: GhiOption = None,
    unit: Unit = None,
    kt: Annotated[list[str] | None, typer.Option(help="One clearness index, or twelve; else the stations'.")] = None,
    kd: Annotated[list[str] | None, typer.Option(help="One diffuse fraction, or twelve.")] = None,
    albedo: Albedo = "0.2",
    crs: Annotated[str | None, typer.Option(help="Its coordinate system, such as EPSG:25830.")] = None,
    tile: Annotated[int, typer.Option(help="Cells along a tile. It changes the memory used, not the result.")] = 512,
    as_json: JsonOption = False,
    home: HomeOption = None,
) -> None:
    """Map irradiation over an elevation model, with slope, shadow and sky view."""
    import polars as pl

    from solarlake.api import terrain_maps
    from solarlake.cli.output import print_table
    from solarlake.warehouse.progress import showing

    out = out or Path(f"{dem.stem}-irradiation")
    sky: dict[str, Any] = {"ghi": numbers(ghi, more) or None, "kt": numbers(kt) or None, "kd": numbers(kd) or None}
    with showing():
        summary = terrain_maps.terrain(dem, out, **sky, unit=unit, albedo=albedo, crs=crs, tile_cells=tile, home=home)
    if as_json:
        print(json.dumps(summary | {"folder": str(out)}))
        return
    print(
        "Annual global: from {min:.0f} to {max:.0f} kWh/m², {mean:.0f} on average.\n".format(**summary["global_kwh_m2"])
    )
    print_table(pl.DataFrame(summary["best_areas"]).drop("x_km", "y_km"), "The largest areas among the best tenth\n")
    print(f"\n{summary['holes_pct']:g} % of the cells have no height. The GeoTIFFs and map.html are in {out}.")


#: From each option of the command `spectrum` to the argument of the function.
_SPECTRUM_ARGUMENTS = {
    "lat": "latitude",
    "lon": "longitude",
    "altitude": "altitude_m",
    "water": "water_cm",
    "tilt": "tilt_deg",
}
_SPECTRUM_ARGUMENTS |= {"azimuth": "azimuth_deg", "pressure": "pressure_hpa"}
_SPECTRUM_ARGUMENTS |= {name: name for name in ("time", "aod", "albedo", "zone", "tracking", "ozone")}


def _parse_time(text: str) -> datetime:
    """Parse an ISO 8601 time. One with no offset is taken as UTC, and the user is told."""
    from solarlake.cli.output import say

    try:
        time = datetime.fromisoformat(text.removesuffix("UTC").strip())
    except ValueError:
        raise WrongCall(f"{text!r} is not a time. Write it as 2021-10-18T12:40Z.") from None
    if time.tzinfo is None and not text.endswith("UTC"):
        say(f"{text} states no offset, and is taken as UTC.")
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def _parse_sweep(sweep: str) -> tuple[str, list[Any]]:
    """Parse `--sweep water=0.5,1,2` into the function's argument that varies, and its values."""
    option, _, listed = sweep.partition("=")
    if option not in _SPECTRUM_ARGUMENTS or not listed:
        raise WrongCall(f"Write --sweep as water=0.5,1,2, with one of {', '.join(_SPECTRUM_ARGUMENTS)}.")
    values: list[Any] = listed.split(",")
    if option == "time":
        values = [_parse_time(text) for text in values]
    elif option not in ("zone", "tracking", "albedo"):
        values = numbers([listed])
    return _SPECTRUM_ARGUMENTS[option], values


@app.command()
def spectrum(
    lat: Annotated[float, typer.Option(help="Degrees north.")],
    lon: Annotated[float, typer.Option(help="Degrees east.")],
    time: Annotated[str, typer.Option(help="ISO 8601, such as 2021-10-18T12:40Z.")],
    altitude: Annotated[float, typer.Option(help="Metres.")] = 0,
    water: Annotated[float, typer.Option(help="Precipitable water, cm.")] = 1.42,
    aod: Annotated[float, typer.Option(help="Aerosol optical depth at 500 nm.")] = 0.1,
    albedo: Albedo = "0.2",
    zone: Annotated[str, typer.Option(help="rural, urban, maritime or mining.")] = "rural",
    slope: Annotated[float, typer.Option("--tilt", help="Degrees.")] = 0,
    azimuth: Annotated[float, typer.Option(help="Clockwise from north.")] = 180,
    tracking: Tracking = "fixed",
    pressure: Annotated[float | None, typer.Option(help="hPa; else from the altitude.")] = None,
    ozone: Annotated[float | None, typer.Option(help="atm-cm; else from the place and day.")] = None,
    sweep: Annotated[str | None, typer.Option(help="One input and its values, such as water=0.5,1,2.")] = None,
    out: Annotated[Path | None, typer.Option(help="Write .csv or .xlsx, with the inputs; or a chart, .html.")] = None,
    as_json: JsonOption = False,
    home: HomeOption = None,
) -> None:
    """The clear-sky spectrum on a plane, beside ASTM G173."""
    from solarlake.api.spectra import spectrum as compute
    from solarlake.cli import spectrum_report

    given: dict[str, Any] = {
        "lat": lat,
        "lon": lon,
        "time": _parse_time(time),
        "altitude": altitude,
        "water": water,
        "aod": aod,
    }
    given |= {
        "albedo": albedo,
        "zone": zone,
        "tilt": slope,
        "azimuth": azimuth,
        "tracking": tracking,
        "pressure": pressure,
        "ozone": ozone,
    }
    inputs = {_SPECTRUM_ARGUMENTS[name]: value for name, value in given.items()}
    swept, values = _parse_sweep(sweep) if sweep else (None, [])
    spectra = {value: compute(**inputs | {swept: value}) for value in values} if swept else {None: compute(**inputs)}
    spectrum_report.show(spectra, swept, inputs, out, as_json)
