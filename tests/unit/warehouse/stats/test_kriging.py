"""Kriging and its leave-one-out errors."""

import numpy as np
import pytest

from solarlake.warehouse.stats.kriging import krige


def test_the_closed_form_leave_one_out_equals_kriging_without_the_station():
    rng = np.random.default_rng(1)
    places = np.column_stack([rng.uniform(37, 43, 30), rng.uniform(-8, 0, 30), rng.uniform(0, 1000, 30)])
    values = (2000 - 80 * (places[:, 0] - 40) + 60 * np.sin(places[:, 1]) + rng.normal(0, 20, 30))[:, None]
    (whole,) = krige(places, values, places)
    for out in range(5):
        (others,) = krige(np.delete(places, out, 0), np.delete(values, out, 0), places[[out]])
        assert whole.left_out[out] == pytest.approx(others.value[0], abs=3)
