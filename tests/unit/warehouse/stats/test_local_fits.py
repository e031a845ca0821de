"""Curves fitted to a station's own values."""

import numpy as np
import pytest

from solarlake.warehouse.solar import correlations
from solarlake.warehouse.solar.correlations import correlations_for
from solarlake.warehouse.solar.sky import Sky
from solarlake.warehouse.stats import gamma_laws, local_fits

RNG = np.random.default_rng(5)


def test_fits_recover_known_coefficients():
    kt = RNG.uniform(0.05, 0.85, 20_000)
    noise = RNG.normal(0, 0.04, len(kt))
    line = local_fits.line(kt, 1.02 - 1.123 * kt + noise)
    assert (np.abs(line.coefficients - [1.02, -1.123]) < 3 * line.errors).all()
    assert line.errors[1] == pytest.approx(0.04 / kt.std() / len(kt) ** 0.5, rel=0.02)
    cubic = local_fits.cubic(kt, correlations_for("day")["sevilla"].kd(Sky(kt * 0.88)) + noise)
    assert cubic.coefficients == pytest.approx(np.array([0.680, 2.47, -6.95, 3.53]) * 0.88 ** np.arange(4), abs=0.25)
    past = np.maximum(kt - 0.3, 0)
    joined = local_fits.constrained_cubic(kt, 0.95 + (-5 * past**2 + 6 * past**3) / kt + noise)
    assert joined.coefficients == pytest.approx([0.95, -5, 6, 0.3], rel=0.05)
    wave = local_fits.harmonics(kt[kt < 0.8], (correlations.SEVILLA_HOURLY(Sky(kt)) + noise)[kt < 0.8], 1)
    slope, a, b, _, frequency = wave.coefficients
    assert (slope, np.hypot(a, b), frequency) == pytest.approx((0.8986, 0.1196, 450), rel=0.05)
    (law, _) = gamma_laws.fit(kt * 0 + 0.51, kt * 0 + 32, RNG.gamma(12.29, 1 / 37.05, len(kt))).values()
    assert (law.elevation_deg, law.kt_lower, law.shape, law.rate) == pytest.approx((30, 0.5, 12.29, 37.05), rel=0.03)
    assert gamma_laws.summary(12.29, 37.05)["mode"] == pytest.approx(0.304, abs=1e-3)  # a published band
