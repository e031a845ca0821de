"""The gate's suite: bounds on a profile, which has a row for each series and variable."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from solarlake.quality.suites.results import EXPECTATIONS
from solarlake.quality.suites.validator import validate
from solarlake.warehouse.settings import Gate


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


def rules(gate: Gate) -> list[Rule]:
    return [
        Rule("unit_not_too_small", "dullness", low=gate.min_clearness),
        Rule("unit_not_too_large", "brightness", high=gate.max_clearness),
        Rule("dark_at_night", "night_share", high=gate.max_night_share),
        Rule("mostly_possible", "impossible_share", high=gate.max_impossible_share),
        Rule("no_conflicts", "conflicts", high=gate.max_conflicts),
    ]


def failing_rows(source: str, profile: pl.DataFrame, suite: Sequence[Rule]) -> dict[str, list[int]]:
    """The positions of the rows that fail each rule. A missing value fails."""
    if profile.is_empty():
        return {rule.name: [] for rule in suite}
    # Great Expectations lets a null pass a range, so a missing value is put outside it.
    columns = profile.select(
        pl.col(rule.column).cast(pl.Float64).fill_nan(None).fill_null(-math.inf if rule.high is None else math.inf)
        for rule in suite
    )
    expectations = [
        ("ExpectColumnValuesToBeBetween", {"column": rule.column, "min_value": rule.low, "max_value": rule.high})
        for rule in suite
    ]
    found = zip(suite, validate(source, columns, expectations, with_rows=True), strict=True)
    return {rule.name: rows for rule, (_, rows) in found}


def results(source: str, suite: Sequence[Rule], checked: int, failing: dict[str, list[int]]) -> pl.DataFrame:
    """The suite's rows for the table `expectations`."""
    rows = [(source, rule.name, str(rule), checked, len(failing[rule.name])) for rule in suite]
    return pl.DataFrame(rows, schema=EXPECTATIONS.schema, orient="row")
