"""Runs a Great Expectations suite on a frame. The library takes seconds to import, so that is left until here."""

import os
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import polars as pl

from solarlake.warehouse.declarations import declare

EXPECTATIONS = declare(
    "expectations",
    """One row per Great Expectations rule, with its latest result.

    Columns:
    suite (VARCHAR, key): A source, for the gate on its batches; or a derived table.
    rule (VARCHAR, key): The rule's name.
    expects (VARCHAR): The rule, with its threshold.
    checked (BIGINT): How many it was checked on: series and variables at the gate, rows in a table.
    failed (BIGINT): How many of them failed.
    """,
)

#: The name of one of Great Expectations' classes, and its arguments.
Expectation = tuple[str, Mapping[str, Any]]


@cache
def _batch_definition() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(),
        progress_bars=base.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    asset = context.data_sources.add_pandas("solarlake").add_dataframe_asset("profile")
    return asset.add_batch_definition_whole_dataframe("whole")


def validate(suite: str, frame: pl.DataFrame, expectations: Sequence[Expectation], result_format: str) -> list[Any]:
    """Great Expectations' result for each expectation, in order. One that crashes is an error, not a failure."""
    definition = _batch_definition()
    from great_expectations import ExpectationSuite
    from great_expectations import expectations as classes

    built = [getattr(classes, name)(**arguments, meta={"n": n}) for n, (name, arguments) in enumerate(expectations)]
    batch = definition.get_batch({"dataframe": frame.to_pandas()})
    results = batch.validate(ExpectationSuite(suite, built), result_format=result_format).results
    for result in results:
        if not result.success and result.exception_info.get("raised_exception") is not False:
            raise RuntimeError(f"An expectation of suite {suite} crashed: {result.exception_info}")
    return sorted(results, key=lambda result: result.expectation_config.meta["n"])
