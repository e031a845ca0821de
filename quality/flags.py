"""Flags on values. Each test gives true (failed), false (passed) or null (not tested) for every row.

Limits apply to every source. The other tests look for a sensor's faults, so they apply to dated ground
values only. docs/quality.md gives each threshold and its source.
"""

import math
from collections.abc import Sequence

import polars as pl

from quality import limits, runs
from quality.limits import COS_ZENITH, IS_INTERVAL
from warehouse.settings import Exclusion
from warehouse.sources.series import GROUND, VARIABLES
from warehouse.store.flag_bits import bit

Tests = dict[str, pl.Expr]

_COMPONENTS = ("ghi", "dhi", "dni")
_GHI, _DHI, _DNI = map(pl.col, _COMPONENTS)
_MEASURED = pl.col("is_measured")
_HIGH_SUN = COS_ZENITH > math.cos(math.radians(75))
#: Mean DNI times the mean cosine is the beam only while the sun's height changes little beside itself.
_BRIEF = (pl.col("hours") <= 0.34) | ((pl.col("hours") <= 1.001) & (COS_ZENITH > 0.2))


def flagged(rows: pl.DataFrame, exclusions: Sequence[Exclusion] = ()) -> pl.DataFrame:
    """`rows`, in order of stream and time, with the masks `<variable>_failed` and `<variable>_tested`.

    Exclusions need the columns `station_id` and `source`.
    """
    present = [variable for variable in VARIABLES if rows[variable].count()]
    previous_end = pl.col("end").shift() + pl.duration(
        minutes=pl.when(IS_INTERVAL).then(pl.col("hours") * 30).otherwise(90)
    )
    follows = (pl.col("stream") == pl.col("stream").shift()) & (pl.col("start") <= previous_end)
    rows = rows.with_columns(limits.STEEP, follows=follows.fill_null(False))
    rows = rows.with_columns(limits.impossible(variable).alias(f"{variable}_impossible") for variable in present)

    tests = {variable: _alone(rows, variable, exclusions) for variable in present}
    if "ghi" in present:
        _add_comparisons(rows, tests)
    masks = []
    for variable in VARIABLES:
        has_value, of_variable = pl.col(variable).is_not_null(), tests.get(variable, {}).items()
        failed = [(name, result.fill_null(False)) for name, result in of_variable]
        tested = [(name, result.is_not_null()) for name, result in of_variable]
        for kind, results in (("failed", failed), ("tested", tested)):
            bits = (result.cast(pl.UInt16) * pl.lit(bit(name), pl.UInt16) for name, result in results)
            masks.append(pl.when(has_value).then(sum(bits, pl.lit(0, pl.UInt16))).alias(f"{variable}_{kind}"))
    return rows.lazy().with_columns(masks).collect(engine="in-memory")


def _alone(rows: pl.DataFrame, variable: str, exclusions: Sequence[Exclusion]) -> Tests:
    """The tests that need no other variable."""
    tests = {"impossible": pl.col(f"{variable}_impossible"), "superseded": pl.col(f"{variable}_superseded")}
    if periods := [_within(each) for each in exclusions if variable in each.variables]:
        tests["excluded"] = pl.when(pl.any_horizontal(periods)).then(True)
    if variable in _COMPONENTS:
        tests["rare"] = pl.when(pl.col("is_ground")).then(limits.rare(variable))
    if variable != "sunshine" and rows["is_measured"].any():
        stuck, interpolated = runs.stuck_and_interpolated(rows, variable)
        testable = _MEASURED & (pl.col("hours") < 48) & (pl.col("sunlit") > 0)
        tests["stuck"] = pl.when(testable).then(pl.lit(stuck))
        tests["interpolated"] = pl.when(testable).then(pl.lit(interpolated))
        # Even the darkest cloud lets some light through. Only the beam can be nil, unless global is too.
        light = _GHI.abs() + _DNI.abs() if variable == "dni" else pl.col(variable)
        sun_up = COS_ZENITH > pl.when(IS_INTERVAL).then(0.12).otherwise(0.02)
        tests["daytime_zero"] = pl.when(_MEASURED & sun_up).then(light <= 0)
    return tests


def _within(exclusion: Exclusion) -> pl.Expr:
    """A month's value is excluded if any of its days is. Values with no year go only with the whole record."""
    sources = [exclusion.source] if exclusion.source else list(GROUND)
    last_day = pl.col("date") + pl.duration(days=((pl.col("hours") / 24).round().clip(1) - 1).cast(pl.Int32))
    within = (pl.col("station_id") == exclusion.station) & pl.col("source").is_in(sources)
    if exclusion.start:
        within &= pl.col("is_dated") & (last_day >= exclusion.start)
    if exclusion.end:
        within &= pl.col("is_dated") & (pl.col("date") <= exclusion.end)
    return within


def _add_comparisons(rows: pl.DataFrame, tests: dict[str, Tests]) -> None:
    """Components against each other. A value known to be wrong does not condemn the others."""

    def usable(*variables: str) -> pl.Expr:
        faults = ("impossible", "superseded", "excluded", "stuck", "interpolated", "daytime_zero")
        known = [tests[v][name].fill_null(False) for v in variables for name in faults if name in tests[v]]
        return _MEASURED & ~pl.any_horizontal(known)

    # Global is within 15 % of a clear sky's, yet the beam is missing, or the diffuse sensor sees it.
    clear = pl.when(IS_INTERVAL).then(0.78 * COS_ZENITH**0.15).otherwise(0.75) * pl.col("toa_w_m2")
    bright = (_GHI > 0.85 * clear) & ~pl.col("ghi_impossible")
    high = _MEASURED & (COS_ZENITH > pl.when(IS_INTERVAL).then(0.17).otherwise(0.05)) & _GHI.is_not_null()
    symptoms = {"dhi": _DHI > 0.92 * _GHI, "dni": _DNI < 10}
    tracking = pl.lit(True)
    for variable in symptoms.keys() & tests.keys():
        off = pl.lit(runs.lasting(rows, high & bright & symptoms[variable], hours=0.5))
        tests[variable]["tracker_off"] = pl.when(high).then(off)
        tracking &= ~off

    if "dhi" in tests:
        most = pl.when(_HIGH_SUN | ~IS_INTERVAL).then(1.05).otherwise(1.10)
        domain = usable("ghi", "dhi") & (_GHI >= pl.when(IS_INTERVAL).then(50).otherwise(10))
        tests["ghi"]["diffuse_ratio"] = tests["dhi"]["diffuse_ratio"] = pl.when(domain).then(_DHI / _GHI >= most)
    if "dhi" in tests and "dni" in tests:
        summed = _DHI + _DNI * COS_ZENITH
        open_by = (_GHI / summed - 1).abs() >= pl.when(_HIGH_SUN).then(0.08).otherwise(0.15)
        domain = usable(*_COMPONENTS) & _BRIEF & (summed >= 50)
        tests["dhi"]["closure"] = tests["dni"]["closure"] = pl.when(domain).then(open_by)
        tests["ghi"]["closure"] = pl.when(domain & tracking).then(open_by)
