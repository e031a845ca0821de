"""Every table of the warehouse. A new `.sql` file joins by itself; a new Python model is one line here."""

from functools import cache

from solarlake.quality import batches, table_checks
from solarlake.quality.findings.table import findings
from solarlake.warehouse.analysis import kd_kt, maps, modelled, monthly_dni, sunshine, tilted
from solarlake.warehouse.ingest import stations
from solarlake.warehouse.models import Model, sql_models
from solarlake.warehouse.store.catalogue import Entry

_PYTHON_MODELS = (
    monthly_dni.monthly_dni,
    monthly_dni.dni_intervals,
    monthly_dni.dni_profile,
    modelled.modelled_hourly,
    modelled.modelled_daily,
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
        table_checks.ENTRY,
        *(model.entry for model in models() if not model.name.startswith("_")),
    ]
