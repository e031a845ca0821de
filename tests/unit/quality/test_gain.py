"""A gain against a reference, and its fit. benchmarks/faults.py and real_faults.py measure the rates."""

import numpy as np
import pytest

from solarlake.quality.findings import gain, segments

DAYS = np.arange(14_610.0, 14_610 + 6 * 365)
AXIS = gain.Axis(DAYS, DAYS)


def test_a_wet_year_is_no_fault_though_the_satellite_reads_low_under_cloud():
    rng = np.random.default_rng(1)
    is_wet = (DAYS > 15_300) & (DAYS < 15_665)
    cloud = rng.uniform(0.1, 0.6, len(DAYS)) * (rng.random(len(DAYS)) < np.where(is_wet, 0.9, 0.3))
    own = 0.75 * (1 - cloud)
    satellite = own * (1 - 0.2 * cloud) * rng.normal(1, 0.02, len(DAYS))
    assert np.log(own / satellite)[is_wet].mean() - np.log(own / satellite)[~is_wet].mean() > 0.04

    levels = segments.fit(gain.against(AXIS, own, satellite)).level
    assert np.ptp(levels) < 0.015


def test_a_step_is_dated_and_sized_beside_a_yearly_cycle():
    rng = np.random.default_rng(2)
    sky = rng.uniform(0.3, 0.75, len(DAYS))
    cycle = 0.03 * np.sin(2 * np.pi * DAYS / 365.25)
    own = sky * np.exp(cycle - 0.05 * (DAYS >= 15_700) + rng.normal(0, 0.03, len(DAYS)))

    before, after = segments.stretches(gain.against(AXIS, own, sky))
    assert after.first == pytest.approx(15_700, abs=10)
    assert after.opening - before.closing == pytest.approx(-0.05, abs=0.005)


def test_the_error_of_a_level_is_that_of_a_mean():
    first = 14_610 + 10.0 * np.arange(146)  # four whole years, so that the cycle takes nothing from the level
    flat = segments.Gain(first, first + 9, np.zeros(146), np.full(146, 1 / 0.02**2), cycle_sd=0.03)
    (stretch,) = segments.stretches(flat)
    assert stretch.error == pytest.approx(0.02 / 146**0.5, rel=0.01)


def test_a_reference_that_never_varies_gives_the_plain_ratio():
    ratio = gain.against(AXIS, np.full(len(DAYS), 0.63), np.full(len(DAYS), 0.7))
    assert ratio.value == pytest.approx(np.log(0.9))
