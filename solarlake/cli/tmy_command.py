"""The command `tmy`: a station's typical year, as a weather file."""

import calendar
import json
from pathlib import Path
from typing import Annotated

import typer

from solarlake.cli.options import HomeOption, JsonOption

app = typer.Typer()


@app.command()
def tmy(
    station: Annotated[str, typer.Argument(metavar="STATION", help="The station's id, such as siar:J09.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The weather file to write.")],
    format: Annotated[
        str | None, typer.Option(metavar="sam|pvsyst|epw", help="By default epw for a file named .epw, and else sam.")
    ] = None,
    p90: Annotated[bool, typer.Option("--p90", help="Aim at the long-term P90, and not at P50.")] = False,
    as_json: JsonOption = False,
    home: HomeOption = None,
) -> None:
    """Write a station's typical year for SAM, PVsyst or EnergyPlus."""
    from solarlake.api import typical_years
    from solarlake.cli.output import printable

    year = typical_years.tmy(station, out, format=format, p90=p90, home=home)
    if as_json:
        summary = {name: value for name, value in vars(year).items() if name != "hours"}
        print(json.dumps(summary | {"months": year.months.to_dicts(), "out": str(out)}, indent=1))
        return
    level = year.level.upper()
    lines = [
        f"Wrote the {level} year of {year.station_id} to {out}.",
        f"  Global   {year.ghi_kwh_m2:.0f} kWh/m², {year.ghi_miss_pct:+.2f} % from the long-term {level}",
        f"  DNI      {year.dni_kwh_m2:.0f} kWh/m², {year.dni_miss_pct:+.2f} % from the long-term {level}",
        f"  Weather  {year.weather_source}",
        "",
        "  Month  Year  Days swapped  Global  Target     DNI  Target",
        *(
            f"  {calendar.month_abbr[month]:5}  {source_year}  {swapped:12}"
            f"{ghi:8.1f}{target_ghi:8.1f}{dni:8.1f}{target_dni:8.1f}"
            for month, source_year, swapped, ghi, dni, target_ghi, target_dni in year.months.rows()
        ),
        "",
        *year.notes,
    ]
    print(printable("\n".join(lines)))
