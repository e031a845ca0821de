"""One answer from each kind of evidence, through a whole run."""

import json
from datetime import date

import numpy as np
import polars as pl
import pytest
from typer.testing import CliRunner

import solarlake
from solarlake.cli import app
from solarlake.warehouse.solar import sun

DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
GHI = np.array([2.3, 3.2, 4.5, 5.6, 6.6, 7.5, 7.7, 6.8, 5.2, 3.6, 2.5, 2.0])
DNI = np.array([3.6, 4.4, 5.1, 5.4, 6.2, 7.6, 8.3, 7.4, 6.0, 4.5, 3.7, 3.2])
SETTINGS = """
[[station]]
id = "greenhouse"
under_cover = true

[[correct]]
station = "scaled"
factor = 1.05
reason = "the calibration certificate"
"""


def months(station, years, source="station", ghi=GHI, dni=np.nan):
    year, month = np.repeat(years, 12), np.tile(np.arange(1, 13), len(years))
    values = {"ghi_kwh_m2_day": np.resize(ghi, len(year)), "dni_kwh_m2_day": np.resize(dni, len(year))}
    return pl.DataFrame({"station": station, "source": source, "year": year, "month": month, **values}).fill_nan(None)


@pytest.fixture(scope="module")
def lake(new_lake):
    lake = new_lake()
    swing = np.repeat(np.resize([0.98, 1.02], 16), 12) * np.tile(GHI, 16)
    dates = pl.date_range(date(2021, 1, 1), date(2021, 12, 31), eager=True)
    toa = sun.over_days(dates.to_physical().to_numpy().astype(float), 40.0, 10.0).toa_w_m2 * 0.024
    kt = np.random.default_rng(16).uniform(0.45, 0.7, 365)
    lake.whole_year = (kt * toa).sum()
    days = pl.DataFrame({"station": "days", "date": dates, "ghi_kwh_m2": (kt * toa).round(3)})
    four_years = pl.date_range(date(2018, 1, 1), date(2021, 12, 31), eager=True)
    toa = sun.over_days(four_years.to_physical().to_numpy().astype(float), 40.0, 20.0).toa_w_m2 * 0.024
    kt = np.random.default_rng(17).uniform(0.55, 0.72, len(toa))
    true = pl.DataFrame({"station": "desert", "date": four_years, "ghi_kwh_m2": kt * toa, "dni_kwh_m2": 24 * kt - 9})
    lake.desert = true.select(pl.col("ghi_kwh_m2", "dni_kwh_m2").mean() * 365).row(0)
    tables = {
        "desert": true.tail(365),
        "desert-sky": true.with_columns(
            pl.col("ghi_kwh_m2") * 0.95, pl.col("dni_kwh_m2") * 0.88, source=pl.lit("cams")
        ),
        "normals": months("normals", [0]).drop("year"),
        "greenhouse": months("greenhouse", [0]).drop("year"),
        "one-year": months("one-year", [2021], dni=DNI),
        "scaled": months("scaled", [2021]),
        "sixteen": months("sixteen", range(2001, 2017), ghi=swing),
        "ratio": months("ratio", range(2001, 2017), ghi=swing, dni=np.r_[DNI, np.full(180, np.nan)]),
        "sky": months("sky", range(2001, 2005), "cams", dni=DNI),
        "apart": pl.concat([months("apart", [2021]), months("apart", [2001, 2002], "cams", GHI * 0.9)]),
        "half": months("half", [2021]).head(6),
        "days": days.filter(pl.col("date").dt.month() != 4, pl.col("date").dt.day() != 10),
    }
    for name, table in tables.items():
        lake.write(f"{name}.csv", table.select(each for each in table if each.count()).write_csv())
    lake.write("annual.csv", "station,ghi_kwh_m2,dni_kwh_m2\nannual,1750,2100\n")
    longitudes = {name: 3 * n - 100 for n, name in enumerate([*tables, "annual"])} | {"days": 10, "desert": 20}
    places = [f"{name},40,{longitude}" for name, longitude in longitudes.items()]
    lake.write("stations.csv", "\n".join(["station,latitude,longitude", *places, ""]))
    lake.configure(SETTINGS)
    assert not lake.run(lake.files).problems
    return lake


def answer(lake, station, variable):
    found = solarlake.assess(station, home=lake.home)
    parts = found.uncertainty_budget.filter(variable=variable).select("component", "uncertainty_pct")
    return found.long_term.filter(variable=variable).row(0, named=True) | {"parts": dict(parts.rows())}


def test_measured_dni_has_a_pyrheliometers_term_and_no_models(lake):
    row = answer(lake, "one-year", "dni")
    assert (row["basis"], row["p50_kwh_m2"]) == ("measured", pytest.approx(DNI @ DAYS))
    assert row["parts"] == pytest.approx({"sensor": 1.5, "years": 6})
    assert row["p90_kwh_m2"] == pytest.approx(DNI @ DAYS * (1 - 1.2816 * 0.06185), abs=0.1)
    assert "short" in row["caveats"]


