"""Does ahead of time what a run would otherwise wait for."""

from importlib import import_module

from solarlake.quality.suites import validator
from solarlake.warehouse import isolation
from solarlake.warehouse.store.home import Home

#: What Dagster, tables and pages import only once they have work to do.
_LATE_IMPORTS = ("alembic.command", "pvlib", "pyarrow.parquet", "scipy.ndimage", "scipy.spatial")


def warm_up(home: Home) -> None:
    """Start the processes that validate and read, import all that a run needs, and build the job."""
    validator.start_early()
    isolation.start_early(1, one_thread=False)
    for name in _LATE_IMPORTS:
        import_module(name)
    from solarlake.running.job import definitions_of

    definitions_of(home)
