"""Kriging and its leave-one-out errors."""

import numpy as np
import pytest

from solarlake.warehouse.solar.earth import positions_km
from solarlake.warehouse.stats import kriging
from solarlake.warehouse.stats.kriging import krige


def test_the_closed_form_leave_one_out_equals_kriging_without_the_station():
    rng = np.random.default_rng(1)
    places = np.column_stack([rng.uniform(37, 43, 30), rng.uniform(-8, 0, 30), rng.uniform(0, 1000, 30)])
    values = (2000 - 80 * (places[:, 0] - 40) + 60 * np.sin(places[:, 1]) + rng.normal(0, 20, 30))[:, None]
    (whole,) = krige(places, values, places)
    for out in range(5):
        (others,) = krige(np.delete(places, out, 0), np.delete(values, out, 0), places[[out]])
        assert whole.left_out[out] == pytest.approx(others.value[0], abs=3)


def test_it_predicts_as_scikit_learns_gaussian_process_does(monkeypatch):
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    monkeypatch.setattr(kriging, "_RANGES_KM", [300.0])
    monkeypatch.setattr(kriging, "_NUGGETS", [0.1])
    monkeypatch.setattr(kriging, "_TRENDS", {"constant": (10, 0, 0)})
    rng = np.random.default_rng(2)
    places = np.column_stack([rng.uniform(37, 43, 40), rng.uniform(-8, 0, 40), np.zeros(40)])
    values, km = rng.normal(2000, 100, 30), positions_km(*places[:, :2].T)
    (ours,) = krige(places[:30], values[:, None], places[30:])

    kernel = kernels.Matern(300, nu=0.5) + kernels.ConstantKernel(10)
    process = GaussianProcessRegressor(kernel, alpha=0.1, optimizer=None).fit(km[:30], values - values.mean())
    mean, sd = process.predict(km[30:], return_std=True)
    variance = process.y_train_ @ process.alpha_ / 30
    assert ours.value == pytest.approx(mean + values.mean())
    assert ours.sd == pytest.approx(np.sqrt((sd**2 + 0.1) * variance))
