"""The gate: a batch is blocked for what spoils it whole. A sound file with a few bad days passes."""

import math
from collections.abc import Mapping
from typing import Any

import polars as pl

from solarlake.quality.gate.rules import failing_rows, results, rules
from solarlake.warehouse.ingest.batches import BATCH, verdict_key
from solarlake.warehouse.solar.weather_units import WEATHER
from solarlake.warehouse.store.store import Store

#: Each variable's clearness on an ordinary fair day, and how far its dullest and brightest credible
#: records lie from those of global irradiation.
_FAIR = {"ghi": 0.63, "dhi": 0.25, "dni": 0.45, "gti": 0.42, "sunshine": 0.75}
_DULL = {"ghi": 1.0, "dhi": 0.3, "dni": 0.2, "gti": 0.15, "sunshine": 0.3}
_BRIGHT = {"ghi": 1.0, "dhi": 0.9, "dni": 0.9, "gti": 1.0, "sunshine": 1.1}

#: Factors that mend a wrong unit, with what the values would really be. Their inverses are tried too.
_SLIPS = {
    3.6: ("kWh/m² stated as MJ/m²", "MJ/m² stated as kWh/m²"),
    10.0: ("ten times too small", "ten times too large"),
    24.0: ("a mean power stated as a day's energy", "a day's energy stated as a mean power"),
    100.0: ("MJ/m² stated as 10 kJ/m²", "10 kJ/m² stated as MJ/m²"),
    1000 / 3.6: ("MJ/m² stated as Wh/m²", "Wh/m² stated as MJ/m²"),
    1000.0: ("kW or kWh stated as W or Wh", "W or Wh stated as kW or kWh"),
}

_VERDICTS = {"file": pl.String, "member": pl.Int64} | dict.fromkeys(("station_id", "cause", "source"), pl.String)
#: With fewer values of weather than this, a few bad ones make a large share, and say nothing of the unit.
_FEWEST_OF_WEATHER = 24


def judge(store: Store, source: str) -> None:
    """Bring `_verdicts_<source>` (a row per batch, with the `cause` if it fails) and its results up to date."""
    key, upstream = verdict_key(store, source), store.keys([f"_profile_{source}"])
    if store.is_current(f"_verdicts_{source}", key):
        return
    suite = rules(store.settings.gate)
    if not store.table(f"_profile_{source}").rows:  # most homes have nothing from most sources
        store.put(f"_verdicts_{source}", key, pl.DataFrame(schema=_VERDICTS), upstream)
        store.put(f"_results_{source}", key, results(source, suite, 0, {rule.name: [] for rule in suite}), upstream)
        return
    profile = _scored(store.read(f"_profile_{source}").sort("staged", "variable"))
    failing = failing_rows(source, profile, suite)

    failed_rules: dict[int, list[str]] = {}
    for rule in suite:
        for row in failing[rule.name]:
            failed_rules.setdefault(row, []).append(rule.name)
    causes = pl.Series("cause", dtype=pl.String).clear(profile.height)
    if rows := sorted(failed_rules):
        causes = causes.scatter(rows, [_cause(profile.row(row, named=True), failed_rules[row]) for row in rows])
    cause = pl.col("cause").drop_nulls().unique(maintain_order=True).str.join(" ").replace("", None)
    verdicts = profile.with_columns(causes).group_by(BATCH, maintain_order=True).agg(cause)
    store.put(f"_verdicts_{source}", key, verdicts.with_columns(source=pl.lit(source)), upstream)
    store.put(f"_results_{source}", key, results(source, suite, profile.height, failing), upstream)


