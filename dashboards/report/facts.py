"""What a report says of one site, read from the stored tables. Nothing here is in any language."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from solarlake.warehouse.assessment.ground import predecessors
from solarlake.warehouse.settings import Correction, Exclusion
from solarlake.warehouse.store.store import Store

Rows = list[dict[str, Any]]
_OF_SITE = ("long_term", "uncertainty_budget", "_caveats", "_long_term_months", "_adaptations", "adaptation_scores")
_OF_STATIONS = ("stations", "batches", "flag_counts", "findings")


@dataclass(frozen=True)
class Facts:
    """Lists hold rows, global before DNI. Dictionaries are by variable, or by what their comment says."""

    station: dict[str, Any]
    predecessors: list[str]
    is_synthetic: bool
    answers: Rows
    caveats: Rows
    datasets: Rows
    files: Rows
    flagged: Rows
    origins: dict[str, dict[str, float]]  # variable, then origin: per cent of the series' days
    series: dict[str, Any]  # first, last, days, missing_days
    findings: Rows
    corrections: list[Correction]
    exclusions: list[Exclusion]
    settings_are_newer: bool
    adaptations: Rows
    scores: Rows
    years: Rows
    months: dict[str, list[float]]
    budget: dict[str, dict[str, float]]  # variable, then component: per cent


def gather(store: Store, station_id: str) -> Facts:
    """For a station that has a long-term answer. Raises SolarlakeError if the tables are not of one run."""
    store.require_current([*_OF_SITE, *_OF_STATIONS, "site_daily"])
    earlier = predecessors(store).get(station_id, [])
    members = [station_id, *earlier]

    def read(name: str, ids: list[str]) -> pl.DataFrame:
        rows = store.read(name, ids).filter(pl.col("station_id").is_in(ids))
        return rows.sort("variable", descending=True, maintain_order=True) if "variable" in rows.columns else rows

    answers, budget, caveats, months, adaptations, scores = (read(name, [station_id]) for name in _OF_SITE)
    stations, batches, flag_counts, findings = (read(name, members) for name in _OF_STATIONS)
    days, files, home = read("site_daily", [station_id]), _files(batches), store.home
    return Facts(
        station=stations.filter(station_id=station_id).row(0, named=True),
        predecessors=earlier,
        is_synthetic="synthetic" in stations["network"],
        answers=answers.to_dicts(),
        caveats=_caveats(caveats),
        datasets=_datasets(files),
        files=files.to_dicts(),
        flagged=_flagged(flag_counts),
        origins={"ghi": _shares(days["origin"]), "dni": _shares(days["dni_origin"])},
        series=_span(days),
        findings=findings.sort("start_date", "station_id", "kind", maintain_order=True).to_dicts(),
        corrections=[each for each in store.settings.correct if each.station in members],
        exclusions=[each for each in store.settings.exclude if each.station in members],
        settings_are_newer=home.settings.exists() and home.settings.stat().st_mtime > home.manifest.stat().st_mtime,
        adaptations=adaptations.to_dicts(),
        scores=scores.to_dicts(),
        years=yearly_totals(days),
        months=dict(months.group_by("variable", maintain_order=True).agg(pl.col("kwh_m2").sort_by("month")).rows()),
        budget={
            variable: dict(budget.filter(variable=variable).select("component", "uncertainty_pct").rows())
            for variable in answers["variable"]
        },
    )


def yearly_totals(days: pl.DataFrame) -> Rows:
    """Each calendar year's sums in kWh/m², the days behind them, and whether those are all of its days."""
    years = days.group_by(year=pl.col("date").dt.year()).agg(
        days=pl.len(),
        ghi=pl.col("ghi_kwh_m2").sum(),
        dni=pl.col("dni_kwh_m2").sum(),
        ground_pct=100 * pl.col("origin").is_in(["measured", "corrected"]).mean(),
    )
    length = pl.date(pl.col("year"), 12, 31).dt.ordinal_day()
    return years.with_columns(is_whole=pl.col("days") == length).sort("year").to_dicts()


def _caveats(caveats: pl.DataFrame) -> Rows:
    """The gravest first. One that both variables have, with the same figure, is given once."""
    merged = caveats.group_by("position", "code", "value", maintain_order=True).agg(variables="variable")
    return merged.sort("position", maintain_order=True).to_dicts()


def _files(batches: pl.DataFrame) -> pl.DataFrame:
    """With each file's name in place of its path, which would tell of the user's machine."""
    named = batches.with_columns(name=pl.col("path").str.extract(r"([^/\\]*)$")).drop("path", "message")
    return named.sort("station_id", "source", "first_date", "name")


def _datasets(files: pl.DataFrame) -> Rows:
    used = files.filter(pl.col("source").is_not_null(), status="published")
    totals = pl.col("first_date").min(), pl.col("last_date").max(), pl.col("rows").sum(), pl.len().alias("files")
    return used.group_by("station_id", "source", maintain_order=True).agg(totals).to_dicts()


def _flagged(flag_counts: pl.DataFrame) -> Rows:
    of_light = flag_counts.filter(pl.col("variable").is_in(["ghi", "dhi", "dni"]))
    totals = of_light.group_by("station_id", "source", "product", "variable", maintain_order=True).agg(
        pl.col("n", "flagged").sum()
    )
    return totals.sort("station_id", "source", "product", maintain_order=True).to_dicts()


def _shares(origins: pl.Series) -> dict[str, float]:
    return {origin: 100 * count / len(origins) for origin, count in origins.value_counts().rows()}


def _span(days: pl.DataFrame) -> dict[str, Any]:
    first, last = pl.col("date").min(), pl.col("date").max()
    missing = (last - first).dt.total_days() + 1 - pl.len()
    return days.select(first=first, last=last, days=pl.len(), missing_days=missing).row(0, named=True)
