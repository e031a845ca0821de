"""Commands that answer from a few numbers."""

import json
import sys
from typing import Annotated

import typer

from solarlake.cli.options import GhiOption, HomeOption, JsonOption, MoreValues, numbers

app = typer.Typer()


@app.command()
def dni(
    lat: Annotated[float, typer.Option(help="Latitude, degrees north.")],
    unit: Annotated[str, typer.Option(help="Of --ghi: mj_m2_day, kwh_m2_day, kwh_m2 (a month's total), …")],
    ghi: GhiOption = None,
    more: MoreValues = None,
    method: Annotated[str, typer.Option(help="classic, recommended, or a monthly correlation.")] = "classic",
    as_json: JsonOption = False,
    home: HomeOption = None,
) -> None:
    """Estimate annual DNI from twelve monthly means of global irradiation."""
    from solarlake._calculators import estimate_dni
    from solarlake.cli.output import print_table

    estimate = estimate_dni(lat, numbers(ghi, more), unit=unit, method=method)
    if as_json:
        print(json.dumps(vars(estimate) | {"monthly": estimate.monthly.to_dicts()}, indent=1))
        return
    print_table(estimate.monthly.with_columns(column.round(2) for column in estimate.monthly.drop("month")))
    print(f"\nAnnual DNI ({estimate.method}): {estimate.dni_kwh_m2:.1f} kWh/m²")
    if estimate.uncertainty_pct is not None:
        print(
            f"P50 {estimate.p50_kwh_m2:.0f}; P90 {estimate.p90_kwh_m2:.0f}; P10 {estimate.p10_kwh_m2:.0f}; "
            f"P90 of one year {estimate.p90_one_year_kwh_m2:.0f}. Uncertainty {estimate.uncertainty_pct:.1f} %."
        )
    elif method == "classic":
        print("This method runs about 9 % high in Spain. For a project, use --method recommended.", file=sys.stderr)
