"""The tables of site adaptation: what was fitted at each site, how it scored, and the adapted record."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.assessment.adaptation_choice import Outcome, adapt_site, choose
from solarlake.warehouse.assessment.adaptation_records import STEPS, Fitted, adapted, grounds, record_of, satellite_rows
from solarlake.warehouse.assessment.ground import FAULT_SETTINGS, FAULT_TABLES, predecessors
from solarlake.warehouse.derive.datasets import DATASET
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.frames import conform
from solarlake.warehouse.stats.adaptation import Score, Transfer
from solarlake.warehouse.stats.adaptation_inputs import Record

_SCORES = [each.name for each in fields(Score)]


@python_table(
    "_adaptations",
    scope="per_station",
    reads=["_satellite_hours", "daily", "monthly", "_ground_hours", "_ground_days", *FAULT_TABLES],
    settings=["station", *FAULT_SETTINGS],
    related=predecessors,
)
def adaptations(inputs: Inputs) -> pl.DataFrame:
    """One row per site and variable of its chosen satellite: how that was adapted to the ground, if at all.

    Columns:
    station_id, variable (key)
    source, product
    step: At which the two were paired: hour, day or month.
    method: none, ratio, quantile_map or regression_map.
    overlap_months (INTEGER, 0 or more)
    is_adapted (BOOLEAN): True if enough of this variable was measured, even if that showed no need of a change.
    bias_pct (null): Satellite against ground, before.
    change_pct: How far the whole record's mean was moved.
    method_pct (null, 0 or more): The standard uncertainty left in the long-term mean, without the ground sensor's.
    note (VARCHAR, null)
    ratio, strength, gain: With the next three, the fitted `Transfer`.
    coefficients, knots_from, knots_to (DOUBLE[])
    scored_method (VARCHAR[]): With the next four, the rows of adaptation_scores.
    scored_n, scored_mbe_pct, scored_rmse_pct, scored_ksi_pct (DOUBLE[])
    """
    sites: dict[str, dict[tuple[str, str], dict[str, Record]]] = {}
    for step in STEPS:
        for (site, source, product), own in satellite_rows(inputs, step).partition_by(DATASET, as_dict=True).items():
            sites.setdefault(site, {}).setdefault((source, product), {})[step] = record_of(step, own)
    if not sites:
        return pl.DataFrame(schema=inputs.schema)
    under_cover = set(inputs.read("stations").filter("under_cover")["station_id"])
    rows = []
    for site, ground in grounds(inputs, sorted(sites)).items():
        source, product = choose(sites[site], ground)
        for variable, outcome in adapt_site(sites[site][source, product], ground, site in under_cover).items():
            rows.append(
                {"station_id": site, "variable": variable, "source": source, "product": product, **_row(outcome)}
            )
    return pl.DataFrame(rows, schema=inputs.schema)


def _row(outcome: Outcome) -> dict[str, Any]:
    found = outcome.adaptation
    return {
        "step": outcome.step,
        "method": found.method,
        "overlap_months": found.months,
        "is_adapted": found.method_pct is not None,
        "bias_pct": found.bias_pct,
        "change_pct": outcome.change_pct,
        "method_pct": found.method_pct,
        "note": outcome.note,
        **{name: np.asarray(value).tolist() for name, value in asdict(found.transfer).items()},
        "scored_method": list(found.scores),
        **{f"scored_{name}": [float(getattr(each, name)) for each in found.scores.values()] for name in _SCORES},
    }


@python_table("adaptation_scores", scope="per_station", reads=["_adaptations"])
def adaptation_scores(inputs: Inputs) -> pl.DataFrame:
    """One row per site, variable and method of adapting its satellite, scored on months that the fit did not see.

    Columns:
    station_id, variable (key)
    source, product
    method (key): none (the satellite as it is), ratio, quantile_map, or regression_map (a regression, then the map).
    step: What one pair is: an hour, day or month.
    n (INTEGER, 1 or more): Pairs of satellite and ground.
    mbe_pct, rmse_pct
    ksi_pct (0 or more): Kolmogorov–Smirnov integral: the mean distance between the two distributions, in per cent of
        its critical value, 1.63/√n.
    chosen (BOOLEAN): True for the method that the site's series uses.
    """
    scored = [f"scored_{name}" for name in ("method", *_SCORES)]
    rows = inputs.read("_adaptations").filter("is_adapted").explode(scored, empty_as_null=False)
    chosen = pl.col("method") == pl.col("scored_method")
    return conform(
        rows.with_columns(chosen=chosen, **{name.removeprefix("scored_"): name for name in scored}), inputs.schema
    )


@python_table("_adapted_hours", scope="per_station", reads=["_adaptations", "_satellite_hours", "daily"])
def adapted_hours(inputs: Inputs) -> pl.DataFrame:
    """One row per site and daylight hour of its chosen satellite, adapted or as it is.

    Columns:
    station_id, start_utc (key)
    date, toa_w_m2, cos_zenith, normal_w_m2
    ghi_w_m2 (0 or more)
    dhi_w_m2, dni_w_m2 (null, 0 or more)
    """
    frames = [conform(each, inputs.schema) for each in _adapted_rows(inputs, ("hour", "day"), "w_m2")]
    return pl.concat(frames) if frames else pl.DataFrame(schema=inputs.schema)


@python_table("_adapted_days", scope="per_station", reads=["_adaptations", "_adapted_hours", "daily"])
def adapted_days(inputs: Inputs) -> pl.DataFrame:
    """One row per site and day for which its chosen satellite has a total but no hours, adapted or as it is.

    Columns:
    station_id, date (key)
    toa_kwh_m2, ghi_kwh_m2
    dhi_kwh_m2, dni_kwh_m2 (null, 0 or more)
    """
    frames = [conform(each, inputs.schema) for each in _adapted_rows(inputs, ("day",), "kwh_m2")]
    if not frames:
        return pl.DataFrame(schema=inputs.schema)
    with_hours = inputs.scan("_adapted_hours").select("station_id", "date").unique().collect()
    return pl.concat(frames).join(with_hours, on=["station_id", "date"], how="anti", maintain_order="left")


def _adapted_rows(inputs: Inputs, steps: Sequence[str], unit: str) -> Iterator[pl.DataFrame]:
    """Each site's chosen satellite at the first of `steps`, adapted. The other steps are those that it may follow."""
    chosen = inputs.read("_adaptations")
    if chosen.is_empty():
        return
    by_step = {step: satellite_rows(inputs, step, chosen).partition_by("station_id", as_dict=True) for step in steps}
    for site, rows in by_step[steps[0]].items():
        records = {step: record_of(step, each[site]) for step, each in by_step.items() if site in each}
        fitted = chosen.filter("is_adapted", station_id=site[0]).rows(named=True)
        values = adapted(
            records, {each["variable"]: Fitted(each["step"], _transfer(each)) for each in fitted}, steps[0]
        )
        ghi, dni = (pl.Series(values[name], nan_to_null=True) for name in ("ghi", "dni"))
        dhi = _diffuse(records[steps[0]], rows[f"dhi_{unit}"].to_numpy(), values["ghi"], values["dni"])
        columns = {f"ghi_{unit}": ghi, f"dni_{unit}": dni, f"dhi_{unit}": pl.Series(dhi, nan_to_null=True)}
        yield rows.with_columns(**columns).drop_nulls(f"ghi_{unit}")


def _transfer(row: dict[str, Any]) -> Transfer:
    coefficients, knots_from, knots_to = (np.array(row[name]) for name in ("coefficients", "knots_from", "knots_to"))
    return Transfer(row["ratio"], coefficients, knots_from, knots_to, row["strength"], row["gain"])


def _diffuse(record: Record, dhi: Floats, ghi: Floats, dni: Floats) -> Floats:
    """The satellite's diffuse, closed again on the adapted global and direct normal. NaN where it lacks either part."""
    with np.errstate(divide="ignore", invalid="ignore"):
        # A day's beam keeps the mean height of the sun that the satellite's own components imply.
        cosine = record.cos_zenith if record.step == "hour" else (record.ghi - dhi) / record.dni
        closed = np.where(np.isfinite(dni * cosine), ghi - dni * cosine, np.nan)
    unchanged = (ghi == record.ghi) & ((dni == record.dni) | np.isnan(dni))
    return np.where(unchanged | np.isnan(dhi), dhi, closed.clip(0, ghi))


TABLES = (adaptations, adaptation_scores, adapted_hours, adapted_days)
