"""Site adaptation at measured stations: fitted on each year that has all twelve months, and scored on the others.

python benchmarks/adaptation.py FOLDER

FOLDER holds `pairs/` and `hourly/`: for each station NAME.csv.gz, and its satellite's NAME_SOURCE.csv.gz. Positions
are in `stations.csv`, there or above. Stations are taken as class A. Hours that were partly filled are not scored.
"""

import sys
from pathlib import Path

import numpy as np
import polars as pl

from solarlake.warehouse.assessment.adaptation_choice import adapt_site
from solarlake.warehouse.assessment.adaptation_records import VARIABLES, Fitted, Ground, adapted
from solarlake.warehouse.solar import sun
from solarlake.warehouse.solar.recommended import SENSOR_PCT
from solarlake.warehouse.stats.adaptation import score
from solarlake.warehouse.stats.adaptation_inputs import Record


def read(path):
    rows = pl.read_csv(path, infer_schema_length=None)
    start = pl.col("start").str.to_datetime("%Y-%m-%dT%H:%MZ")
    return rows.select(
        time=start.dt.epoch("s") // 3600,
        year=start.dt.year(),
        month=start.dt.month(),
        ghi="ghi_w_m2",
        dni="dni_w_m2" if "dni_w_m2" in rows else pl.lit(None, pl.Float64),
        filled=pl.col("filled_share") > 0 if "filled_share" in rows else False,
    ).sort("time")


def daylight(rows, latitude, longitude):
    time = rows["time"].to_numpy()
    sky = sun.over(time * 3600.0, time * 3600.0 + 3600, latitude, longitude)
    day = np.floor((time + 0.5 + longitude / 15) / 24).astype(np.int64)
    columns = (time, day, sky.toa_w_m2, sky.normal_w_m2, sky.cos_zenith, rows["ghi"].to_numpy(), rows["dni"].to_numpy())
    return Record("hour", *(each[sky.cos_zenith > 0] for each in columns))


def as_ground(rows):
    return Ground({"hour": rows.with_columns(ghi_pct=SENSOR_PCT["A"], dni_pct=SENSOR_PCT["A"])})


def trials(record, measured):
    """A row for each fitted year, variable and estimate: the satellite as it is, one plain ratio, and ours."""
    sound = measured.filter(~pl.col("filled"))
    whole = sound.group_by("year").agg(pl.col("month").n_unique()).filter(month=12)["year"].sort()
    for year in whole:
        seen, unseen = as_ground(sound.filter(year=year)), as_ground(sound.filter(pl.col("year") != year))
        outcomes = adapt_site({"hour": record}, seen)
        fits = {name: Fitted(each.step, each.adaptation.transfer) for name, each in outcomes.items()}
        ours = adapted({"hour": record}, fits, "hour")
        for name in (each for each in VARIABLES if each in outcomes):
            own, fitted_on, truth = getattr(record, name), seen.beside(record, name)[0], unseen.beside(record, name)[0]
            paired, scored = np.isfinite(own + fitted_on), np.isfinite(own + truth)
            ratio = fitted_on[paired].sum() / own[paired].sum()
            found = outcomes[name].adaptation
            for estimate, values in {"none": own, "one ratio": own * ratio, "ours": ours[name]}.items():
                errors = vars(score(values[scored], truth[scored]))
                yield {
                    "variable": name,
                    "estimate": estimate,
                    "method": found.method,
                    "stated": found.method_pct,
                } | errors


def scores(folder):
    """For each station, variable and estimate: the RMS and the worst of the bias, and the mean RMSE and KSI."""
    lists = (folder / "stations.csv", folder / "pairs" / "stations.csv")
    places = {row["station"]: row for path in lists for row in pl.read_csv(path).rows(named=True)}
    rows = []
    for path in sorted([*folder.glob("pairs/*_*.csv.gz"), *folder.glob("hourly/*_*.csv.gz")]):
        station = path.name.rpartition("_")[0]
        record = daylight(read(path), places[station]["latitude"], places[station]["longitude"])
        rows += [{"station": station} | each for each in trials(record, read(path.with_name(f"{station}.csv.gz")))]
    return (
        pl.DataFrame(rows)
        .group_by("station", "variable", "estimate", maintain_order=True)
        .agg(
            years=pl.len(),
            rms_bias_pct=(pl.col("mbe_pct") ** 2).mean().sqrt(),
            worst_bias_pct=pl.col("mbe_pct").abs().max(),
            rmse_pct=pl.col("rmse_pct").mean(),
            ksi_pct=pl.col("ksi_pct").mean(),
            method_pct=pl.col("stated").filter(pl.col("estimate") == "ours").mean(),
            methods=pl.col("method").filter(pl.col("estimate") == "ours").unique().sort().str.join(" "),
        )
    )


def main(folder=None):
    with pl.Config(tbl_rows=-1, tbl_cols=-1, float_precision=2, tbl_width_chars=200, tbl_formatting="NOTHING"):
        print(scores(Path(folder or sys.argv[1])))


if __name__ == "__main__":
    main()
