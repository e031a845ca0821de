"""Every table of the warehouse. A new `.sql` file joins by itself; a new Python table is one line here."""

from solarlake.quality.findings import level_tables
from solarlake.quality.findings.table import findings
from solarlake.quality.suites.results import EXPECTATIONS
from solarlake.warehouse.assessment import (
    adaptation,
    ground,
    hours,
    long_term,
    long_term_caveats,
    site_days,
    site_hours,
    site_months,
)
from solarlake.warehouse.derive.analyst_files import AnalystFiles, read_analyst_files
from solarlake.warehouse.derive.sql_tables import load_sql_tables
from solarlake.warehouse.derive.tables import (
    clear_day_fits,
    kd_kt,
    maps,
    modelled_series,
    monthly_dni,
    seasons,
    sunshine,
    tilted,
)
from solarlake.warehouse.ingest.batches import BATCHES
from solarlake.warehouse.ingest.stations import HORIZONS, STATIONS
from solarlake.warehouse.providers import SOURCES
from solarlake.warehouse.store.catalogue import Entry
from solarlake.warehouse.store.home import Home

_PYTHON_TABLES = (
    seasons.seasons,
    seasons.whole_years,
    monthly_dni.atmospheres,
    monthly_dni.monthly_dni,
    monthly_dni.dni_intervals,
    monthly_dni.dni_profile,
    modelled_series.modelled_hourly,
    modelled_series.modelled_daily,
    sunshine.sunshine_fits,
    sunshine.modelled_ghi,
    kd_kt.kd_kt_models,
    kd_kt.kd_kt_fits,
    kd_kt.kd_kt_unfitted,
    kd_kt.kd_kt_counts,
    kd_kt.kd_kt_gamma,
    kd_kt.kd_kt_scores,
    maps.map_grid,
    tilted.best_tilt,
    tilted.plane_scores,
    clear_day_fits.clear_day_fits,
    ground.ground_days,
    hours.ground_hours,
    hours.satellite_hours,
    *adaptation.TABLES,
    site_hours.site_hourly,
    site_days.site_daily,
    *level_tables.TABLES,
    findings,
    site_months.ground_months,
    site_months.adapted_months,
    long_term.answers,
    long_term_caveats.caveats,
    long_term.long_term,
    long_term.uncertainty_budget,
    long_term.long_term_months,
)
_SQL_TABLES, VIEWS = load_sql_tables()

DERIVED = {table.name: table for table in (*_SQL_TABLES, *_PYTHON_TABLES)}
#: The tables of the catalogue, but for the analysts' own.
PUBLIC = [
    *map(Entry, (STATIONS, HORIZONS, BATCHES, EXPECTATIONS)),
    *VIEWS,
    *(Entry(table.declaration) for table in DERIVED.values() if table.declaration.is_public),
]
#: The asset that stages each source for the gate.
STAGED = {source: f"staged_{source.replace('-', '_')}" for source in SOURCES}
_OTHER_ASSETS = ("downloads", "inputs", "catalogue", "terrain", "dashboards", *STAGED.values())


def analyst_files(home: Home) -> AnalystFiles:
    """The analysts' own tables in this home. None may have the name of a table or an asset of ours."""
    return read_analyst_files(home, PUBLIC, taken={*_OTHER_ASSETS, *(entry.name for entry in PUBLIC)})
