"""Expectations on derived tables. If one fails, the catalogue stays as it was.

The defaults are physical bounds, which no input that passed its flags should be able to break.
"""

from collections.abc import Collection
from dataclasses import dataclass

import polars as pl
import polars.selectors as cs
from solarlake.quality.suites.validation import RESULTS, Rule, failing_rows, results
from solarlake.warehouse.derive.engine import describe
from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.series import SOURCES
from solarlake.warehouse.settings import Gate
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.store import Store

ENTRY = describe(
    "expectations",
    """One row per Great Expectations rule, with its latest result.

    suite: A source, for the gate on its batches; or a derived table.
    rule: The rule's name.
    expects: The rule, with its threshold.
    checked: How many it was checked on: series and variables at the gate, stations on a table.
    failed: How many of them failed.
    """,
)
_STREAM = ["source", "product"]


@dataclass(frozen=True)
class _Checked:
    keys: list[str]  # beside the station
    largest: str
    limit: str  # its setting


CHECKED = {
    "daily": _Checked([*_STREAM, "date"], "ghi_kwh_m2", "max_daily_ghi_kwh_m2"),
    "monthly": _Checked([*_STREAM, "year", "month"], "ghi_kwh_m2_day", "max_daily_ghi_kwh_m2"),
    "monthly_normals": _Checked([*_STREAM, "month"], "ghi_kwh_m2_day", "max_daily_ghi_kwh_m2"),
    "annual_dni": _Checked([*_STREAM, "method"], "dni_kwh_m2", "max_annual_dni_kwh_m2"),
}


def _rules(checked: _Checked, gate: Gate) -> list[Rule]:
    return [
        Rule("one_row_each", "repeated_rows", high=0),
        Rule("none_negative", "smallest", low=0),
        Rule("within_bounds", checked.largest, high=getattr(gate, checked.limit)),
    ]


def _key(store: Store, name: str) -> str:
    return key_of(store.table(name).key, store.settings.gate)


def check_table(store: Store, name: str) -> pl.DataFrame:
    """The suite's results, each with an `example`: a station that fails it."""
    if not store.is_current(f"_results_{name}", _key(store, name)):
        checked, amounts = CHECKED[name], cs.matches("_kwh_m2")
        # A station's rows all lie in one part, so parts can be profiled one at a time.
        profile = pl.concat(
            pl.read_parquet(part, glob=False)
            .group_by("station_id")
            .agg(
                pl.col(checked.largest).nan_max().fill_null(0),
                repeated_rows=pl.len() - pl.struct(checked.keys).hash().n_unique(),
                smallest=pl.min_horizontal(amounts.nan_min()).fill_null(0),
            )
            for part in store.files(name)
        ).sort("station_id")
        rules = _rules(checked, store.settings.gate)
        failing = failing_rows(name, profile, rules)
        examples = [profile["station_id"][rows[0]] if rows else None for rows in failing.values()]
        found = results(name, rules, profile.height, failing).with_columns(example=pl.Series(examples, dtype=pl.String))
        store.put(f"_results_{name}", _key(store, name), found)
    return store.read(f"_results_{name}")


def require_passed(store: Store, names: Collection[str]) -> None:
    """Raise unless these tables, as they now are, pass. Then bring the table `expectations` up to date."""
    for name in names:
        for failure in check_table(store, name).filter(pl.col("failed") > 0).iter_rows(named=True):
            raise SolarlakeError(
                f"Table {name} fails the check that {failure['expects']}, at {failure['failed']} stations such as "
                f"{failure['example']}. The last good catalogue stays in place. Forget or exclude that station's "
                f"data, or change {CHECKED[name].limit} under [gate] in solarlake.toml."
            )
    suites = [f"_results_{suite}" for suite in (*SOURCES, *names) if f"_results_{suite}" in store.manifest.tables]
    frame = pl.concat([pl.DataFrame(schema=RESULTS), *(store.read(suite).select(list(RESULTS)) for suite in suites)])
    store.put("expectations", key_of(store.keys(suites)), frame)
