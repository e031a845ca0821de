"""The spread of diffuse irradiance: a gamma law for each band of Kt and solar elevation (Frutos Rayego, 1987).

The variable is Kdo, diffuse over extraterrestrial.
"""

from dataclasses import dataclass

import numpy as np
from solarlake.warehouse.arrays import Floats, Integers

KT_BAND = 0.025
ANY_ELEVATION = -1
_FEWEST = 25
_BANDS = 1000  # a law's key is its elevation's tens, times this, plus its band of Kt


@dataclass(frozen=True)
class Law:
    elevation_deg: int  # the middle of its 10°, or ANY_ELEVATION
    kt_lower: float
    shape: float
    rate: float
    sample: Floats


def _keys(kt: Floats, elevation_deg: Floats) -> tuple[Integers, Integers]:
    band = (kt / KT_BAND + 1e-9).astype(np.int64)
    return np.round(elevation_deg / 10).astype(np.int64) * _BANDS + band, band + ANY_ELEVATION * _BANDS


def fit(kt: Floats, elevation_deg: Floats, kdo: Floats) -> dict[int, Law]:
    """By maximum likelihood, for each band with enough points; and for each band of Kt at any elevation."""
    from scipy.stats import gamma

    laws = {}
    for keys in _keys(kt, elevation_deg):
        for key in map(int, np.unique(keys)):
            sample = kdo[(keys == key) & (kdo > 0)]
            if len(sample) >= _FEWEST and sample.std() > 1e-3 * sample.mean():
                shape, _, scale = gamma.fit(sample, floc=0)
                tens, band = divmod(key, _BANDS)
                laws[key] = Law(max(10 * tens, ANY_ELEVATION), round(band * KT_BAND, 3), shape, 1 / scale, sample)
    return laws


def summary(shape: Floats, rate: Floats) -> dict[str, Floats]:
    """The mean, the mode, and the ends of the central 80 %."""
    from scipy.special import gammaincinv

    ends = {"low": gammaincinv(shape, 0.1) / rate, "high": gammaincinv(shape, 0.9) / rate}
    return {"mean": shape / rate, "mode": np.maximum(shape - 1, 0) / rate, **ends}


def estimate(laws: dict[int, Law], kt: Floats, elevation_deg: Floats) -> dict[str, Floats]:
    """Each point's `summary`: from its own band, else its Kt's at any elevation, else the nearest Kt's.

    NaN if there are no laws.
    """
    known = np.array(sorted(laws))
    if not laws:
        return dict.fromkeys(("mean", "mode", "low", "high"), kt * np.nan)
    of_laws = summary(*np.array([(laws[key].shape, laws[key].rate) for key in known]).T)
    own, pooled = _keys(kt, elevation_deg)
    nearest = known[np.abs(pooled[:, None] - known[known < 0]).argmin(axis=1)]
    key = np.where(np.isin(own, known), own, nearest)
    # Under thick cloud diffuse is global itself, so a brighter band's law is scaled down.
    scale = np.where((key < 0) & (pooled < key), kt / ((key % _BANDS + 0.5) * KT_BAND), 1)
    return {name: values[np.searchsorted(known, key)] * scale for name, values in of_laws.items()}
