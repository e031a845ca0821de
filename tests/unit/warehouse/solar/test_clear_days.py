"""Allen's and ASHRAE's clear days, against hand calculations and known coefficients."""

from datetime import date, datetime

import numpy as np
import polars as pl
import pytest
from pvlib.atmosphere import pres2alt

from solarlake.warehouse.derive.tables.clear_day_fits import clear_hours, fit_month
from solarlake.warehouse.solar import planes, sun
from solarlake.warehouse.solar.clear_days import Allen, diffuse_index, mean_sine

JULY = (1085, 0.207, 0.136)  # A, B and C


def test_allens_midsummer_day_at_40_north():
    cosine = sun.cos_zenith_at(np.linspace(-np.pi, np.pi, 1440), np.radians(23.45), 40)
    sine = mean_sine(cosine, cosine)
    beam = Allen(pres2alt(94_000), 1.2, 1).beam_index(sine)
    assert [sine.item(), beam.item(), diffuse_index(beam).item()] == pytest.approx([0.745, 0.624, 0.125], abs=0.001)


def test_allens_diffuse_under_a_weak_beam():
    assert diffuse_index(np.array([0.05, 0.1, 0.2])) == pytest.approx([0.204, 0.262, 0.278])


def test_a_plane_has_its_own_beam_index():
    # On the equator, an east wall has cos i = cos δ sin |ω| until noon, and s = cos δ / 2. In March, δ is −2.8°.
    # At sea level W = 19.12 mm, so KB = 0.98 exp(−0.2962 − 0.3223) = 0.528.
    light = Allen().mean_days(0)
    beam = Allen().on_plane("isotropic", 90, 90, light, 0.2)[0]
    assert beam[2].mean() == pytest.approx(0.528 * light.normal[2, 0] * 0.9988 / (2 * np.pi), rel=0.002)


@pytest.mark.parametrize("latitude", [-90, -67, 0, 66.6, 90])
def test_a_clear_day_is_possible_everywhere(latitude):
    light = Allen().mean_days(latitude)
    for model in planes.SKY_MODELS:
        parts = Allen().on_plane(model, planes.TILTS[::6, None, None], 0, light, 0.2)
        assert all(((part >= 0) & (part < 1400)).all() for part in parts), model


def hourly(days, cosines=(0.3, 0.45, 0.6, 0.75, 0.9), first=1, dimmed=1.0):
    a, b, c = JULY
    rows = [
        (date(2021, 7, day), datetime(2021, 7, day, hour), cosine)
        for day in range(first, first + days)
        for hour, cosine in enumerate(cosines)
    ]
    cosine = pl.col("cos_zenith")
    dni = dimmed * a * (-b / cosine).exp()
    return pl.LazyFrame(rows, ["date", "start_utc", "cos_zenith"], orient="row").with_columns(
        **{key: pl.lit("x") for key in ("station_id", "source", "product")},
        ghi_w_m2=dni * (cosine + c),
        dni_w_m2=dni,
        dhi_w_m2=c * dni,
        toa_w_m2=1322 * cosine,
        ghi_sd_w_m2=pl.lit(None, pl.Float64),
    )


def without(frame, *columns):
    return frame.with_columns(pl.lit(None, pl.Float64).alias(column) for column in columns)


@pytest.mark.parametrize("missing", [(), ("dni_w_m2",), ("dhi_w_m2",)])
def test_ashraes_coefficients_are_recovered_among_cloudy_days(missing):
    month = without(pl.concat([hourly(6), hourly(9, first=7, dimmed=0.5)]), *missing)
    assert fit_month(clear_hours(month)) == pytest.approx((*JULY, 30, 6, *[0] * 6), abs=1e-6)


def test_the_errors_are_those_of_unseen_days():
    # One day in five is 10 % brighter. Unseen, it is missed by 0.1; with it, the fit is 1.1^¼ too high on the others.
    row = fit_month(clear_hours(pl.concat([hourly(4), hourly(1, first=5, dimmed=1.1)])))
    dni = hourly(1).collect()["dni_w_m2"].to_numpy()
    error = np.sqrt((0.1**2 + 4 * (1.1**0.25 - 1) ** 2) / 5 * np.mean(dni**2))
    assert row[8] == pytest.approx(100 * error / (1.02 * dni.mean()))


def test_hours_that_settle_nothing_give_no_fit():
    brighter_when_low = hourly(9).with_columns(dni_w_m2=1000 - 100 * pl.col("cos_zenith"))
    for month in (hourly(4), hourly(9, [0.8] * 5), without(hourly(9), "dni_w_m2", "dhi_w_m2"), brighter_when_low):
        assert fit_month(clear_hours(month)) is None
