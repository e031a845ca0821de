"""The command `assess`: a station's long-term answer."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from solarlake.cli.options import HomeOption, JsonOption

if TYPE_CHECKING:
    from solarlake.api.assessment import Assessment

app = typer.Typer()

_TITLES = {"ghi": "Global horizontal (GHI)", "dni": "Direct normal (DNI)"}
_BASES = {
    "adapted": "{} adapted to the ground",
    "measured": "measured ({})",
    "modelled": "modelled from global ({})",
    "satellite": "satellite alone ({})",
}


@app.command()
def assess(
    station: Annotated[str, typer.Argument(metavar="STATION", help="The station's id, such as siar:J09.")],
    as_json: JsonOption = False,
    home: HomeOption = None,
) -> None:
    """Print a station's long-term global and DNI, with P90, uncertainty and caveats."""
    from solarlake.api import assessment
    from solarlake.cli.output import printable

    found = assessment.assess(station, home=home)
    if as_json:
        tables = {"long_term": found.long_term.to_dicts(), "uncertainty_budget": found.uncertainty_budget.to_dicts()}
        print(json.dumps(vars(found) | tables, indent=1))
        return
    lines = [found.station_id + (f" ({found.name})" if found.name != found.station_id else "")]
    rows = found.long_term.rows_by_key("variable", named=True, include_key=True, unique=True)
    for variable, title in _TITLES.items():
        lines += ["", *(_lines(found, rows[variable]) if variable in rows else [f"{title}: no whole year of it."])]
    print(printable("\n".join(lines)))


def _lines(found: "Assessment", row: dict[str, Any]) -> list[str]:
    variable = row["variable"]
    basis = _BASES[row["basis"]].format(f"{row['source']} {row['product']}".strip())
    period = "" if row["first_year"] is None else f", from {row['first_year']} to {row['last_year']}"
    levels = "   ".join(f"{name.upper()} {row[f'{name}_kwh_m2']:.0f}" for name in ("p10", "p50", "p75", "p90", "p99"))
    parts = found.uncertainty_budget.filter(variable=variable).select("component", "uncertainty_pct").rows()
    return [
        f"{_TITLES[variable]}: {row['p50_kwh_m2']:.0f} kWh/m² a year ± {row['uncertainty_pct']:.1f} %",
        f"  Basis        {basis}",
        f"  Years        {round(row['years'], 1):g}{period}",
        f"  Long term    {levels}",
        f"  One year     P90 {row['p90_one_year_kwh_m2']:.0f}",
        f"  Uncorrected  {row['uncorrected_kwh_m2']:.0f}",
        f"  Uncertainty  {', '.join(f'{name} {pct:.1f} %' for name, pct in parts if round(pct, 1))}",
        *(f"  {'' if n else 'Caveats':11}  {text}" for n, text in enumerate(found.caveats[variable])),
    ]
