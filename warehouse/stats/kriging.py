"""Universal kriging, as a Gaussian process with an exponential covariance and a linear trend.

The range, the nugget and the trend's covariates are chosen by likelihood. The leave-one-out error repeats
that choice without each station, so it is not flattered by it.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.solar.earth import positions_km

_RANGES_KM = (100.0, 300.0, 900.0)  # the distance at which the correlation falls to 1/e
_NUGGETS = (0.03, 0.1, 0.3, 1.0, 3.0)  # a station's own variance, over the field's
#: Weights of a constant, latitude and altitude in the trend.
_TRENDS = {"latitude": (10, 1, 0), "latitude and altitude": (10, 1, 1)}
#: The trend's units: over either, the trend is expected to change by about the field's standard deviation.
_LATITUDE_UNIT_DEG, _ALTITUDE_UNIT_M = 2.5, 1000


@dataclass(frozen=True)
class Surface:
    """One variable, kriged. `value` and `sd` have a row for each target, and `left_out` for each station."""

    value: Floats
    sd: Floats  # the standard deviation of what a station at the target would measure
    left_out: Floats  # each station's value, as the others predict it
    trend: str


def _inputs(places: Floats, centre: Floats) -> Floats:
    """From latitude, longitude and altitude: a position in km, and the trend's terms."""
    latitude, longitude, altitude = places.T
    terms = np.ones(len(places)), (latitude - centre[0]) / _LATITUDE_UNIT_DEG, (altitude - centre[2]) / _ALTITUDE_UNIT_M
    return np.column_stack([positions_km(latitude, longitude), *terms])


def _covariance(a: Floats, b: Floats, range_km: float, trend: str) -> Floats:
    """Return exp(−d / range) + Σ w f(a) f(b) between each row of `a` and each of `b`, which come from `_inputs`.

    d is their distance in km, f each of the trend's terms, and w its weight in `_TRENDS`.
    """
    from scipy.spatial.distance import cdist

    return np.asarray(np.exp(cdist(a[:, :3], b[:, :3]) / -range_km) + (a[:, 3:] * _TRENDS[trend]) @ b[:, 3:].T)


def krige(stations: Floats, values: Floats, targets: Floats) -> list[Surface]:
    """Interpolate each column of `values` from the stations to the targets.

        value = mean + kᵀ (K + nugget I)⁻¹ (values − mean)

    K is `_covariance` between the stations, and k between them and a target.

    Args:
        stations: Rows of latitude and longitude in degrees, and altitude in metres.
        values: A row for each station and a column for each variable, in any unit.
        targets: The places to predict, as `stations`. One above the highest station is taken at that altitude.
    """
    from scipy.linalg import solve_triangular

    targets = targets.copy()  # no station tells what happens above the highest
    targets[:, 2] = np.minimum(targets[:, 2], stations[:, 2].max())
    centre, count = stations.mean(axis=0), len(stations)
    known, wanted, y = _inputs(stations, centre), _inputs(targets, centre), values - values.mean(axis=0)
    options, likelihoods, likelihoods_left_out, errors_left_out, variances = [], [], [], [], []
    for range_km, trend in product(_RANGES_KM, _TRENDS):
        eigenvalues, vectors = np.linalg.eigh(_covariance(known, known, range_km, trend))
        for nugget in _NUGGETS:
            with_nugget = eigenvalues + nugget
            solved, precision = (vectors / with_nugget) @ (vectors.T @ y), ((vectors**2) @ (1 / with_nugget))[:, None]
            misfit, log_determinant = np.maximum((y * solved).sum(axis=0), 1e-12), np.log(with_nugget).sum()
            # Leaving a station out has a closed form (Dubrule, 1983), for the likelihood as for the prediction.
            rest = np.maximum(misfit - solved**2 / precision, 1e-12)
            options.append((range_km, trend, nugget))
            likelihoods.append(-count * np.log(misfit) - log_determinant)
            likelihoods_left_out.append(-(count - 1) * np.log(rest) - log_determinant - np.log(precision))
            errors_left_out.append(solved / precision)
            variances.append(misfit / count)
    left_out = (
        values - np.take_along_axis(np.array(errors_left_out), np.argmax(likelihoods_left_out, axis=0)[None], axis=0)[0]
    )

    surfaces = []
    for column, best in enumerate(np.argmax(likelihoods, axis=0)):
        range_km, trend, nugget = options[best]
        # Rasmussen and Williams (2006), algorithm 2.1
        root = np.linalg.cholesky(_covariance(known, known, range_km, trend) + nugget * np.eye(count))
        whitened = solve_triangular(root, _covariance(known, wanted, range_km, trend), lower=True)
        mean = solve_triangular(root, y[:, column], lower=True) @ whitened
        unexplained = np.maximum(1 + wanted[:, 3:] ** 2 @ _TRENDS[trend] - (whitened**2).sum(axis=0), 0)
        spread = np.sqrt((unexplained + nugget) * variances[best][column])
        surfaces.append(Surface(mean + values[:, column].mean(), spread, left_out[:, column], trend))
    return surfaces
