"""The figures that we quote, against what benchmarks/accuracy.py measures on real stations."""

from dataclasses import astuple, replace

import pytest

import accuracy
from solarlake.warehouse.solar import beam_share, recommended


@pytest.fixture
def measured(samples):
    if not (samples.parent / "benchmark").is_dir():
        pytest.skip("the folder benchmark/ is not beside the samples")
    return accuracy.read_benchmark(samples.parent / "benchmark")


def test_the_headline_is_what_the_benchmark_measures_and_meets_our_aims(measured):
    scores = accuracy.headline(measured, accuracy.left_out(measured))
    assert scores == recommended.HEADLINE
    assert scores["with_aerosol"].rmse_pct <= 5.5
    assert scores["without_aerosol"].rmse_pct <= 10
    assert scores["study_nine"].rmse_pct <= 5.5
    assert all(3 <= scores[case].below_p90_pct <= 18 for case in ("with_aerosol", "without_aerosol"))


def test_the_coefficients_are_those_fitted_on_all_stations(measured):
    for shipped, fitted in zip(astuple(beam_share.FITTED), astuple(accuracy.fit(measured, slice(None))), strict=True):
        assert shipped == pytest.approx(fitted, abs=1e-4)


def test_neither_a_station_nor_its_neighbour_has_a_say_in_its_own_estimate(measured):
    before, pair = accuracy.left_out(measured), (measured.names == "dtu") | (measured.names == "roskilde")
    after = accuracy.left_out(replace(measured, dni_kwh_m2_day=measured.dni_kwh_m2_day * (1 + pair[:, None])))
    for case in before:
        assert after[case][pair] == pytest.approx(before[case][pair])
        assert after[case][~pair] != pytest.approx(before[case][~pair], rel=1e-3)
