"""Runs Great Expectations on a frame, and says which rows fail which rule."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import polars as pl


@dataclass(frozen=True)
class Rule:
    """`column` must have a value within the bounds in every row."""

    name: str
    column: str
    low: float | None = None
    high: float | None = None

    def __str__(self) -> str:
        bounds = [f"at {word} {v:g}" for word, v in (("least", self.low), ("most", self.high)) if v is not None]
        return f"{self.column} is {' and '.join(bounds)}"


RESULTS = {"suite": pl.String(), "rule": pl.String(), "expects": pl.String()} | dict.fromkeys(
    ("checked", "failed"), pl.Int64()
)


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


def failing_rows(suite: str, frame: pl.DataFrame, rules: Sequence[Rule]) -> dict[str, list[int]]:
    """The positions of the rows that fail each rule. A missing value fails, and a crash is an error."""
    failing: dict[str, set[int]] = {rule.name: set() for rule in rules}
    if frame.height:
        definition = _batch_definition()
        from great_expectations import ExpectationSuite
        from great_expectations.expectations import ExpectColumnValuesToBeBetween as Between

        expectations: list[Any] = [Between(column=r.name, min_value=r.low, max_value=r.high) for r in rules]
        # Great Expectations lets a null pass a range, so a missing value is put outside it.
        columns = frame.select(
            pl.col(rule.column)
            .cast(pl.Float64)
            .fill_nan(None)
            .fill_null(-math.inf if rule.high is None else math.inf)
            .alias(rule.name)
            for rule in rules
        )
        batch = definition.get_batch({"dataframe": columns.to_pandas()})
        validation = batch.validate(ExpectationSuite(suite, expectations), result_format="COMPLETE")
        for result in validation.results:
            if "unexpected_count" not in result.result:
                raise RuntimeError(f"An expectation of suite {suite} crashed: {result.exception_info}")
            failing[result.expectation_config.kwargs["column"]].update(result.result["unexpected_index_list"])
    return {name: sorted(rows) for name, rows in failing.items()}


def results(suite: str, rules: Sequence[Rule], checked: int, failing: dict[str, list[int]]) -> pl.DataFrame:
    rows = [(suite, rule.name, str(rule), checked, len(failing[rule.name])) for rule in rules]
    return pl.DataFrame(rows, schema=RESULTS, orient="row")
