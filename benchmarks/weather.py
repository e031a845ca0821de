"""Synthetic weather and sensors, for benchmarks and tests.

A region shares fronts that last days and cloudy spells that last months. Each station has its own clouds,
haze, cosine error and slow wander. The noise is set so that the day-to-day scatter between two stations
is that between SIAR's Mallorca stations: `python benchmarks/faults.py` prints ours.
"""

import numpy as np
import pandas as pd
import pvlib
from scipy.signal import lfilter
from scipy.special import expit


def wander(rng, size, memory):
    """Unit-variance noise that forgets in `memory` steps."""
    keep = np.exp(-1 / memory)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=size + 5 * int(memory) + 5))[-size:]


class Region:
    """Daily clearness for stations and a satellite. Days are counted from 1970."""

    def __init__(self, rng, first_day, days):
        self.rng, self.days = rng, np.arange(first_day, first_day + days, dtype=float)
        self.season = np.cos(2 * np.pi * (self.days - 196) / 365.25)  # 1 in July
        self.cloud = (
            wander(rng, days, 1.5) + 0.35 * wander(rng, days, 150) + rng.uniform(-0.8, 0.0) - 0.45 * self.season
        )
        self.clear = 0.725 + 0.025 * self.season + 0.012 * wander(rng, days, 4) + 0.006 * wander(rng, days, 200)
        self.truth = self._sky(0.42)

    def _sky(self, own):
        self.local = self.cloud + own * wander(self.rng, len(self.days), 0.6)
        return self._clearness(self.local)

    def _clearness(self, cloud):
        return self.clear * (1 - 0.85 * expit(1.9 * (cloud - 0.75)))

    def _sensor(self, sky, white, slow, cycle):
        rng, size = self.rng, len(sky)
        yearly = rng.normal(0, cycle) * np.cos(2 * np.pi * (self.days - rng.normal(355, 30)) / 365.25)
        error = rng.normal(0, 0.03) + rng.normal(0, white, size) + slow * wander(rng, size, 45) + yearly
        return np.where((rng.random(size) < 0.02) | (wander(rng, size, 15) > 2.3), np.nan, sky * np.exp(error))

    def station(self):
        return self._sensor(self.truth, 0.012, 0.007, 0.015)

    def neighbour(self):
        return self._sensor(
            self._clearness(self.cloud + 0.42 * wander(self.rng, len(self.days), 0.6)), 0.012, 0.007, 0.015
        )

    def satellite(self):
        return self._sensor(self._clearness(self.local + 0.25 * wander(self.rng, len(self.days), 1)), 0.02, 0.01, 0.02)


def intervals(rng, first, days, minutes, latitude, longitude):
    """Mean ghi, dhi and dni under passing clouds, and the sun's position, indexed by the start in UTC."""
    fine = min(minutes, 5)
    starts = pd.date_range(first, periods=days * 1440 // fine, freq=f"{fine}min", tz="UTC")
    site = pvlib.location.Location(latitude, longitude, altitude=500)
    middle = starts + pd.Timedelta(minutes=fine / 2)
    sun = site.get_solarposition(middle, method="ephemeris")
    clear = site.get_clearsky(middle, solar_position=sun, linke_turbidity=3.2)
    region = Region(rng, (starts[0] - pd.Timestamp(0, tz="UTC")).days, days)
    cloud = np.repeat(region.cloud, 1440 // fine) + 0.8 * wander(rng, len(starts), 40 / fine)
    cover = expit(3 * (cloud - 0.5))
    dni = clear["dni"].to_numpy() * (1 - cover) ** 1.5
    dhi = clear["dhi"].to_numpy() + clear["ghi"].to_numpy() * cover * (0.3 - 0.27 * expit(2 * (cloud - 2)))
    beam = dni * np.cos(np.radians(sun["zenith"].to_numpy())).clip(0)
    sky = pd.DataFrame({"ghi": beam + dhi, "dhi": dhi, "dni": dni}, index=starts)
    sky = sky * rng.normal(1, 0.008, sky.shape) * rng.normal(1, 0.008, 3) + rng.normal(0, 0.3, sky.shape)
    sky = sky.assign(azimuth=sun["azimuth"].to_numpy(), elevation=sun["elevation"].to_numpy())
    return sky.resample(f"{minutes}min").mean()
