"""The command `dni`: annual DNI from twelve monthly values, or from the map."""

import json
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from solarlake.cli.options import GhiOption, HomeOption, JsonOption, MoreValues, numbers
from solarlake.warehouse.errors import WrongCall

if TYPE_CHECKING:
    from solarlake.api.annual_dni import DniEstimate

app = typer.Typer()


@app.command()
def dni(
    lat: Annotated[float, typer.Option(help="Latitude, degrees north.")],
    lon: Annotated[
        float | None, typer.Option(help="Longitude, degrees east. It informs the model; without --ghi, ask the map.")
    ] = None,
    ghi: GhiOption = None,
    unit: Annotated[str | None, typer.Option(help="Of --ghi: mj_m2_day, kwh_m2_day, kwh_m2 (totals), …")] = None,
    more: MoreValues = None,
    method: Annotated[
        str | None,
        typer.Option(help="classic (the default with --ghi), recommended (the map's), or a monthly correlation."),
    ] = None,
    aod: Annotated[float | None, typer.Option(help="With --ghi: the yearly mean aerosol depth at 550 nm.")] = None,
    as_json: JsonOption = False,
    home: HomeOption = None,
) -> None:
    """Estimate annual DNI from twelve monthly means, or from the map."""
    from solarlake.api.annual_dni import estimate_dni, map_dni
    from solarlake.cli.output import print_table

    if lon is not None and not ghi and not more:
        if aod is not None:
            raise WrongCall("The map takes no aerosol depth. Leave out --aod, or give --ghi and --unit too.")
        found = map_dni(lat, lon, method=method or "recommended", home=home)
        summary = (
            f"Annual DNI ({found.method}, mapped): {found.dni_kwh_m2:.0f} kWh/m² ± {found.uncertainty_pct:.1f} %\n"
            f"P90 {found.p90_kwh_m2:.0f}; P10 {found.p10_kwh_m2:.0f}. "
            f"The nearest station is about {found.nearest_station_km:.0f} km away."
        )
        print(json.dumps(vars(found), indent=1) if as_json else summary)
        return
    if not ghi or unit is None:
        raise WrongCall("Give --ghi with twelve monthly values and their --unit; or --lon, to ask the map.")
    # The method that was asked for leads, and `classic` and `recommended` always follow.
    estimates = {
        name: estimate_dni(lat, numbers(ghi, more), unit=unit, method=name, longitude=lon, aod_550=aod)
        for name in dict.fromkeys((method or "classic", "classic", "recommended"))
    }
    first = estimates[method or "classic"]
    if as_json:
        totals = {name: {k: v for k, v in vars(each).items() if k != "monthly"} for name, each in estimates.items()}
        print(json.dumps(vars(first) | {"monthly": first.monthly.to_dicts(), "methods": totals}, indent=1))
        return
    print_table(first.monthly.with_columns(column.round(2) for column in first.monthly.drop("month")))
    print()
    for estimate in estimates.values():
        _print_year(estimate)
    if first.method == "classic":
        print("Classic runs about 9 % high in Spain. For a project, use --method recommended.", file=sys.stderr)
    if lon is None and aod is None:
        print("Without --lon or --aod, recommended cannot see dust, so its interval is wide.", file=sys.stderr)


def _print_year(estimate: "DniEstimate") -> None:
    print(f"Annual DNI ({estimate.method}): {estimate.dni_kwh_m2:.1f} kWh/m²")
    if estimate.uncertainty_pct is not None:
        print(
            f"P50 {estimate.p50_kwh_m2:.0f}; P90 {estimate.p90_kwh_m2:.0f}; P10 {estimate.p10_kwh_m2:.0f}; "
            f"P90 of one year {estimate.p90_one_year_kwh_m2:.0f}. Uncertainty {estimate.uncertainty_pct:.1f} %."
        )
