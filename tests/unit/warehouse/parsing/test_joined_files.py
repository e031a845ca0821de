"""Files joined end to end, as `cat` leaves them."""

import pytest

from solarlake.warehouse.readers import pieces
from support.format_examples import EXAMPLES, LOGGER, Example, power, pvgis

COLUMNS = LOGGER | {"time": "t", "columns": {"ghi": "G"}}
TOA5 = '"TOA5","mast","CR1000","{program}"\n"TIMESTAMP","RECORD","G"\n"TS","RN","{unit}"\n"","","Avg"\n'
TOA5_LAYOUT = {"station": "a", "clock": "UTC", "columns": {"ghi": "G"}}


def hours(day, row):
    return "".join(row.format(t=f"2021-06-{day} {hour:02}:00", v=hour + 0.5) + "\n" for hour in range(24))


def joined(first, second, row, layout=None):
    text = first + hours(13, row) + hours(14, row) + second + hours(15, row)
    return Example("f.csv", text, ",", (), layout or {}).read()[0]


PLAIN = ("station,start,ghi_w_m2,dni_w_m2\n", "a,{t}Z,{v},{v}", None)
UNITS = ("t;G\n;W/m2\n", "{t};{v}", COLUMNS)
CAMPBELL = (TOA5.format(program="v1", unit="W/m^2"), '"{t}:00",1,{v}', TOA5_LAYOUT)


@pytest.fixture(params=[10**9, 400], ids=["whole", "in pieces"])
def any_length(request, monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_BYTES", request.param)


@pytest.mark.parametrize(
    ("kind", "second"),
    [
        (PLAIN, "station,start,dni_w_m2,ghi_w_m2\n"),
        (PLAIN, "station,end,ghi_w_m2,dni_w_m2\n"),
        (PLAIN, "station,start,ghi_wh_m2\n"),
        (PLAIN, "station,start,dhi_w_m2,ghi_w_m2,dni_w_m2\n"),
        (UNITS, "t;G\n;W/m2\nt;D\n"),
        (("t;G\nUTC+1;W/m2\n", *UNITS[1:]), "t;G\nUTC+1;kW/m2\n"),
        (UNITS, "t;G\n;kW/m2\n"),
        (CAMPBELL, TOA5.format(program="v2", unit="kW/m^2")),
    ],
)
def test_a_later_header_that_differs_is_refused_at_its_line(kind, second, any_length):
    first, row, layout = kind
    changed = [n for n, line in enumerate(second.splitlines(), 1) if line not in first and "TOA5" not in line]
    line = first.count("\n") + 48 + changed[0]
    assert f"line {line} is a header that differs from the first" in joined(first, second, row, layout).refusal


@pytest.mark.parametrize(
    ("kind", "second"),
    [
        (PLAIN, PLAIN[0]),
        (PLAIN, "station,start,ghi_w_m2,dni_w_m2,remark\n"),
        (PLAIN, "\ufeff" + PLAIN[0].upper()),
        (PLAIN, "power failure, see the log\n"),
        (UNITS, UNITS[0]),
        (CAMPBELL, TOA5.format(program="v2", unit="W/m^2")),
    ],
)
def test_the_same_header_again_or_a_remark_loses_no_value(kind, second, any_length):
    (series,) = joined(kind[0], second, *kind[1:]).reading.series
    assert series.frame["ghi"].to_list() == [hour + 0.5 for hour in range(24)] * 3


def test_a_legend_under_the_last_row_is_no_header():
    text = PLAIN[0] + hours(13, PLAIN[1]) + "station,the mast's name\n"
    assert Example("f.csv", text, ",", ()).read()[0].reading.series[0].frame.height == 24


def days(month, place="Location: Latitude  40.45   Longitude -3.73", clock="LST"):
    table = "YEAR,MO,DY,ALLSKY_SFC_SW_DWN\n" + "".join(f"2021,{month},{day},6.5\n" for day in range(1, 29))
    return power(f"0{month}/28/2021 in {clock}", "kW-hr/m^2/day", table, place)


def months(year, database="ERA5"):
    rows = "".join(f"{year}\t\t{name}\t\t150.5\n" for name in ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug"))
    return pvgis("", f"year\t\tmonth\t\tH(h)_m\n{rows}").replace("ERA5", database)


@pytest.mark.parametrize(
    ("first", "second", "rows"),
    [
        (days(6), days(7), 56),
        (days(6), days(7, "Location: Latitude  37.1   Longitude -3.73"), None),
        (days(6), days(7, clock="UTC"), None),
        (months(2020), months(2021), 16),
        (months(2020), months(2021, "SARAH3"), None),
    ],
    ids=["one point", "two points", "two clocks", "one product", "two products"],
)
def test_joined_downloads_must_state_the_same(first, second, rows):
    (outcome,) = Example("f.csv", first + second, ",", ()).read()
    if rows:
        assert outcome.reading.series[0].frame.height == rows
    else:
        assert "another file is joined to it at line" in outcome.refusal


@pytest.mark.parametrize("padding", ["", ",,,", ";;;"])
@pytest.mark.parametrize("example", [each for each in EXAMPLES if each.separator], ids=lambda example: example.name)
def test_no_file_differs_from_itself(example, padding):
    text = example.text.replace("\n", f"{padding}\n")
    refusal = example.read((text * 2).encode())[0].refusal or ""
    assert "differs from the first" not in refusal
    assert "another file is joined" not in refusal