def _scored(profile: pl.DataFrame) -> pl.DataFrame:
    """Put every variable and length of record on the scale of a fortnight of daily global values."""
    variable, days = pl.col("variable"), pl.col("days")
    # Beside global, a diffuse or direct that is dark, or wrong for a few days, is a failed sensor: the
    # flags deal with it, and the global is kept.
    minor = (variable != "ghi") & (variable == "ghi").any().over(BATCH)
    evidence = (
        pl.when(pl.col("step").is_in(["month", "year"]))
        .then(pl.when(days >= 85).then(0.88).otherwise(0.5))
        .otherwise(pl.when(days >= 14).then(1.0).when(days >= 5).then(0.4).otherwise(0.06))
    )
    # Sunshine and beam are truly nil on a few dull days.
    untestable = minor | (variable.is_in(["dni", "sunshine"]) & (days < 14))
    dullness = (
        pl.col("best_clearness") / evidence / variable.replace_strict(_DULL, default=None, return_dtype=pl.Float64)
    )
    brightness = pl.col("usual_clearness") / variable.replace_strict(_BRIGHT, default=None, return_dtype=pl.Float64)
    brief = minor & (days < 5)
    # Weather is spoiled as a whole only if its soundest variable is. It has no clearness, and no night.
    is_weather, impossible = variable.is_in(WEATHER), pl.col("impossible_share")
    of_weather = (impossible * (pl.col("values") >= _FEWEST_OF_WEATHER)).min().over(BATCH)
    return profile.with_columns(
        dullness=pl.when(~untestable).then(dullness).fill_null(1.0),
        brightness=pl.when(~brief).then(brightness).fill_null(0.0),
        impossible_share=pl.when(is_weather).then(of_weather).when(~brief).then(impossible).fill_null(0.0),
        night_share=pl.when(minor | is_weather).then(0.0).otherwise("night_share"),
    )


def _cause(row: Mapping[str, Any], failed: list[str]) -> str:
    """The first cause explains those after it: a wrong unit also makes values impossible."""
    name = row["variable"] if row["variable"] in ("sunshine", *WEATHER) else row["variable"].upper()
    limit = "the length of the day" if name == "sunshine" else "the extraterrestrial irradiation"
    causes = []
    if "dark_at_night" in failed and row["night_share"] > 0.1 and (row["usual_clearness"] or 0) < 2.5:
        failed = [rule for rule in failed if not rule.startswith("unit")]
    if "unit_not_too_large" in failed:
        causes.append(f"Wrong unit: {name} is usually {row['usual_clearness']:.3g} times {limit}. {_mend(row)}")
    elif "unit_not_too_small" in failed and row["best_clearness"] == 0:
        causes.append(f"{name} is never above zero by day. Check the column and the sensor.")
    elif "unit_not_too_small" in failed:
        causes.append(
            f"Wrong unit, or a dead sensor: {name} never passes {row['best_clearness']:.2g} of {limit}. {_mend(row)}"
        )
    elif "dark_at_night" in failed:
        causes.append(
            f"Daylight at night: {row['night_share']:.0%} of the {name} comes with the sun down. "
            "Check the clock and the sign of the longitude."
        )
    elif "mostly_possible" in failed and name in WEATHER:
        causes.append(
            f"At least {row['impossible_share']:.0%} of the {name} values are impossible. "
            "Check the unit, the column and the mark for missing values."
        )
    elif "mostly_possible" in failed:
        causes.append(
            f"{row['impossible_share']:.0%} of the daytime {name} values are outside the physical limits. "
            "Check the unit, the column, the mark for missing values and the station's position."
        )
    if "no_conflicts" in failed:
        causes.append(
            f"Conflicting duplicates: {name} has different values for the same time ({row['conflicts']} in all, "
            f"the first at {row['first_conflict']:%Y-%m-%d %H:%M} UTC). Remove the wrong rows, or check the clock."
        )
    return " ".join(causes)


def _mend(row: Mapping[str, Any]) -> str:
    needed = _FAIR[row["variable"]] / (row["usual_clearness"] or row["best_clearness"])
    slips = dict(_SLIPS)
    if row["step"] in ("month", "year"):
        del slips[24.0]
        slips[row["step_hours"] / 24] = ("a daily mean stated as a total", "a total stated as a daily mean")
    elif row["step_hours"] < 0.9:
        slips[1 / row["step_hours"]] = ("an energy stated as a power", "a power stated as an energy")
    size = max(needed, 1 / needed)
    factor = min(slips, key=lambda factor: abs(math.log(factor / size)))
    if abs(math.log(factor / size)) > math.log(1.7):
        return f"A factor of about {needed:.2g} would fit. Correct the unit in the header or the layout."
    verb, guess = ("Multiplying", slips[factor][0]) if needed > 1 else ("Dividing", slips[factor][1])
    return f"{verb} by {factor:.4g} would fit ({guess}). Correct the unit in the header or the layout."
