"""The spread of diffuse irradiance: a gamma law for each band of Kt and solar elevation (Frutos Rayego, 1987).

The variable is Kdo, diffuse over extraterrestrial.
"""

from dataclasses import dataclass

import numpy as np

from solarlake.warehouse.arrays import Floats, Integers

KT_BAND = 0.025
ANY_ELEVATION = -1
_FEWEST_POINTS = 25
_KEYS_PER_ELEVATION = 1000  # see `_keys`


@dataclass(frozen=True)
class Law:
    """The gamma law of Kdo in one band, with the `sample` that it was fitted on.

    density = rate^shape Kdo^(shape − 1) exp(−rate Kdo) / Γ(shape)
    """

    elevation_deg: int  # the middle of its 10°, or ANY_ELEVATION
    kt_lower: float
    shape: float
    rate: float
    sample: Floats


def _keys(kt: Floats, elevation_deg: Floats) -> tuple[Integers, Integers]:
    """Return the key of each point's own band, and that of its band of Kt at any elevation.

    A key is 1000 times the elevation in tens of degrees, plus the number of the band of Kt. Keys for any elevation
    are negative.
    """
    band = (kt / KT_BAND + 1e-9).astype(np.int64)
    return np.round(elevation_deg / 10).astype(
        np.int64
    ) * _KEYS_PER_ELEVATION + band, band + ANY_ELEVATION * _KEYS_PER_ELEVATION


def fit(kt: Floats, elevation_deg: Floats, kdo: Floats) -> dict[int, Law]:
    """Fit a law by maximum likelihood to each band of Kt and elevation, and to each band of Kt at any elevation.

    A band needs 25 positive values of `kdo` that are not all alike. The laws are keyed as in `_keys`.
    """
    from scipy.stats import gamma

    laws = {}
    for keys in _keys(kt, elevation_deg):
        for key in map(int, np.unique(keys)):
            sample = kdo[(keys == key) & (kdo > 0)]
            if len(sample) >= _FEWEST_POINTS and sample.std() > 1e-3 * sample.mean():
                shape, _, scale = gamma.fit(sample, floc=0)
                tens, band = divmod(key, _KEYS_PER_ELEVATION)
                laws[key] = Law(max(10 * tens, ANY_ELEVATION), round(band * KT_BAND, 3), shape, 1 / scale, sample)
    return laws


def summary(shape: Floats, rate: Floats) -> dict[str, Floats]:
    """Return the laws' `mean`, shape / rate; `mode`, (shape − 1) / rate; and 10th and 90th percentiles."""
    from scipy.special import gammaincinv

    ends = {"low": gammaincinv(shape, 0.1) / rate, "high": gammaincinv(shape, 0.9) / rate}
    return {"mean": shape / rate, "mode": np.maximum(shape - 1, 0) / rate, **ends}


def estimate(laws: dict[int, Law], kt: Floats, elevation_deg: Floats) -> dict[str, Floats]:
    """Return the `summary` of Kdo for each point, or NaN if there are no laws.

    A point takes the law of its own band. Failing that, it takes the law at any elevation that is nearest in Kt.
    """
    known = np.array(sorted(laws))
    if not laws:
        return dict.fromkeys(("mean", "mode", "low", "high"), kt * np.nan)
    of_laws = summary(*np.array([(laws[key].shape, laws[key].rate) for key in known]).T)
    own, pooled = _keys(kt, elevation_deg)
    nearest = known[np.abs(pooled[:, None] - known[known < 0]).argmin(axis=1)]
    key = np.where(np.isin(own, known), own, nearest)
    # Under thick cloud diffuse is global itself, so a brighter band's law is scaled down.
    scale = np.where((key < 0) & (pooled < key), kt / ((key % _KEYS_PER_ELEVATION + 0.5) * KT_BAND), 1)
    return {name: values[np.searchsorted(known, key)] * scale for name, values in of_laws.items()}
