"""Every table of the warehouse. A new `.sql` file joins by itself; a new Python model is one line here."""

from functools import cache

from solarlake.quality.findings.table import findings
from solarlake.quality.suites import table_suites
from solarlake.warehouse.derive.engine import Model, sql_models
from solarlake.warehouse.derive.tables import kd_kt, maps, modelled_series, monthly_dni, sunshine, tilted
from solarlake.warehouse.ingest import batches, stations
from solarlake.warehouse.store.catalogue import Entry

_PYTHON_MODELS = (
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
    findings,
)


@cache
def models() -> tuple[Model, ...]:
    return (*sql_models(), *_PYTHON_MODELS)


def derived() -> list[Model]:
    return [model for model in models() if model.scope != "view"]


def entries() -> list[Entry]:
    """The public tables."""
    return [
        stations.ENTRY,
        stations.HORIZONS,
        batches.ENTRY,
        table_suites.ENTRY,
        *(model.entry for model in models() if not model.name.startswith("_")),
    ]