def test_sixteen_years_show_their_own_spread(lake):
    # s = 2 √(16 / 15) = 2.066, and s / √16 = 0.516.
    row = answer(lake, "sixteen", "ghi")
    assert (row["years"], row["first_year"], row["last_year"]) == (16, 2001, 2016)
    assert (row["parts"]["sensor"], row["parts"]["years"]) == pytest.approx((2, 0.516), abs=1e-3)


def test_a_year_of_dni_scales_the_model_over_sixteen_of_global(lake):
    # The measured year had 2 % less global than usual, which is 3 to 5 % of DNI.
    row = answer(lake, "ratio", "dni")
    assert row["basis"] == "modelled"
    assert 1.03 < row["p50_kwh_m2"] / (DNI @ DAYS) < 1.05
    assert row["uncertainty_pct"] < 0.6 * answer(lake, "sixteen", "dni")["uncertainty_pct"]


def test_a_correction_moves_dated_months_and_the_dni_modelled_from_them(lake):
    ghi, dni = answer(lake, "scaled", "ghi"), answer(lake, "scaled", "dni")
    assert (ghi["p50_kwh_m2"], ghi["uncorrected_kwh_m2"]) == pytest.approx((1.05 * GHI @ DAYS, GHI @ DAYS))
    assert 1.07 < dni["p50_kwh_m2"] / dni["uncorrected_kwh_m2"] < 1.13


def test_a_measured_year_sets_the_level_of_four_satellite_years(lake):
    for variable, true in zip(("ghi", "dni"), lake.desert, strict=True):
        row = answer(lake, "desert", variable)
        assert (row["basis"], row["years"], row["p50_kwh_m2"]) == ("adapted", 4, pytest.approx(true, rel=0.01))
        assert row["uncertainty_pct"] < 4
    assert row["uncorrected_kwh_m2"] == pytest.approx(true * (1 + 3 * 0.88) / 4, rel=0.01)


def test_a_satellite_alone_has_its_own_term(lake):
    assert answer(lake, "sky", "ghi")["parts"] == pytest.approx({"satellite": 5, "years": 0.75})
    assert answer(lake, "sky", "dni")["parts"]["satellite"] == 10


def test_a_satellite_that_does_not_overlap_is_not_blended_in(lake):
    row = answer(lake, "apart", "ghi")
    assert (row["basis"], row["p50_kwh_m2"], row["years"]) == ("measured", pytest.approx(GHI @ DAYS), 1)
    assert "too little overlap" in row["caveats"]


def test_gaps_are_weighted_and_a_missing_month_bridged(lake):
    row = answer(lake, "days", "ghi")
    assert row["p50_kwh_m2"] == pytest.approx(lake.whole_year, rel=0.005)
    assert row["parts"]["filling"] == pytest.approx(5 / 30.5, rel=0.02)
    assert row["parts"]["bridging"] == pytest.approx(11 * 0.105, rel=0.05)  # April has 10.5 % of the year
    assert "bridged" in row["caveats"]


def test_a_lone_annual_figure_is_taken_as_it_is(lake):
    assert [answer(lake, "annual", each)["p50_kwh_m2"] for each in ("ghi", "dni")] == pytest.approx([1750, 2100], 1e-6)


def test_a_station_under_cover_is_marked(lake):
    assert all("under cover" in answer(lake, "greenhouse", each)["caveats"] for each in ("ghi", "dni"))
    assert "cover" not in answer(lake, "normals", "ghi")["caveats"]


def test_the_parts_add_up_to_the_whole(lake):
    sql = """SELECT max(abs(long_term.uncertainty_pct - whole)) FROM long_term JOIN (
                 SELECT station_id, variable, sqrt(sum(uncertainty_pct ** 2)) AS whole FROM uncertainty_budget GROUP BY ALL
             ) USING (station_id, variable)"""
    assert lake.value(sql) < 1e-6


@pytest.mark.parametrize(
    ("station", "message"), [("half", "lacks July, August.*Add "), ("sixten", "Did you mean sixteen")]
)
def test_a_station_with_no_answer_is_told_why(lake, station, message):
    with pytest.raises(solarlake.SolarlakeError, match=message):
        solarlake.assess(station, home=lake.home)


def test_the_command_prints_words_or_json(lake):
    call = ["assess", "one-year", "--home", str(lake.home)]
    assert f"P50 {DNI @ DAYS:.0f}" in CliRunner().invoke(app, call).stdout
    printed = json.loads(CliRunner().invoke(app, [*call, "--json"]).stdout)
    assert [row["variable"] for row in printed["long_term"]] == ["ghi", "dni"]
