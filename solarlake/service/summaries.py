"""What a run did, found by comparing the home after it with the home before."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from typing import Any, Self

import polars as pl

from solarlake.api import homes
from solarlake.api.homes import Batch
from solarlake.quality.freshness import stale_sources
from solarlake.warehouse.frames import conform
from solarlake.warehouse.store.notices import waiting_notices
from solarlake.warehouse.store.store import Store

_BATCH = ["path", "sha256", "station_id", "source", "status"]
_BATCHES = dict.fromkeys([*_BATCH, "message"], pl.String()) | {"replaced_values": pl.Int64()}
_FAULT = ["station_id", "source", "product", "variable", "kind"]
_FINDINGS = {
    **dict.fromkeys(_FAULT, pl.String()),
    **dict.fromkeys(("start_date", "end_date"), pl.Date()),
    "size_pct": pl.Float64(),
    "evidence": pl.String(),
    "settled": pl.Boolean(),
}


@dataclass(frozen=True)
class Snapshot:
    """All that a summary can speak of, at one moment."""

    batches: pl.DataFrame
    findings: pl.DataFrame
    problems: tuple[Batch, ...] = ()  # lost inputs and broken models
    warnings: tuple[str, ...] = ()

    @classmethod
    def of_tables(cls, store: Store) -> Self:
        """The batches and findings alone. Against this, every standing problem and warning is new."""
        return cls(_columns(store, "batches", _BATCHES), _columns(store, "findings", _FINDINGS))

    @classmethod
    def of(cls, store: Store) -> Self:
        stale = stale_sources(store) if "batches" in store.manifest.tables else []
        warnings = (*waiting_notices(store.home), *homes.warnings(store), *stale)
        return replace(cls.of_tables(store), problems=homes.standing_problems(store), warnings=warnings)


@dataclass(frozen=True)
class Summary:
    """What is new after a run. docs/operating.md describes these fields, which are those of its JSON."""

    home: str
    started_by: str
    error: str | None = None
    files: Sequence[str] = ()
    published: int = 0
    replaced_values: int = 0
    problems: Sequence[Batch] = ()
    notes: Sequence[Batch] = ()
    findings: Sequence[dict[str, Any]] = ()
    warnings: Sequence[str] = ()
    ended_utc: str = field(default_factory=lambda: f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}")

    @property
    def needs_a_person(self) -> bool:
        return bool(self.error or self.problems or self.findings or self.warnings)

    def as_json(self) -> str:
        return json.dumps(asdict(self), default=str)


def summarise(store: Store, started_by: str, before: Snapshot, after: Snapshot) -> Summary:
    """Return what `after` has and `before` had not."""
    batches = after.batches.join(before.batches, on=_BATCH, how="anti", nulls_equal=True, maintain_order="left")
    is_published = pl.col("status") == "published"
    published = batches.filter(is_published)
    standing = [each for each in after.problems if each not in before.problems]
    return Summary(
        str(store.home.root),
        started_by,
        files=batches["path"].unique(maintain_order=True).to_list(),
        published=published.height,
        replaced_values=int(published["replaced_values"].sum()),
        problems=[*standing, *homes.as_batches(batches.filter(~is_published), store.home)],
        notes=homes.as_batches(published.drop_nulls("message"), store.home),
        findings=new_findings(before.findings, after.findings).to_dicts(),
        warnings=[each for each in dict.fromkeys(after.warnings) if each not in before.warnings],
    )


def new_findings(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """Return the unsettled findings that share no day with an earlier one of their kind, for the same sensor.

    New days move a finding's dates and size a little, and that is no news.
    """
    after = after.filter(pl.col("settled").ne_missing(True)).drop("settled").with_row_index()
    shares_days = (pl.col("start_date") <= pl.col("end_date_before")) & (
        pl.col("end_date") >= pl.col("start_date_before")
    )
    known = after.join(before, on=_FAULT, suffix="_before", nulls_equal=True).filter(shares_days)
    return after.join(known, on="index", how="anti", maintain_order="left").drop("index")


def _columns(store: Store, table: str, schema: Mapping[str, pl.DataType]) -> pl.DataFrame:
    """A table may not be there yet, or lack columns because an earlier release made it."""
    rows = store.read(table) if table in store.manifest.tables else pl.DataFrame()
    return conform(rows, schema)
