"""Kd–Kt correlations against published and hand-calculated values."""

import numpy as np
import pytest

from solarlake.warehouse.solar import correlations
from solarlake.warehouse.solar.correlations import correlations_for
from solarlake.warehouse.solar.sky import Sky

KT = np.linspace(0.02, 0.95, 931)


def kd(scale, name, kt, elevation=45):
    return correlations_for(scale)[name].kd(Sky.steady(np.array([kt], float), elevation))[0]


@pytest.mark.parametrize(
    ("name", "at_half"),
    {
        "liu_jordan": 0.474,
        "collares_pereira_rabl": 0.604,
        "ruth_chant": 0.609,
        "muneer_hawas": 0.594,
        "galan": 0.597,
        "madrid": 0.554,
        "sevilla": 0.619,
        "valencia": 0.661,
    }.items(),
)
def test_daily_correlations_give_their_check_values_and_do_not_jump(name, at_half):
    assert kd("day", name, 0.5) == pytest.approx(at_half, abs=6e-4)
    assert np.abs(np.diff(correlations_for("day")[name].kd(Sky(KT)))).max() < 0.035


def test_other_correlations_by_hand():
    assert kd("hour", "brl", 0.5) == pytest.approx(0.685, abs=5e-4)
    assert (kd("month", "iqbal", 0.7), kd("month", "iqbal_extended", 0.7)) == pytest.approx((0.3688, 0.2706))
    assert kd("month", "collares_pereira_rabl", 0.5) == pytest.approx(0.775 - 0.505 * np.cos(np.radians(45.5)))
    assert kd("dekad", "valencia", 0.9) == pytest.approx(1.032 - 0.968 * 0.8)
    assert kd("hour", "spencer", 0.5) == pytest.approx(1.412 - 1.725 * 0.5)
    assert kd("hour", "boes", 0.5) == pytest.approx(1 - 380 / 683.05)
    assert kd("hour", "bruno", 0.5) == pytest.approx(0.31 + 0.278 * np.sin(2.31))
    assert kd("hour", "bugler", 0.5, 90) == pytest.approx((1.29 - 1.19 * 0.63245) / (1 - 0.334 * 0.63245), abs=1e-4)
    for each in correlations.CORRELATIONS:
        values = each.kd(Sky.steady(KT, 30))
        assert ((values >= 0) & (values <= 1)).all(), each.name


@pytest.mark.parametrize(
    ("curve", "peak"),
    [
        (correlations.SEVILLA_HOURLY, (0.44, 0.335)),
        *zip(
            list(correlations.IQBAL_BY_ELEVATION.values())[1:],
            [(0.43, 0.325), (0.44, 0.336), (0.46, 0.354)],
            strict=True,
        ),
        *zip(
            list(correlations.SEVILLA_BY_ELEVATION.values())[1:],
            [(0.42, 0.34), (0.47, 0.39), (0.43, 0.38), (0.49, 0.37), (0.50, 0.41), (0.48, 0.42)],
            strict=True,
        ),
    ],
)
def test_kdo_curves_peak_where_published(curve, peak):
    kdo = curve.kdo(KT[KT < 0.7])
    assert (KT[kdo.argmax()], kdo.max()) == pytest.approx(peak, abs=0.012)
