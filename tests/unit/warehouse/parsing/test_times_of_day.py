from datetime import date, datetime, timedelta

import polars as pl
import pytest

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.stamps import parse_stamps
from solarlake.warehouse.parsing.times_of_day import parse_times

SPELLED = {
    "13.30": lambda h, m: f"{h}.{m:02}",
    "13,30": lambda h, m: f"{h},{m:02}",
    "13h30": lambda h, m: f"{h}h{m or ''}",
    "13 h 30": lambda h, m: f"{h} h {m:02}",
    "13:30 h": lambda h, m: f"{h}:{m:02} h",
    "13.30.00": lambda h, m: f"{h:02}.{m:02}.00",
    "1:30 p. m.": lambda h, m: f"{h % 12 or 12}:{m:02}\u202f{'ap'[h // 12]}.\xa0m.",
}
NUMBERS = {
    "1330": lambda h, m: f"{h * 100 + m}",
    "13.3": lambda h, m: f"{h + m / 100:g}",
    "13.5": lambda h, m: f"{h + m / 60:g}",
    "13.50": lambda h, m: f"{h + m / 60:.2f}",
    "0.5625": lambda h, m: f"{(h + m / 60) / 24:.4f}",
    "0,562500000": lambda h, m: f"{(h + m / 60) / 24:.9f}".replace(".", ","),
    "dummy date": lambda h, m: f"30/12/1899 {h}:{m:02}",
}


@pytest.mark.parametrize("step", [10, 15, 30, 60])
@pytest.mark.parametrize("form", SPELLED | NUMBERS)
def test_a_column_of_times(form, step):
    minutes = range(0, 1440, step)
    cells = pl.Series("t", [(SPELLED | NUMBERS)[form](*divmod(each, 60)) for each in minutes])
    assert parse_times(cells).dt.total_seconds().to_list() == [each * 60 for each in minutes]


@pytest.mark.parametrize("form", SPELLED)
def test_the_same_spellings_after_a_date(form):
    cells = pl.Series("t", [f"13/06/2024 {SPELLED[form](13, minute)}" for minute in (0, 30)])
    assert parse_stamps(cells, None)["stamp"].to_list() == [datetime(2024, 6, 13, 13, minute) for minute in (0, 30)]


def test_a_stray_cell_does_not_turn_hours_into_minutes():
    times = parse_times(pl.Series("t", [*map(str, range(1, 25)), "Total", "130"]))
    assert times.dt.total_hours().to_list() == [*range(1, 25), None, None]


@pytest.mark.parametrize(
    ("cells", "cause"), [(["11.50", "12.50", "13.50"], "half an hour"), (["0.04", "0.08", "0.63"], "rounded too far")]
)
def test_numbers_that_do_not_give_the_time_are_refused(cells, cause):
    with pytest.raises(Refused, match=cause):
        parse_times(pl.Series("t", cells))


@pytest.mark.parametrize("text", ["ene-23", "Ene.-23", "enero de 2023", "Jan 2023", "01/2023", "2023-ene", "202301"])
def test_a_month_with_no_day(text):
    assert parse_stamps(pl.Series("t", [text]), None)["stamp"][0] == datetime(2023, 1, 1)


def test_days_with_no_year_are_not_months():
    assert parse_stamps(pl.Series("t", ["Jan-01", "Jan-02", "Jan-03"]), None)["stamp"].count() == 0


@pytest.mark.parametrize(("first", "count"), [(date(2023, 1, 1), 365), (date(2023, 12, 1), 31)])
@pytest.mark.parametrize("converted", [str, lambda day: str((day - date(1899, 12, 30)).days)])
def test_dates_that_a_spreadsheet_half_converted(first, count, converted):
    days = [first + timedelta(n) for n in range(count)]

    def column(change):
        return pl.Series("t", [converted(change(day)) if day.day <= 12 else f"{day:%d/%m/%Y}" for day in days])

    assert parse_stamps(column(lambda day: day), None)["stamp"].dt.date().to_list() == days
    with pytest.raises(Refused, match="day and month swapped"):
        parse_stamps(column(lambda day: date(day.year, day.day, day.month)), None)


def test_the_end_of_an_interval_is_not_taken_for_an_offset():
    with pytest.raises(Refused, match="both ends"):
        parse_stamps(pl.Series("t", [f"2024-06-13 {h:02}:00-{h + 1:02}:00" for h in range(24)]), None)
