"""Each station's own Kd–Kt curves and spread, and every model's score there."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import polars as pl
from solarlake.warehouse.arrays import Floats, Mask
from solarlake.warehouse.derive.datasets import DATASET, DATASET_SCHEMA
from solarlake.warehouse.derive.engine import Inputs, model
from solarlake.warehouse.derive.tables.kd_kt_points import READS, Points, points
from solarlake.warehouse.solar.correlations import CORRELATIONS, correlations_for
from solarlake.warehouse.stats import gamma_laws, site_adapted
from solarlake.warehouse.stats.local_fits import FORMS, reason_not_to_fit

_TEXT, _REAL, _WHOLE = pl.String(), pl.Float64(), pl.Int64()
_AT_SCALE = DATASET_SCHEMA | {"scale": _TEXT}
_FEWEST_SCORED = {"hour": 50, "day": 20, "dekad": 6, "month": 3}
#: The values of Kt at which `kd_kt_fits.curve_kd` is given.
CURVE_KT: Floats = np.linspace(0.02, 0.9, 45, dtype=np.float64)

Row = dict[str, Any]


def _table(rows: Iterator[Row], schema: dict[str, pl.DataType], *order: str) -> pl.DataFrame:
    return pl.DataFrame(list(rows), schema=schema).fill_nan(None).sort(*DATASET, *order)


@model("kd_kt_models", reads=[], scope="all")
def kd_kt_models(inputs: Inputs) -> pl.DataFrame:
    """One row per published correlation.

    kt_min: Below this Kt the model holds its end value, or a constant that its authors give.
    kt_max: The same, above.
    citation: Its authors.
    """
    rows = [(each.scale, each.name, *map(float, each.kt_range), each.citation) for each in CORRELATIONS]
    return pl.DataFrame(rows, schema=["scale", "model", "kt_min", "kt_max", "citation"], orient="row")


@model("kd_kt_fits", reads=READS)
def kd_kt_fits(inputs: Inputs) -> pl.DataFrame:
    """One row per ground station, scale and form fitted to its own unflagged values. See also kd_kt_unfitted.

    formula: The form, in the names of `terms`.
    terms: The coefficients' names.
    coefficients: Their values.
    errors: Their standard errors; null for a knee or frequency, which is searched for on a grid.
    n: Points fitted.
    r2: Share of the variance of Kd that the curve explains, on the points that it was fitted to.
    residual_sd: Standard deviation of Kd about the curve.
    kt_min: Below this Kt the curve holds its end value.
    kt_max: The same, above.
    curve_kd: The curve at Kt = 0.02, 0.04, … 0.90.
    """

    def rows() -> Iterator[Row]:
        for each in points(inputs):
            for name, fitter in FORMS[each.scale].items() if not reason_not_to_fit(each.scale, each.kt) else ():
                fit = fitter(each.kt, each.kd)
                residual = each.kd - fit.kd(each.kt)
                yield each.dataset | {
                    "scale": each.scale,
                    "model": name,
                    "formula": fit.formula,
                    "terms": fit.terms,
                    "coefficients": fit.coefficients.tolist(),
                    "errors": [None if np.isnan(error) else error for error in fit.errors.tolist()],
                    "n": len(residual),
                    "r2": 1 - np.mean(residual**2) / max(float(each.kd.var()), 1e-12),
                    "residual_sd": residual.std(),
                    "kt_min": fit.kt_range[0],
                    "kt_max": fit.kt_range[1],
                    "curve_kd": fit.kd(CURVE_KT).round(4).tolist(),
                }

    schema = _AT_SCALE | {"model": _TEXT, "formula": _TEXT, "terms": pl.List(_TEXT)}
    schema |= {"coefficients": pl.List(_REAL), "errors": pl.List(_REAL), "n": _WHOLE}
    schema |= dict.fromkeys(("r2", "residual_sd", "kt_min", "kt_max"), _REAL) | {"curve_kd": pl.List(_REAL)}
    return _table(rows(), schema, "scale", "model")


@model("kd_kt_unfitted", reads=READS)
def kd_kt_unfitted(inputs: Inputs) -> pl.DataFrame:
    """One row per ground station and scale that has diffuse or direct beside global, but gets no fit.

    reason: Why not.
    """
    rows = (
        each.dataset | {"scale": each.scale, "reason": reason}
        for each in points(inputs)
        if (reason := reason_not_to_fit(each.scale, each.kt))
    )
    return _table(rows, _AT_SCALE | {"reason": _TEXT}, "scale")


@model("kd_kt_counts", reads=READS)
def kd_kt_counts(inputs: Inputs) -> pl.DataFrame:
    """One row per ground station, scale and cell of 0.025 in Kt and Kd that holds any measured point.

    kt_lower: The cell's lower edge in Kt.
    kd_lower: Its lower edge in Kd. A Kd of 1 or more is in the last cell.
    n: Points in the cell.
    """
    schema = _AT_SCALE | {"kt_lower": _REAL, "kd_lower": _REAL}
    edges = (pl.col("kt_lower", "kd_lower") * 40 + 1e-9).floor() / 40
    frames = [
        pl.DataFrame({"kt_lower": each.kt, "kd_lower": np.minimum(each.kd, 0.999)})
        .with_columns(edges, scale=pl.lit(each.scale), **{name: pl.lit(key) for name, key in each.dataset.items()})
        .select(list(schema))
        for each in points(inputs)
    ]
    return (
        pl.concat([pl.DataFrame(schema=schema), *frames])
        .group_by(list(schema))
        .agg(n=pl.len().cast(_WHOLE))
        .sort(list(schema))
    )


@model("kd_kt_gamma", reads=READS)
def kd_kt_gamma(inputs: Inputs) -> pl.DataFrame:
    """One row per ground station, solar elevation and band of hourly Kt: the gamma law of Kdo there.

    Kdo is diffuse over extraterrestrial irradiance. A band needs 25 hours.

    elevation_deg: The middle of 10° of solar elevation; null for all elevations together.
    kt_lower: The lower edge of a band 0.025 wide.
    n: Hours in the band.
    shape: The law's shape, by maximum likelihood.
    rate: Its rate.
    kdo_mean: Its mean.
    kdo_mode: Its most probable value.
    kdo_low: The lower end of its central 80 %.
    kdo_high: The upper end.
    ks_p: The p-value of a Kolmogorov–Smirnov test; too high, since the law was fitted to the same hours.
    """

    def rows() -> Iterator[Row]:
        for each in (each for each in points(inputs) if each.scale == "hour"):
            from scipy.stats import kstest

            for law in gamma_laws.fit(each.kt, each.sky.elevation_deg[each.usable], each.kd * each.kt).values():
                summary = gamma_laws.summary(np.array(law.shape), np.array(law.rate))
                yield (
                    each.dataset
                    | {f"kdo_{name}": float(value) for name, value in summary.items()}
                    | {"kt_lower": law.kt_lower, "shape": law.shape, "rate": law.rate, "n": len(law.sample)}
                    | {"elevation_deg": None if law.elevation_deg == gamma_laws.ANY_ELEVATION else law.elevation_deg}
                    | {"ks_p": kstest(law.sample, "gamma", (law.shape, 0, 1 / law.rate), method="asymp").pvalue}
                )

    reals = ("shape", "rate", "kdo_mean", "kdo_mode", "kdo_low", "kdo_high", "ks_p")
    schema = DATASET_SCHEMA | {"elevation_deg": _WHOLE, "kt_lower": _REAL, "n": _WHOLE} | dict.fromkeys(reals, _REAL)
    return _table(rows(), schema, "elevation_deg", "kt_lower")


@model("kd_kt_scores", reads=READS)
def kd_kt_scores(inputs: Inputs) -> pl.DataFrame:
    """One row per ground station, scale and model, all scored on the same unflagged points.

    A fitted model is scored on months that it did not see. Hours need the sun above 5° and global above 20 W/m².

    fitted: True for a model fitted at this station; false for a published one.
    rank: 1 for the smallest DNI error at this station and scale.
    n: Points scored.
    dni_rmse_pct: Root mean square error of DNI, in per cent of its measured mean. Where only diffuse is
        measured, DNI is derived from it.
    dni_mbe_pct: Mean error of DNI, likewise.
    kd_rmse: Root mean square error of the diffuse fraction.
    interval_coverage_pct: For local_gamma, the share of unseen hours whose diffuse fell in its 80 % interval.
    """
    rows = (row for each in points(inputs) for row in _scores(each))
    reals = ("dni_rmse_pct", "dni_mbe_pct", "kd_rmse", "interval_coverage_pct")
    schema = (
        _AT_SCALE | {"model": _TEXT, "fitted": pl.Boolean(), "rank": _WHOLE, "n": _WHOLE} | dict.fromkeys(reals, _REAL)
    )
    rank = pl.col("dni_rmse_pct").rank("min").over(*DATASET, "scale").cast(_WHOLE)
    return _table(rows, schema, "scale", "dni_rmse_pct", "model").with_columns(rank=rank)


def _scores(each: Points) -> Iterator[Row]:
    if len(each.kd) < _FEWEST_SCORED[each.scale] or not each.month.any() or not each.dni.any():
        return
    published = {name: one.kd(each.sky)[each.usable] for name, one in correlations_for(each.scale).items()}
    fitted, coverage = _unseen(each)
    for name, kd in (published | fitted).items():
        error = 100 * ((1 - kd) * each.dni_at_no_diffuse - each.dni) / each.dni.mean()
        yield each.dataset | {
            "scale": each.scale,
            "model": name,
            "fitted": name in fitted,
            "n": len(kd),
            "dni_rmse_pct": np.sqrt(np.mean(error**2)),
            "dni_mbe_pct": error.mean(),
            "kd_rmse": np.sqrt(np.mean((kd - each.kd) ** 2)),
            "interval_coverage_pct": coverage if name == "local_gamma" else None,
        }


def _unseen(each: Points) -> tuple[dict[str, Floats], float | None]:
    """Each fitted model's Kd for every point, from the other folds; and how often the gamma interval held."""
    folds, kt, kd = each.folds(), each.kt, each.kd
    if not folds or any(reason_not_to_fit(each.scale, kt[~fold]) for fold in folds):
        return {}, None

    def in_turn(predict: Callable[[Mask], Floats]) -> Floats:
        pieces = np.concatenate([predict(fold) for fold in folds])
        return pieces[np.argsort(np.concatenate([np.flatnonzero(fold) for fold in folds]))]

    found = {
        name: in_turn(lambda fold, fitter=fitter: fitter(kt[~fold], kd[~fold]).kd(kt[fold]))  # type: ignore[misc]
        for name, fitter in FORMS[each.scale].items()
    }
    if each.scale != "hour":
        return found, None
    inputs, beam_index = site_adapted.features(each.sky)[each.usable], kt * each.dni / each.dni_at_no_diffuse
    found["site_adapted"] = (
        1 - in_turn(lambda fold: site_adapted.learn_and_predict(inputs, beam_index, ~fold, fold)) / kt
    )

    elevation = each.sky.elevation_deg[each.usable]

    def spread(fold: Mask) -> Floats:
        laws = gamma_laws.fit(kt[~fold], elevation[~fold], (kd * kt)[~fold])
        kdo = gamma_laws.estimate(laws, kt[fold], elevation[fold])
        return np.column_stack([kdo["mean"], kdo["low"], kdo["high"]]) / kt[fold, None]

    mean, low, high = in_turn(spread).T
    if np.isnan(mean).any():
        return found, None
    return found | {"local_gamma": np.minimum(mean, 1)}, 100 * float(np.mean((low <= kd) & (kd <= high)))
