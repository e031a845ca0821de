"""The flagger, on rows made in memory: who is blamed, what rounding explains, and values of any size."""

import numpy as np
import polars as pl
import pytest

from solarlake.quality.flags.flagger import flag_rows
from solarlake.warehouse.ingest.rows import Rows
from solarlake.warehouse.store.flag_bits import bit
from support.builders import MADRID, clear_sky

COMPARISONS, RUNS = bit("closure") | bit("diffuse_ratio"), bit("stuck") | bit("interpolated")
CLEAR = clear_sky("2021-01-01", 365)
CLEAR = CLEAR[CLEAR.index.day_of_year % 9 == 0]
ASWAN = (24.1, 32.9)


def failed(start, minutes, values, place=MADRID):
    start = np.asarray(start, "datetime64[us]")
    times = {"start": start, "end": start + np.timedelta64(minutes, "m"), "date": start.astype("datetime64[D]")}
    frame = pl.DataFrame(times | {"placement": np.zeros(len(start), int)} | {k: np.array(v) for k, v in values.items()})
    placement = {"stream": 0, "latitude": place[0], "longitude": place[1], "is_ground": True, "is_dated": True}
    flags = flag_rows(Rows(frame, pl.DataFrame([placement]), minutes < 1440, within="stream"))
    return {name: each.failed for name, each in flags.items()}


def failed_in(sky, minutes=10):
    return failed(sky.index.tz_localize(None), minutes, dict(sky.items()))


def weather(rng, cloudless=False):
    """Clear, broken and overcast days, as three sound sensors read them."""
    sky, days = CLEAR.copy(), len(CLEAR) // 144
    cover = np.repeat(rng.choice([0] if cloudless else [0, 0.2, 0.5, 0.8, 1], days), 144)
    through = np.where(np.repeat(rng.random(days * 48), 3) < cover, rng.uniform(0, 0.5, len(sky)) * (cover < 1), 1)
    beam = (sky["ghi"] - sky["dhi"]) * through
    sky["dhi"] += (1 - through) * sky["ghi"] * rng.uniform(0.1, 0.3, len(sky))
    sky["dni"] *= through
    sky["ghi"] = sky["dhi"] + beam
    return sky * rng.normal(1, 0.004, sky.shape) * rng.uniform(0.99, 1.01, 3)


