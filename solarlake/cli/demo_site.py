"""What `demo --site` ends with: the synthetic site's known truth beside our answer, its report and its typical year."""

import textwrap
from pathlib import Path

import polars as pl

import solarlake
from solarlake.cli.output import print_table
from solarlake.study import synthetic_site
from solarlake.study.synthetic_site import STATION_ID, SyntheticSite, annual_kwh_m2

_FINDINGS = """
    SELECT kind, variable, start_date, end_date, round(size_pct, 1) AS "size %", treatment
    FROM findings WHERE station_id = ? ORDER BY start_date, kind, variable
"""
_STORY = (
    f"{STATION_ID} is synthetic: nothing in it was measured, and it has no part in the scores above or in the maps. "
    f"A logger ran from {synthetic_site.CAMPAIGN_YEAR} to {synthetic_site.LAST_YEAR}, beside a satellite record that "
    f"starts in {synthetic_site.FIRST_YEAR} and is too sunny. We made its global pyranometer read "
    f"{100 * (1 - synthetic_site.FAULT_GAIN):.0f} % low from {synthetic_site.FAULT_START} to "
    f"{synthetic_site.FAULT_END}."
)


def print_findings(home: Path) -> None:
    """Print the fault that was put in, and what the run found."""
    print(f"\n{textwrap.fill(_STORY, 100)}\n")
    print_table(solarlake.query(_FINDINGS, [STATION_ID], home=home), "What solarlake found\n")


def print_answer(site: SyntheticSite, home: Path) -> None:
    """Print the true annual means over the satellite's years, and each figure with its departure from them."""
    columns = {"figure": ["Known truth", "Our P50", "Our P90", "Uncorrected", "Satellite alone"]}
    for row in solarlake.assess(STATION_ID, home=home).long_term.iter_rows(named=True):
        variable = row["variable"]
        truth = annual_kwh_m2(site.truth, variable)
        ours = [row[f"{name}_kwh_m2"] for name in ("p50", "p90", "uncorrected")]
        figures = [*ours, annual_kwh_m2(site.satellite, variable)]
        cells = [f"{figure:.0f} ({100 * (figure / truth - 1):+.1f} %)" for figure in figures]
        columns[variable.upper()] = [f"{truth:.0f}", *cells]
    print_table(pl.DataFrame(columns), "\nThe synthetic site's long term, in kWh/m² a year, against its truth\n")


def write_deliverables(folder: Path, home: Path) -> None:
    """Write the report and the P50 year for SAM into `folder`, and name them."""
    report, typical_year = folder / "synthetic_report.html", folder / "synthetic_p50_sam.csv"
    solarlake.tmy(STATION_ID, typical_year, home=home)
    solarlake.report(STATION_ID, report, home=home)
    print(f"\nReport: {report}\nTypical year: {typical_year}")
