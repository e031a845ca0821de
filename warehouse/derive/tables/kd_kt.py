"""Each station's own Kd–Kt curves and spread, and every model's score there."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import Floats, Mask
from solarlake.warehouse.derive.datasets import DATASET
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.derive.tables.kd_kt_points import READS, Points, points
from solarlake.warehouse.solar.correlations import CORRELATIONS, correlations_for
from solarlake.warehouse.stats import gamma_laws, site_adapted
from solarlake.warehouse.stats.local_fits import FORMS, reason_not_to_fit

_FEWEST_SCORED = {"hour": 50, "day": 20, "dekad": 6, "month": 3}
#: The values of Kt at which `kd_kt_fits.curve_kd` is given.
CURVE_KT: Floats = np.linspace(0.02, 0.9, 45, dtype=np.float64)

Row = dict[str, Any]


def _table(rows: Iterator[Row], inputs: Inputs, *order: str) -> pl.DataFrame:
    """The rows with the declared columns, sorted by dataset and then by `order`."""
    return pl.DataFrame(list(rows), schema=inputs.schema).fill_nan(None).sort(*DATASET, *order)


@python_table("kd_kt_models", scope="across_stations", reads=[])
def kd_kt_models(inputs: Inputs) -> pl.DataFrame:
    """One row per published correlation.

    Columns:
    scale, model (key)
    kt_min (0 to 1): Below this Kt the model holds its end value, or a constant that its authors give.
    kt_max (0 to 1): The same, above.
    citation (VARCHAR): Its authors.
    """
    rows = [(each.scale, each.name, *map(float, each.kt_range), each.citation) for each in CORRELATIONS]
    return pl.DataFrame(rows, schema=inputs.schema, orient="row")


@python_table("kd_kt_fits", scope="per_station", reads=READS)
def kd_kt_fits(inputs: Inputs) -> pl.DataFrame:
    """One row per ground station, scale and form fitted to its own unflagged values. See also kd_kt_unfitted.

    Columns:
    station_id, source, product (key)
    scale, model (key)
    formula (VARCHAR): The form, in the names of `terms`.
    terms (VARCHAR[]): The coefficients' names.
    coefficients (DOUBLE[]): Their values.
    errors (DOUBLE[]): Their standard errors; null for a knee or frequency, which is searched for on a grid.
    n (BIGINT, 6 or more): Points fitted.
    r2 (null): Share of the variance of Kd that the curve explains, on the points that it was fitted to.
    residual_sd (null, 0 or more): Standard deviation of Kd about the curve.
    kt_min (0 or more): Below this Kt the curve holds its end value.
    kt_max (0 or more): The same, above.
    curve_kd (DOUBLE[]): The curve at Kt = 0.02, 0.04, … 0.90.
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

    return _table(rows(), inputs, "scale", "model")


@python_table("kd_kt_unfitted", scope="per_station", reads=READS)
def kd_kt_unfitted(inputs: Inputs) -> pl.DataFrame:
    """One row per ground station and scale that has diffuse or direct beside global, but gets no fit.

    Columns:
    station_id, source, product (key)
    scale (key)
    reason (VARCHAR): Why not.
    """
    rows = (
        each.dataset | {"scale": each.scale, "reason": reason}
        for each in points(inputs)
        if (reason := reason_not_to_fit(each.scale, each.kt))
    )
    return _table(rows, inputs, "scale")


@python_table("kd_kt_counts", scope="per_station", reads=READS)
def kd_kt_counts(inputs: Inputs) -> pl.DataFrame:
    """One row per ground station, scale and cell of 0.025 in Kt and Kd that holds any measured point.

    Columns:
    station_id, source, product (key)
    scale (key)
    kt_lower (key, 0 or more): The cell's lower edge in Kt.
    kd_lower (key, 0 to 1): Its lower edge in Kd. A Kd of 1 or more is in the last cell.
    n (BIGINT, 1 or more): Points in the cell.
    """
    cell = {name: kind for name, kind in inputs.schema.items() if name != "n"}
    edges = (pl.col("kt_lower", "kd_lower") * 40 + 1e-9).floor() / 40
    frames = [
        pl.DataFrame({"kt_lower": each.kt, "kd_lower": np.minimum(each.kd, 0.999)})
        .with_columns(edges, scale=pl.lit(each.scale), **{name: pl.lit(key) for name, key in each.dataset.items()})
        .select(list(cell))
        for each in points(inputs)
    ]
    return pl.concat([pl.DataFrame(schema=cell), *frames]).group_by(list(cell)).agg(n=pl.len()).sort(list(cell))


@python_table("kd_kt_gamma", scope="per_station", reads=READS)
def kd_kt_gamma(inputs: Inputs) -> pl.DataFrame:
    """One row per ground station, solar elevation and band of hourly Kt: the gamma law of Kdo there.

    Kdo is diffuse over extraterrestrial irradiance. A band needs 25 hours.

    Columns:
    station_id, source, product (key)
    elevation_deg (BIGINT, key, null, 0 to 90): The middle of 10° of solar elevation; null for all elevations together.
    kt_lower (key, 0 to 1.2): The lower edge of a band 0.025 wide.
    n (BIGINT, 25 or more): Hours in the band.
    shape (0 or more): The law's shape, by maximum likelihood.
    rate (0 or more): Its rate.
    kdo_mean (0 or more): Its mean.
    kdo_mode (0 or more): Its most probable value.
    kdo_low (0 or more): The lower end of its central 80 %.
    kdo_high (0 or more): The upper end.
    ks_p (0 to 1): The p-value of a Kolmogorov–Smirnov test; too high, since the law was fitted to the same hours.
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

    return _table(rows(), inputs, "elevation_deg", "kt_lower")


@python_table("kd_kt_scores", scope="per_station", reads=READS)
def kd_kt_scores(inputs: Inputs) -> pl.DataFrame:
    """One row per ground station, scale and model, all scored on the same unflagged points.

    A fitted model is scored on months that it did not see. Hours need the sun above 5° and global above 20 W/m².

    Columns:
    station_id, source, product (key)
    scale, model (key)
    fitted (BOOLEAN): True for a model fitted at this station; false for a published one.
    rank (BIGINT, null, 1 or more): 1 for the smallest DNI error at this station and scale.
    n (BIGINT, 3 or more): Points scored.
    dni_rmse_pct (null, 0 or more): Root mean square error of DNI, in per cent of its measured mean. Where only diffuse
        is measured, DNI is derived from it.
    dni_mbe_pct (null): Mean error of DNI, likewise.
    kd_rmse (null, 0 or more): Root mean square error of the diffuse fraction.
    interval_coverage_pct (null, 0 to 100): For local_gamma, the share of unseen hours whose diffuse fell in its 80 %
        interval.
    """
    rows = (row for each in points(inputs) for row in _scores(each))
    rank = pl.col("dni_rmse_pct").rank("min").over(*DATASET, "scale")
    return _table(rows, inputs, "scale", "dni_rmse_pct", "model").with_columns(rank=rank)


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
