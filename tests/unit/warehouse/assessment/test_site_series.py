"""The site's series, from frames like the tables that it reads."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from solarlake.warehouse.assessment.filling import ADAPTED, ratio_around, to_totals
from solarlake.warehouse.assessment.hours_grid import Grid, on_whole_hours
from solarlake.warehouse.assessment.site_days import days_of_site, summed
from solarlake.warehouse.assessment.site_hours import hours_of_site
from solarlake.warehouse.solar import recommended, sun

FIRST, DAYS, PLACE = 18687, 60, (40.0, 0.0)  # from 1 March 2021
GRID = Grid.of_days(FIRST, FIRST + DAYS - 1, *PLACE)
TOA, COS = GRID.sun.toa_w_m2, GRID.beam_cos_zenith
DAY_TOA = TOA.reshape(-1, 24).sum(axis=1) / 1000
NOON, DAY = 30 * 24 + 12, slice(30 * 24, 31 * 24)  # of day 30


def hours(ghi=np.nan, dhi=np.nan, dni=np.nan, grid=GRID):
    columns = {"ghi_w_m2": ghi, "dhi_w_m2": dhi, "dni_w_m2": dni}
    values = pl.DataFrame({name: each + np.zeros(len(grid.hour)) for name, each in columns.items()}, nan_to_null=True)
    rows = grid.frame().hstack(values).with_columns(corrected=False, dni_corrected=False)
    return rows.filter(pl.col("toa_w_m2") > 0, pl.any_horizontal(pl.col(list(columns)).is_not_null()))


def days(ghi=np.nan, dhi=np.nan, dni=np.nan, count=DAYS, first=FIRST):
    columns = {"ghi_kwh_m2": ghi, "dhi_kwh_m2": dhi, "dni_kwh_m2": dni}
    rows = pl.DataFrame({name: each + np.zeros(count) for name, each in columns.items()}, nan_to_null=True)
    dates = pl.Series(first + np.arange(count)).cast(pl.Date)
    rows = rows.with_columns(date=dates, ghi_factor=1.0, dni_factor=1.0, coverage=1.0)
    return rows.filter(pl.any_horizontal(pl.col(list(columns)).is_not_null()))


def series(ground=None, ground_days=None, satellite=None, satellite_days=None, place=PLACE):
    ground, satellite = (hours() if each is None else each for each in (ground, satellite))
    ground_days, satellite_days = (days() if each is None else each for each in (ground_days, satellite_days))
    hourly, sums, origins = None, days(), (ADAPTED, ADAPTED)
    if ground.height or satellite.height:
        hourly = hours_of_site(ground, ground_days, satellite, origins, *place)
        sums = summed(hourly.with_columns(station_id=pl.lit("a")).lazy())
    return hourly, days_of_site(ground_days, satellite_days, sums, origins, recommended.Site.at(*place, 0, 0.1))


def without(values, where):
    values = values.copy()
    values[where] = np.nan
    return values


@pytest.mark.parametrize(("minutes", "phase"), [(60, 30), (60, 41), (30, 15), (15, 0), (180, 0)])
def test_any_grid_goes_onto_whole_hours_with_its_energy_and_no_light_at_night(minutes, phase, monkeypatch):
    monkeypatch.setattr("solarlake.warehouse.assessment.hours_grid._SLICE_ROWS", 11)
    start = FIRST * 86400 + 60 * np.arange(phase, 3 * 1440, minutes)
    toa = sun.over(1.0 * start, start + 60.0 * minutes, *PLACE).toa_w_m2
    ghi = toa * np.random.default_rng(1).uniform(0.1, 0.8, len(toa))
    stamps = {"start": start * 10**6, "end": (start + 60 * minutes) * 10**6}
    intervals = pl.DataFrame(stamps).cast(pl.Datetime("us")).with_columns(ghi=ghi, dhi=0.3 * toa, dni=None)
    found = on_whole_hours(intervals, *PLACE, 0.9)
    by_day = found.group_by("date", maintain_order=True).agg(pl.col("ghi_w_m2").sum())["ghi_w_m2"]
    assert by_day.to_numpy() == pytest.approx(np.bincount(start // 86400 - FIRST, ghi * minutes / 60))
    assert found["dhi_w_m2"].to_numpy() == pytest.approx(0.3 * found["toa_w_m2"].to_numpy(), abs=0.3)
    assert found["toa_w_m2"].min() > 0
    assert on_whole_hours(intervals.clear(), *PLACE, 0.9).equals(found.clear())


def test_the_third_component_comes_by_closure():
    hourly, _ = series(hours(without(0.7 * TOA, NOON), 0.1 * TOA, without(np.full(len(TOA), 700.0), NOON + 24)))
    assert hourly["ghi_w_m2"][NOON] == pytest.approx(0.1 * TOA[NOON] + 700 * COS[NOON])
    assert hourly["dni_w_m2"][NOON + 24] == pytest.approx(0.6 * TOA[NOON + 24] / COS[NOON + 24])
    assert hourly["origin"].gather([NOON, NOON + 24]).to_list() == ["filled", "measured"]


def test_one_hour_takes_the_kt_beside_it_and_two_take_the_scaled_satellite():
    kt = np.full(len(TOA), 0.6)
    kt[[NOON - 1, NOON + 1]] = 0.4, 0.7
    ground = hours(without(kt * TOA, [NOON, 12, 13]))
    hourly, _ = series(ground, satellite=hours(0.5 * TOA))
    assert hourly["ghi_w_m2"][NOON] == pytest.approx(0.55 * TOA[NOON])
    assert hourly["ghi_w_m2"][12:14].to_numpy() == pytest.approx(0.6 * TOA[12:14])
    alone, daily = series(ground)
    assert (alone.height, daily.height) == (24 * DAYS - 2, DAYS - 1)


def test_the_ratio_is_over_31_days_and_only_inside_the_record():
    ground = without(np.where(np.arange(100) < 50, 1.0, 1.5), [*range(5), 40])
    ratio = ratio_around(ground, np.ones(100))
    assert ratio[[4, 34, 40]] == pytest.approx([np.nan, 1, (24 + 6 * 1.5) / 30], nan_ok=True)


def test_what_passes_a_ceiling_goes_to_the_others():
    assert to_totals(np.array([3.0, 1, 0]), np.zeros(3, int), np.array([8.0]), np.full(3, 4.0)) == pytest.approx(
        [4, 2 + 2 / 3, 4 / 3]
    )


def test_measured_days_take_the_satellites_shape_and_keep_their_totals():
    shape, measured = TOA * (0.3 + 0.01 * (GRID.hour % 24)), without(0.5 * DAY_TOA, [*range(10), 40])
    hourly, daily = series(ground_days=days(measured), satellite=hours(shape))
    assert hourly["ghi_w_m2"][DAY].to_numpy() == pytest.approx(shape[DAY] * 1000 * measured[30] / shape[DAY].sum())
    assert set(hourly["origin"][DAY]) == {"filled"}
    assert daily["ghi_kwh_m2"][30] == measured[30]
    assert daily.select("origin", "filled_share")[[0, 30, 40]].rows() == [
        ("adapted", 0),
        ("measured", 0),
        ("filled", 1),
    ]


def test_a_gap_in_days_takes_the_scaled_satellite_day():
    _, daily = series(ground_days=days(without(0.6 * DAY_TOA, [0, 30])), satellite_days=days(0.5 * DAY_TOA, dni=4))
    assert daily["ghi_kwh_m2"].gather([0, 30]).to_numpy() == pytest.approx([0.5, 0.6] * DAY_TOA[[0, 30]])
    assert daily["dni_kwh_m2"][0] == 4 < daily["dni_kwh_m2"][30]


def test_a_satellites_gaps_do_not_cost_the_hours_that_it_has():
    ghi = without(without(0.6 * TOA, DAY), (GRID.sun.cos_zenith < 0.17) | (np.arange(len(TOA)) < 12))
    hourly, daily = series(satellite=hours(ghi))
    assert hourly.filter(origin="adapted")["ghi_w_m2"].sum() == pytest.approx(np.nansum(ghi))
    assert daily["ghi_kwh_m2"].to_numpy() == pytest.approx(0.6 * np.delete(DAY_TOA, [0, 30]))


def test_global_alone_is_split_by_erbs():
    hourly, _ = series(hours(0.5 * TOA))
    # 0.9511 − 0.1604 Kt + 4.388 Kt² − 16.638 Kt³ + 12.336 Kt⁴
    assert hourly["dhi_w_m2"][NOON] / hourly["ghi_w_m2"][NOON] == pytest.approx(0.65915)
    assert hourly["dni_origin"][NOON] == "modelled"


def test_days_are_split_so_that_their_months_agree_with_the_monthly_model():
    toa = sun.over_days(11323 + np.arange(365.0), *PLACE).toa_w_m2 * 0.024
    ghi = toa * np.random.default_rng(2).uniform(0.2, 0.78, 365)
    _, daily = series(ground_days=days(ghi, count=365, first=11323))
    months = daily.group_by(pl.col("date").dt.month(), maintain_order=True).agg(pl.col("^.*kwh_m2$").mean())
    expected = recommended.split(recommended.Site.at(*PLACE, 0, 0.1), months["ghi_kwh_m2"].to_numpy()[None])
    assert months["dni_kwh_m2"].to_numpy() == pytest.approx(expected.dni_kwh_m2[0])
    assert daily["ghi_kwh_m2"].to_list() == ghi.tolist()


@pytest.mark.parametrize("place", [(40.0, 0.0), (-33.0, 151.0), (78.0, 15.0), (-90.0, 0.0), (0.0, -179.9)])
@pytest.mark.parametrize("seed", range(4))
def test_whatever_is_given_the_components_close_and_the_tables_agree(place, seed):
    rng, count = np.random.default_rng(seed), 400
    grid = Grid.of_days(FIRST, FIRST + count - 1, *place)
    day_toa = grid.sun.toa_w_m2.reshape(-1, 24).sum(axis=1) / 1000

    def ragged(*tops):
        return [without(top * rng.random(len(top)), rng.random(len(top)) < rng.choice([0.02, 0.5])) for top in tops]

    ground, satellite = (
        hours(*ragged(1.1 * grid.sun.toa_w_m2, grid.sun.toa_w_m2, 1200 * grid.sun.sunlit), grid) for _ in range(2)
    )
    ground = ground.filter(pl.col("date") < date(2021, 3, 1) + timedelta(days=100 * seed))
    measured = days(*ragged(day_toa + 0.01, day_toa, day_toa), count)
    hourly, daily = series(ground, measured, satellite.drop_nulls("ghi_w_m2"), place=place)

    ghi, dhi, dni, cos = (hourly[name].to_numpy() for name in ("ghi_w_m2", "dhi_w_m2", "dni_w_m2", "cos_zenith"))
    assert np.abs(ghi - dhi - dni * cos).max() < 1e-9
    assert min(dhi.min(), dni.min()) >= 0
    assert max(ghi.max(), dni.max()) < 1415
    assert not ghi[cos == 0].any()
    assert not dni[cos == 0].any()
    whole = (
        hourly.filter(pl.len().over("date") == 24).group_by("date").agg(pl.col("^.*w_m2$").sum()).join(daily, "date")
    )
    assert whole.height > 0
    for name in ("ghi", "dhi", "dni"):
        assert whole[f"{name}_kwh_m2"].to_numpy() == pytest.approx(whole[f"{name}_w_m2"].to_numpy() / 1000, abs=1e-6)
        assert (daily[f"{name}_kwh_m2"].to_numpy() >= 0).all()
    assert daily.null_count().sum_horizontal().item() == 0
    assert daily["filled_share"].is_between(0, 1).all()


def real_hours(path, place):
    rows = pl.read_csv(path, infer_schema_length=None)
    start = pl.col("start").str.to_datetime("%Y-%m-%dT%H:%MZ")
    values = {name: pl.col(f"{name}_w_m2") if f"{name}_w_m2" in rows else None for name in ("ghi", "dhi", "dni")}
    intervals = rows.select(start, end=start + pl.duration(hours=1), **values)
    return on_whole_hours(intervals, *place, 0.9).with_columns(corrected=False, dni_corrected=False)


def hidden_day_errors(folder, station):
    """With every seventh day hidden: the bias and RMSE of its filled global and DNI, in per cent."""
    place = pl.read_csv(folder / "stations.csv").filter(station=station).select("latitude", "longitude").row(0)
    ground, satellite = (real_hours(folder / f"hourly/{station}{end}.csv.gz", place) for end in ("", "_nsrdb"))
    hidden = pl.col("date").to_physical() % 7 == 0
    truth = series(ground, place=place)[1].filter(hidden, origin="measured")
    filled = series(ground.filter(~hidden), satellite=satellite, place=place)[1].filter(origin="filled")
    both = truth.join(filled, on="date")
    assert both.height > 90
    errors = {}
    for name in ("ghi", "dni"):
        error = 100 * (both[f"{name}_kwh_m2_right"] - both[f"{name}_kwh_m2"]) / both[f"{name}_kwh_m2"].mean()
        errors[name] = error.mean(), (error**2).mean() ** 0.5
    return errors


@pytest.fixture
def benchmark_folder(samples):
    if not (samples.parent / "benchmark").is_dir():
        pytest.skip("needs the folder benchmark, beside the samples")
    return samples.parent / "benchmark"


def test_a_true_satellites_dni_keeps_its_level_beside_measured_global(benchmark_folder):
    place = 36.62, -116.02
    ground, satellite = (
        real_hours(benchmark_folder / f"hourly/surfrad-dra{end}.csv.gz", place) for end in ("", "_nsrdb")
    )
    found = series(ground.with_columns(dni_w_m2=None), satellite=satellite, place=place)[0]
    assert found["dni_w_m2"].sum() == pytest.approx(ground["dni_w_m2"].sum(), rel=0.02)


def test_hidden_days_of_a_real_pair_are_filled_without_the_satellites_bias(benchmark_folder):
    errors = hidden_day_errors(benchmark_folder, "surfrad-bon")
    assert abs(errors["ghi"][0]) < 2
    assert errors["ghi"][1] < 10
    assert abs(errors["dni"][0]) < 4
    assert errors["dni"][1] < 22
