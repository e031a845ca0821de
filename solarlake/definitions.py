"""The Dagster code location: `dagster dev -m solarlake.definitions`.

It works on the home in `SOLARLAKE_HOME`, else on `./solarlake-home`, and has that home's own tables as assets.
"""

from solarlake.assets.definitions import build_definitions
from solarlake.assets.tables import analyst_files
from solarlake.warehouse.store.home import Home

__all__ = ["defs"]

defs = build_definitions(tuple(analyst_files(Home.find()).tables))
