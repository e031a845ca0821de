"""What a report says of one site, read from the stored tables. Nothing here is in any language."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from solarlake.warehouse.assessment.ground import predecessors
from solarlake.warehouse.providers import GROUND, PROVIDERS
from solarlake.warehouse.series import IS_SYNTHETIC
from solarlake.warehouse.settings import Correction, Exclusion
from solarlake.warehouse.store.store import Store

Rows = list[dict[str, Any]]
_OF_SITE = ("long_term", "uncertainty_budget", "_caveats", "_long_term_months", "_adaptations", "adaptation_scores")
_OF_STATIONS = ("stations", "batches", "flag_counts", "findings")
#: A year that lacks more days than this is not drawn: a row of short bars would read as a trend.
MOST_DAYS_LACKING = 10


@dataclass(frozen=True)
class Facts:
    """Lists hold rows, global before DNI. Dictionaries are by variable, or by what their comment says."""

    station: dict[str, Any]
    predecessors: list[str]
    is_synthetic: bool
    answers: Rows
    caveats: Rows
    datasets: Rows
    sensors: Rows  # station_id, source, sensor, is_stated
    files: Rows
    flagged: Rows
    origins: dict[str, dict[str, float]]  # variable, then origin: per cent of the days from first to last
    series: dict[str, Any]  # first, last, days, missing_days
    findings: Rows
    corrections: list[Correction]
    exclusions: list[Exclusion]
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
    days, files = read("site_daily", [station_id]), _files(batches)
    datasets, span = _datasets(files), _span(days)
    return Facts(
        station=stations.filter(station_id=station_id).row(0, named=True),
        predecessors=earlier,
        is_synthetic=not stations.filter(IS_SYNTHETIC).is_empty(),
        answers=answers.to_dicts(),
        caveats=_caveats(caveats),
        datasets=datasets,
        sensors=_sensors(datasets, store),
        files=files.to_dicts(),
        flagged=_flagged(flag_counts),
        origins={"ghi": _shares(days["origin"], span), "dni": _shares(days["dni_origin"], span)},
        series=span,
        findings=findings.sort("start_date", "station_id", "kind", maintain_order=True).to_dicts(),
        corrections=[each for each in store.settings.correct if each.station in members],
        exclusions=[each for each in store.settings.exclude if each.station in members],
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
    """Each calendar year's sums in kWh/m², the days behind them, and the share of the year measured on the ground.

    A year needs no 29 February to be whole: P50 has none, and neither have NSRDB's files.
    """
    date = pl.col("date")
    is_leap_day = (date.dt.month() == 2) & (date.dt.day() == 29)
    years = days.group_by(year=date.dt.year()).agg(
        days=pl.len(),
        ghi=pl.col("ghi_kwh_m2").sum(),
        dni=pl.col("dni_kwh_m2").sum(),
        ground_pct=100 * pl.col("origin").is_in(["measured", "corrected"]).sum() / (365 + is_leap_day.sum()),
        lacking=365 - (~is_leap_day).sum(),
    )
    lacking = pl.col("lacking")
    return years.with_columns(is_whole=lacking == 0, is_drawn=lacking <= MOST_DAYS_LACKING).sort("year").to_dicts()


def _caveats(caveats: pl.DataFrame) -> Rows:
    """The gravest first. Each is given once, with its variables and a value for each of them."""
    merged = caveats.group_by("position", "code", maintain_order=True).agg(variables="variable", figures="value")
    return merged.sort("position", maintain_order=True).to_dicts()


def _files(batches: pl.DataFrame) -> pl.DataFrame:
    """With each file's name in place of its path, which would tell of the user's machine."""
    named = batches.with_columns(name=pl.col("path").str.extract(r"([^/\\]*)$")).drop("path", "message")
    return named.sort("station_id", "source", "first_date", "name")


def _datasets(files: pl.DataFrame) -> Rows:
    used = files.filter(pl.col("source").is_not_null(), status="published")
    totals = pl.col("first_date").min(), pl.col("last_date").max(), pl.col("rows").sum(), pl.len().alias("files")
    return used.group_by("station_id", "source", maintain_order=True).agg(totals).to_dicts()


def _sensors(datasets: Rows, store: Store) -> Rows:
    """The class that the budget takes for each ground sensor: the analyst's word, or else the provider's usual one."""
    stated = {each.id: each.sensor for each in store.settings.station if each.sensor}
    return [
        each
        | {"sensor": stated.get(each["station_id"], PROVIDERS[each["source"]].sensor)}
        | {"is_stated": each["station_id"] in stated}
        for each in datasets
        if each["source"] in GROUND
    ]


def _flagged(flag_counts: pl.DataFrame) -> Rows:
    of_light = flag_counts.filter(pl.col("variable").is_in(["ghi", "dhi", "dni"]))
    totals = of_light.group_by("station_id", "source", "product", "variable", maintain_order=True).agg(
        pl.col("n", "flagged").sum()
    )
    return totals.sort("station_id", "source", "product", maintain_order=True).to_dicts()


def _shares(origins: pl.Series, span: dict[str, Any]) -> dict[str, float]:
    """Days with no value are a share too, under `none`, so that a record that has lost half does not look whole."""
    counts = dict(origins.drop_nulls().value_counts().rows())
    length = span["days"] + (span["missing_days"] or 0)
    counts["none"] = length - sum(counts.values())
    return {origin: 100 * count / length for origin, count in counts.items() if count}


def _span(days: pl.DataFrame) -> dict[str, Any]:
    first, last = pl.col("date").min(), pl.col("date").max()
    missing = (last - first).dt.total_days() + 1 - pl.len()
    return days.select(first=first, last=last, days=pl.len(), missing_days=missing).row(0, named=True)
