"""Site adaptation on made-up skies, where the truth is known."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from solarlake.warehouse.assessment.adaptation_choice import adapt_site, choose
from solarlake.warehouse.assessment.adaptation_records import Fitted, Ground, adapted
from solarlake.warehouse.solar import sun
from solarlake.warehouse.stats.adaptation import score, warranted
from solarlake.warehouse.stats.adaptation_inputs import Record

FIRST_DAY = 16436  # 1 January 2015


def sky(years=3, latitude=37.0):
    rng = np.random.default_rng(16)
    hour = FIRST_DAY * 24 + np.arange(years * 365 * 24)
    over = sun.over(hour * 3600.0, hour * 3600.0 + 3600, latitude, 0.0)
    kt = (np.repeat(0.8 * rng.beta(3, 1.2, years * 365), 24) + rng.normal(0, 0.05, len(hour))).clip(0.03, 0.8)
    dni = over.normal_w_m2 * (1.3 * (kt - 0.3)).clip(0)
    columns = (hour, hour // 24, over.toa_w_m2, over.normal_w_m2, over.cos_zenith, kt * over.toa_w_m2, dni)
    return Record("hour", *(each[over.cos_zenith > 0] for each in columns))


def by_day(hours):
    day, rank = np.unique(hours.day, return_inverse=True)
    toa, normal, ghi, dni = (np.bincount(rank, each) / 1000 for each in (hours.toa, hours.normal, hours.ghi, hours.dni))
    return Record("day", day, day, toa, normal, toa / 24 / 1.366, ghi, dni)


def measured(*records, days=365, pct=1.2, with_dni=True):
    def rows(each):
        columns = {"time": each.time, "ghi": each.ghi, "dni": each.dni if with_dni else np.nan}
        return pl.DataFrame(columns | {"ghi_pct": pct, "dni_pct": pct}).filter(each.day < FIRST_DAY + days)

    return Ground({each.step: rows(each) for each in records})


def run(hours, ground):
    records = {"hour": hours, "day": by_day(hours)}
    outcomes = adapt_site(records, ground)
    fits = {name: Fitted(o.step, o.adaptation.transfer) for name, o in outcomes.items() if o.adaptation.method_pct}
    return outcomes, adapted(records, fits, "hour")


TRUTH = sky()
LATER = TRUTH.day >= FIRST_DAY + 365
#: Too bright under cloud, and with too much beam.
HAZY = replace(TRUTH, ghi=0.8 * TRUTH.ghi + 0.17 * TRUTH.toa, dni=0.9 * TRUTH.dni + 90)


def test_scores_by_hand():
    found = score(np.array([2.0, 4, 3, 5]), np.array([1.0, 2, 3, 4]))
    # Errors 1, 2, 0, 1 on a mean of 2.5. The distributions are 1 apart over a span of 4.
    assert (found.mbe_pct, found.rmse_pct, found.ksi_pct) == pytest.approx((40, 48.99, 25 / 0.815), abs=0.01)


def test_the_share_moved_by_hand():
    assert warranted(3, 4) == pytest.approx(0.5 * 25 / 41)


@pytest.mark.parametrize("step", ["hour", "day"])
def test_one_year_mends_the_others_within_physical_limits(step):
    outcomes, values = run(HAZY, measured(TRUTH if step == "hour" else by_day(TRUTH)))
    for name in ("ghi", "dni"):
        before, after = (
            score(each[LATER], getattr(TRUTH, name)[LATER]) for each in (getattr(HAZY, name), values[name])
        )
        assert outcomes[name].step == step
        assert before.mbe_pct > 8
        assert abs(after.mbe_pct) < 1
        assert after.rmse_pct < before.rmse_pct / 2
    assert (values["ghi"] <= TRUTH.toa).all()
    assert (values["dni"] >= 0).all()
    assert (values["dni"] * TRUTH.cos_zenith <= values["ghi"]).all()


def test_a_satellite_as_good_as_the_sensor_is_left_alone():
    outcomes, values = run(TRUTH, measured(replace(TRUTH, ghi=TRUTH.ghi * 0.99), pct=2.9, with_dni=False))
    assert outcomes["ghi"].adaptation.method == "none"
    assert np.array_equal(values["ghi"], TRUTH.ghi)
    assert np.array_equal(values["dni"], TRUTH.dni)


def test_a_doubtful_sensor_moves_it_less_and_unmeasured_dni_follows():
    low = replace(TRUTH, ghi=TRUTH.ghi * 0.95)
    good, doubtful = (run(TRUTH, measured(low, pct=pct, with_dni=False))[0] for pct in (1.2, 8.0))
    assert good["ghi"].change_pct == pytest.approx(-5, abs=0.25)
    assert -1.2 < doubtful["ghi"].change_pct < 0
    assert good["dni"].adaptation.method_pct is None
    assert 1.3 < good["dni"].change_pct / good["ghi"].change_pct < 2.8


def test_a_short_overlap_is_said():
    outcomes, values = run(HAZY, measured(TRUTH, days=59))
    assert outcomes["ghi"].note == "Too little overlap to adapt global: 2 months, where 6 are needed."
    assert np.array_equal(values["ghi"], HAZY.ghi)
    partial = run(HAZY, measured(TRUTH, days=243))[0]["ghi"]
    assert partial.adaptation.method == "ratio"
    assert "lacks September to November" in partial.note


def test_clocks_that_differ_are_paired_by_the_day():
    outcome = run(HAZY, measured(replace(TRUTH, time=TRUTH.time + 1), by_day(TRUTH)))[0]["ghi"]
    assert outcome.step == "day"
    assert "clocks differ in 12 months" in outcome.note


def test_a_long_record_is_chosen_first_and_then_the_closer():
    noisy = replace(TRUTH, ghi=TRUTH.ghi * np.random.default_rng(1).uniform(0.7, 1.3, len(TRUTH.ghi)))
    days = {"noisy": by_day(noisy), "biased": by_day(replace(TRUTH, ghi=TRUTH.ghi * 1.1)), "short": by_day(sky(1))}
    satellites = {(name, ""): {"day": each} for name, each in days.items()}
    assert choose(satellites, measured(by_day(TRUTH))) == ("biased", "")
    del satellites["biased", ""]
    assert choose(satellites, measured(by_day(sky(1)))) == ("noisy", "")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("latitude", [-90.0, 78.0])
def test_polar_skies_with_no_beam_stay_finite(latitude):
    truth = sky(2, latitude)
    outcomes, values = run(replace(truth, ghi=truth.ghi * 1.1, dni=truth.dni * 0), measured(truth))
    assert outcomes["ghi"].change_pct == pytest.approx(-9.1, abs=0.3)
    assert np.isfinite([values["ghi"], values["dni"]]).all()
