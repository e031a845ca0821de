"""Global irradiation from sunshine hours, by month."""

import numpy as np
import polars as pl

from solarlake.warehouse.derive.datasets import DATASET
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.series import IS_SYNTHETIC
from solarlake.warehouse.solar import earth
from solarlake.warehouse.stats.angstrom import FALLBACK, FORMS
from solarlake.warehouse.stats.folds import folds_of
from solarlake.warehouse.store.store import Store

_FEWEST_MONTHS = 12
_REACH_KM = 150.0


def _months(inputs: Inputs) -> pl.DataFrame:
    return (
        inputs.scan("monthly")
        .filter(pl.col("sunshine_h_day").is_not_null(), pl.col("day_length_h") > 1)
        .with_columns(fraction=(pl.col("sunshine_h_day") / pl.col("day_length_h")).clip(0, 1))
        .join(inputs.scan("stations").select("station_id", "latitude"), on="station_id")
        .sort(*DATASET, "year", "month")
        .collect()
    )


@python_table("sunshine_fits", scope="per_station", reads=["monthly", "stations"])
def sunshine_fits(inputs: Inputs) -> pl.DataFrame:
    """One row per station and Ångström form, where twelve months or more have both sunshine and global.

    Fitted forms are scored on months that they did not see.

    Columns:
    station_id, source, product (key)
    model (key): The form's name.
    formula (VARCHAR): The form, with s the sunshine over the length of the day.
    coefficients (DOUBLE[]): a, b and c, from all the months.
    fitted (BOOLEAN): False where the coefficients are the published ones.
    n (BIGINT, 12 or more): Months.
    rmse_pct: Root mean square error of monthly global irradiation, in per cent of its mean.
    mbe_pct: Its mean error, likewise.
    fraction_min (0 to 1): The smallest s seen. A fitted form is continued below it with the slope of rietveld.
    fraction_max (0 to 1): The largest.
    rank (BIGINT, 1 or more): 1 for the smallest error at this station.
    """
    rows = []
    both = _months(inputs).drop_nulls("kt").filter(pl.len().over(DATASET) >= _FEWEST_MONTHS)
    for key, months in both.partition_by(DATASET, as_dict=True).items():
        fraction, latitude, kt, toa = months["fraction", "latitude", "kt", "toa_kwh_m2_day"].to_numpy().T
        # Whole years are held out where there are enough: a sensor's error lasts longer than a month.
        groups = months["year"] if months["year"].n_unique() >= 4 else pl.int_range(months.height, eager=True)
        for name, form in FORMS.items():
            error = np.empty(len(kt))
            for fold in folds_of(groups.to_numpy()):
                unseen = form.kt(form.fit(fraction[~fold], latitude[~fold], kt[~fold]), fraction[fold], latitude[fold])
                error[fold] = 100 * (unseen - kt[fold]) * toa[fold] / np.mean(kt * toa)
            about = (name, form.formula, form.fit(fraction, latitude, kt).tolist(), not form.published, len(kt))
            rows.append((*key, *about, np.sqrt(np.mean(error**2)), error.mean(), fraction.min(), fraction.max(), None))
    rank = pl.col("rmse_pct").rank("ordinal").over(DATASET).cast(pl.Int64)
    return pl.DataFrame(rows, schema=inputs.schema, orient="row").with_columns(rank=rank).sort(*DATASET, "rank")


def nearest_fit(store: Store) -> dict[str, list[str]]:
    """For each station, the nearest in reach that has a fit: itself, if it has one. Synthetic fits are not lent."""
    stations = store.read("stations").drop_nulls("latitude").sort("station_id")
    fitted = stations.join(store.read("sunshine_fits"), on="station_id", how="semi", maintain_order="left")
    own = {station: [station] for station in fitted["station_id"]}
    donors = fitted.filter(~IS_SYNTHETIC)
    if donors.is_empty():
        return own
    distance, nearest = earth.nearest(*(frame["latitude", "longitude"].to_numpy() for frame in (donors, stations)))
    found = zip(stations["station_id"], donors["station_id"].gather(nearest), distance, strict=True)
    return {station: [other] for station, other, km in found if km <= _REACH_KM} | own


@python_table("modelled_ghi", scope="per_station", reads=["monthly", "stations", "sunshine_fits"], related=nearest_fit)
def modelled_ghi(inputs: Inputs) -> pl.DataFrame:
    """Modelled: one row per station, source and month that has sunshine but no global. No other table uses it.

    Columns:
    station_id, source, product (key)
    year, month (key)
    sunshine_h_day
    ghi_kwh_m2_day: Modelled mean daily global horizontal irradiation, kWh/m².
    kt (0.05 to 0.85)
    modelled
    model: The Ångström form: the best at the station, else at the nearest within 150 km, else a published one.
    fitted_at (VARCHAR, null): The station whose fit was used; null for published coefficients.
    """
    best = (
        inputs.store.read("sunshine_fits")
        .filter(rank=1)
        .sort(DATASET)
        .rows_by_key("station_id", named=True, unique=True)
    )
    months = _months(inputs).filter(pl.col("ghi_kwh_m2_day").is_null())
    frames = []
    for rows in months.partition_by("station_id") or [months]:
        donor = next(iter(inputs.related.get(rows["station_id"].first(), [])), None)  # type: ignore[arg-type]
        fit = best.get(donor, {"model": FALLBACK, "coefficients": FORMS[FALLBACK].published, "fitted": False})
        fraction, latitude = rows["fraction", "latitude"].to_numpy().T
        held = np.clip(fraction, fit["fraction_min"], fit["fraction_max"]) if fit["fitted"] else fraction
        kt = FORMS[fit["model"]].kt(np.array(fit["coefficients"]), held, latitude)
        kt = np.clip(kt + FORMS["rietveld"].published[1] * (fraction - held), 0.05, 0.85)
        frames.append(
            rows.with_columns(
                kt=pl.Series(kt),
                model=pl.lit(fit["model"]),
                fitted_at=pl.lit(donor if fit["fitted"] else None, pl.String),
            ).with_columns(ghi_kwh_m2_day=pl.col("kt") * pl.col("toa_kwh_m2_day"), modelled=pl.repeat(True, pl.len()))
        )
    columns = ["year", "month", "sunshine_h_day", "ghi_kwh_m2_day", "kt", "modelled", "model", "fitted_at"]
    return pl.concat(frames).select(*DATASET, *columns)