def spoil(sky, variable, fault, rng):
    """Return a copy with one sensor faulty, all the time or in spells."""
    value, spoiled = sky[variable], sky.copy()
    during = np.repeat(rng.random(len(sky) // 24) < rng.choice([0.3, 1]), 24)
    wrong = {
        "low": value * rng.uniform(0.05, 0.95),
        "high": value * np.exp(rng.uniform(0.05, 1.4)),
        "offset": value + rng.uniform(-200, 300),
        "zero": value * 0,
        "stuck": value * 0 + rng.uniform(10, 900),
        "noise": value * 0 + rng.normal(rng.uniform(10, 900), 5, len(sky)),
        "parked": value * 0,
    }[fault]
    if fault == "parked":
        spoiled.loc[during, "dhi"], variable = sky["ghi"] * rng.uniform(0.9, 1.1), "dni"
    spoiled.loc[during, variable] = wrong
    return spoiled


@pytest.mark.parametrize("fault", ["low", "high", "offset", "zero", "stuck", "noise", "parked"])
@pytest.mark.parametrize("variable", ["dhi", "dni"])
def test_a_faulty_diffuse_or_direct_sensor_never_flags_global(variable, fault):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        sky, minutes = spoil(weather(rng), variable, fault, rng), (10, 60)[seed % 2]
        sky = sky.resample(f"{minutes}min").mean().dropna()
        assert (failed_in(sky, minutes)["ghi"] == failed_in(sky[["ghi"]], minutes)["ghi"]).all(), seed


@pytest.mark.parametrize(
    ("variable", "gain", "cloudless"),
    [
        *(("ghi", gain, cloudless) for gain in (0.8, 1.2) for cloudless in (True, False)),
        ("dni", 0.6, False),
        ("dhi", 0.5, False),
    ],
)
def test_the_sensor_that_is_plainly_wrong_takes_the_blame(variable, gain, cloudless):
    sky = weather(np.random.default_rng(1), cloudless)
    spoiled = failed_in(sky.assign(**{variable: sky[variable] * gain}))
    light = sky["dhi" if variable == "dhi" else "dni"]
    lost = {name: light[mask & COMPARISONS > 0].sum() / light.sum() for name, mask in spoiled.items()}
    assert lost.pop(variable) > 0.6  # on the other days, the evidence is too weak to tell
    assert max(lost.values()) < 0.4


def test_a_day_has_the_same_flags_in_any_slice():
    sky = weather(np.random.default_rng(2))
    sky = sky.assign(ghi=sky["ghi"] * 1.2).round(-1)
    whole, days = failed_in(sky), [failed_in(day) for _, day in sky.groupby(sky.index.date)]
    for name, mask in whole.items():
        assert mask.any()
        assert (np.concatenate([day[name] for day in days]) == mask).all()


def desert_year(unit_kwh):
    kwh = 6.55 - 1.75 * np.cos(2 * np.pi * (np.arange(365) + 10) / 365) + np.random.default_rng(3).normal(0, 0.015, 365)
    return np.round(kwh / unit_kwh) * unit_kwh


def runs_in_days(kwh):
    days = np.datetime64("2021-01-01") + np.arange(365)
    return np.flatnonzero(failed(days, 1440, {"ghi": kwh * 1000 / 24}, ASWAN)["ghi"] & RUNS).tolist()


@pytest.mark.parametrize("unit_kwh", [0.1 / 3.6, 0.05, 0.1, 1 / 3.6, 0.5])
def test_a_steady_year_coarsely_rounded_is_not_stuck(unit_kwh):
    assert runs_in_days(desert_year(unit_kwh)) == []


def test_a_stuck_sensor_shows_through_coarse_rounding():
    steady = desert_year(0.1)
    steady[60:100] = steady[60]  # while the season moves on
    assert set(range(60, 100)) <= set(runs_in_days(steady)) <= set(range(55, 100))
    changeable = np.round(desert_year(0.1) * np.random.default_rng(4).uniform(0.4, 1, 365), 1)
    changeable[170:177] = 6.0
    assert runs_in_days(changeable) == list(range(170, 177))
    assert len(runs_in_days(np.full(365, 5.0))) == 365


@pytest.mark.parametrize(("minutes", "unit"), [(1, 1), (1, 10), (10, 5), (10, 10), (10, 100 / 6), (10, 50)])
def test_clear_days_coarsely_rounded_are_neither_stuck_nor_interpolated(minutes, unit):
    sky = (clear_sky("2021-03-01", 3, minutes) / unit).round() * unit
    assert {name: np.count_nonzero(mask & RUNS) for name, mask in failed_in(sky, minutes).items()} == dict.fromkeys(
        sky, 0
    )
    held = slice("2021-03-02 08:00", "2021-03-02 11:00")
    sky.loc[held, "ghi"] = sky.loc[held, "ghi"].iloc[0]
    assert (failed_in(sky, minutes)["ghi"][sky.index.slice_indexer(held.start, held.stop)] & bit("stuck")).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("fill", [9.97e36, -1e38, 1.7e308, np.inf, -np.inf])
def test_a_value_of_any_size_is_impossible_and_costs_no_other(fill):
    sound = weather(np.random.default_rng(5))
    for variable in sound:
        sky = sound.copy()
        sky.loc[sky.index[[0, 72, 73]], variable] = fill
        before, after = failed_in(sound), failed_in(sky)
        assert (after[variable][[0, 72, 73]] & bit("impossible")).all()
        assert sum(np.count_nonzero(after[name] != before[name]) for name in sound) == 3
