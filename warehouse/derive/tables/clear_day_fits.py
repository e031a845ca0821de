"""ASHRAE's clear day, fitted month by month to each station's clear hours."""

from dataclasses import astuple

import numpy as np
import polars as pl

from solarlake.warehouse.derive.datasets import DATASET
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.solar.clear_days import Ashrae
from solarlake.warehouse.stats.folds import folds_of

_LOWEST_COS_ZENITH = 0.174  # 10° high: lower, 1 / cos θz is a poor air mass
_CLEAR_KT = 0.65  # of the clearness index that is freed of the sun's height (Perez et al., 1990)
_SUNSHINE_W_M2 = 120  # the WMO's threshold of direct normal
_MOST_DIFFUSE_OVER_DIRECT = 0.25
_STEADY_SD_W_M2 = 80  # the sun's climb alone spreads an hour's global by up to about 70
_FEWEST_HOURS, _FEWEST_DAYS = 20, 5
_LEAST_AIR_MASS_SD = 0.1  # with the sun always at one height, A cannot be told from B


def clear_hours(hourly: pl.LazyFrame) -> pl.DataFrame:
    """Return the clear rows of `hourly`, with `ghi`, `dni` and `dhi` in W/m². A missing part comes by closure."""
    ghi, dni, dhi, cosine = (pl.col(name) for name in ("ghi_w_m2", "dni_w_m2", "dhi_w_m2", "cos_zenith"))
    kt = ghi / pl.col("toa_w_m2") / (1.031 * (-1.4 / (0.9 + 9.4 * cosine)).exp() + 0.1)
    steady = pl.col("ghi_sd_w_m2").fill_null(0) <= _STEADY_SD_W_M2
    return (
        hourly.filter(dni.is_not_null() | dhi.is_not_null(), cosine > _LOWEST_COS_ZENITH, kt > _CLEAR_KT, steady)
        .with_columns(ghi=ghi, dni=pl.coalesce(dni, (ghi - dhi) / cosine), dhi=pl.coalesce(dhi, ghi - dni * cosine))
        .filter(
            pl.col("dni") >= _SUNSHINE_W_M2,
            (pl.col("dhi") / pl.col("dni")).is_between(0, _MOST_DIFFUSE_OVER_DIRECT, closed="right"),
        )
        .sort(*DATASET, "start_utc")
        .select(*DATASET, "date", "cos_zenith", "ghi", "dni", "dhi", month=pl.col("date").dt.month())
        .collect()
    )


def fit_month(hours: pl.DataFrame) -> tuple[float, ...] | None:
    """Return a row of `clear_day_fits`, less its keys, from a month's `clear_hours`; None if they settle no fit."""
    days = hours["date"].n_unique()
    if hours.height < _FEWEST_HOURS or days < _FEWEST_DAYS:
        return None
    cosine, measured = hours["cos_zenith"].to_numpy(), hours["ghi", "dni", "dhi"].to_numpy().T
    _, dni, dhi = measured
    unseen = np.empty_like(measured)
    for fold in folds_of(hours["date"].to_physical().to_numpy()):
        if np.std(1 / cosine[~fold]) < _LEAST_AIR_MASS_SD:
            return None
        unseen[:, fold] = Ashrae.fit(cosine[~fold], dni[~fold], dhi[~fold]).irradiance(cosine[fold])
    fit = Ashrae.fit(cosine, dni, dhi)
    if fit.b <= 0:  # no air brightens a sinking sun
        return None
    error_pct = 100 * (unseen - measured) / measured.mean(axis=1, keepdims=True)
    scores = np.column_stack([error_pct.mean(axis=1), np.sqrt(np.mean(error_pct**2, axis=1))])
    return (*astuple(fit), hours.height, days, *scores.ravel().tolist())


@python_table("clear_day_fits", scope="per_station", reads=["hourly"])
def clear_day_fits(inputs: Inputs) -> pl.DataFrame:
    """One row per ground station and calendar month with enough clear hours of direct or diffuse: ASHRAE's clear day.

    DNI = A exp(−B / cos θz), and diffuse = C DNI. The errors are those of clear hours on days that the fit did not see.

    Columns:
    station_id, source, product (key)
    month (key)
    a_w_m2 (0 or more): A, the apparent direct normal irradiance above the atmosphere, W/m².
    b (0 or more): B, the optical depth for each air mass.
    c (0 to 1): C, diffuse horizontal over direct normal.
    n (BIGINT, 20 or more): Clear hours, from all years.
    days (BIGINT, 5 or more): Days on which they fall.
    ghi_mbe_pct: Mean error of global, in per cent of its mean.
    ghi_rmse_pct (0 or more): Root mean square error of global, likewise.
    dni_mbe_pct: Mean error of direct normal, in per cent of its mean.
    dni_rmse_pct (0 or more): Root mean square error of direct normal, likewise.
    dhi_mbe_pct: Mean error of diffuse, in per cent of its mean.
    dhi_rmse_pct (0 or more): Root mean square error of diffuse, likewise.
    """
    months = clear_hours(inputs.scan("hourly")).partition_by(*DATASET, "month", as_dict=True)
    rows = [(*key, *row) for key, hours in months.items() if (row := fit_month(hours))]
    return pl.DataFrame(rows, schema=inputs.schema, orient="row").sort(*DATASET, "month")
