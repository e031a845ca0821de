import re
from datetime import date
from importlib.resources import files
from typing import get_args

import polars as pl
import pytest

from solarlake.dashboards.report.charts import bar_chart
from solarlake.dashboards.report.facts import yearly_totals
from solarlake.dashboards.report.language import Language
from solarlake.quality.findings.finding import Kind
from solarlake.quality.findings.table import findings
from solarlake.warehouse.assessment.budget import PARTS
from solarlake.warehouse.assessment.filling import ORIGINS
from solarlake.warehouse.assessment.long_term_caveats import _CAVEATS
from solarlake.warehouse.settings import Variable
from solarlake.warehouse.solar.recommended import SENSOR_PCT
from solarlake.warehouse.stats.adaptation import METHODS

EN, ES = Language("en"), Language("es")


def listed(pattern):
    """The values that the declaration of `findings` lists for a column."""
    declared = " ".join(column.meaning for column in findings.declaration.columns)
    return re.split(r"; or |, | or ", re.search(pattern, declared)[1])


CODES = {
    "caveat": _CAVEATS,
    "kind": get_args(Kind),
    "treatment": listed(r"does with its days: (.*?)\."),
    "reference": [*listed(r"What showed it: (.*?);"), "settings"],
    "basis": ["adapted", "measured", "modelled", "satellite"],
    "component": PARTS,
    "origin": [*ORIGINS, "none"],
    "sensor": SENSOR_PCT.keys() - {"satellite"},
    "method": METHODS,
    "short": get_args(Variable),
}


@pytest.mark.parametrize("group", CODES)
def test_every_code_has_words_in_both_languages(group):
    keys = {f"{group}.{code}" for code in CODES[group]}
    assert keys <= EN.words.keys() & ES.words.keys()


def test_the_languages_have_the_same_keys_and_blanks():
    def blanks(language):
        return {key: set(re.findall(r"{\w*}", text)) for key, text in language.words.items()}

    assert blanks(EN) == blanks(ES)
    assert {code for code in _CAVEATS if blanks(ES)[f"caveat.{code}"]} == {
        code for code, (_, _, text) in _CAVEATS.items() if "{}" in text
    }


def test_no_spanish_phrase_is_english():
    assert [key for key, text in ES.words.items() if re.search(r"\b(the|of|and|is|with|by)\b", text)] == []


def test_the_template_asks_only_for_words_that_exist():
    template = (files("solarlake.dashboards.report") / "templates/report.html").read_text(encoding="utf-8")
    asked = set(re.findall(r'"([a-z]+\.[a-z_]+)"', template)) - {"parts.html", "report.css"}
    assert len(asked) > 30
    assert asked <= EN.words.keys()


def test_each_language_writes_its_own_numbers_and_dates():
    assert (EN.number(1234.5, 1), ES.number(1234.5, 1)) == ("1,234.5", "1.234,5")
    assert [ES.number(each, 1, signed=True) for each in (2, -0.04, -3.26, None)] == ["+2,0", "0,0", "\u22123,3", "–"]
    assert [ES.brief(each, 4) for each in (10, 1.025)] == ["10", "1,025"]
    assert EN.day(date(2018, 8, 3)).split() == ["3", "Aug", "2018"]
    assert ES.day(date(2018, 8, 3)).split() == ["3", "ago", "2018"]
    assert ES.datasets("nsrdb (temperature, dew point); station (wind)") == "NSRDB, Estación"


def test_a_caveat_is_one_sentence_for_both_variables():
    assert ES.caveat("corrected", ["ghi", "dni"], [4.4, -10]).split()[-7:] == [
        "+4,4",
        "%",
        "(GHI)",
        "y",
        "−10,0",
        "%",
        "(DNI).",
    ]
    assert EN.caveat("short_record", ["ghi", "dni"], [6.5, 6.5]) == "The record is short (years: 6.5)."


@pytest.mark.parametrize("code", _CAVEATS)
def test_a_caveat_is_in_per_cent_where_the_stored_one_is(code):
    assert ("%" in EN.caveat(code, ["ghi"], [3])) == ("%" in _CAVEATS[code][2])


def test_a_year_needs_no_leap_day_and_one_that_lacks_many_days_is_not_drawn():
    dates = pl.date_range(date(2019, 12, 1), date(2020, 12, 31), eager=True)
    days = pl.DataFrame({"date": dates, "ghi_kwh_m2": 5.0, "dni_kwh_m2": 6.0, "origin": "measured"})
    december, leap_year = yearly_totals(days.filter(pl.col("date") != date(2020, 2, 29)))
    assert (december["is_drawn"], december["ground_pct"]) == (False, pytest.approx(100 * 31 / 365))
    assert (leap_year["is_whole"], leap_year["ground_pct"]) == (True, 100)
    assert len(bar_chart(["a", "b"], {"ghi": [None, 1825]}).bars) == 1


def test_a_leap_year_that_lacks_its_last_day_is_not_whole():
    dates = pl.date_range(date(2019, 1, 1), date(2020, 12, 30), eager=True)
    days = pl.DataFrame({"date": dates, "ghi_kwh_m2": 5.0, "dni_kwh_m2": 6.0, "origin": "measured"})
    assert [(row["year"], row["ghi"], row["is_whole"]) for row in yearly_totals(days)] == [
        (2019, 1825, True),
        (2020, 1825, False),
    ]


def test_bars_rise_from_zero_to_their_place_on_the_axis():
    chart = bar_chart(["a", "b"], {"ghi": [1000, 1900]})
    y_of = {value: y for y, value in chart.ticks}
    assert list(y_of) == [0, 500, 1000, 1500, 2000]
    assert (chart.bars[0].y, chart.bars[0].y + chart.bars[0].height) == pytest.approx((y_of[1000], y_of[0]))
