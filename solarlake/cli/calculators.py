"""Commands that answer from a few numbers."""

import json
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
    as_json: JsonOption = False,
    home: HomeOption = None,
) -> None:
    """Estimate annual DNI from twelve monthly means of global irradiation."""
    from solarlake._calculators import estimate_dni
    from solarlake.cli.output import print_table

    estimate = estimate_dni(lat, numbers(ghi, more), unit=unit)
    if as_json:
        print(json.dumps(vars(estimate) | {"monthly": estimate.monthly.to_dicts()}, indent=1))
        return
    print_table(estimate.monthly.with_columns(column.round(2) for column in estimate.monthly.drop("month")))
    print(f"\nAnnual DNI ({estimate.method}): {estimate.dni_kwh_m2:.1f} kWh/m²")
