"""Every format, as written and as people rewrite it."""

import gzip
import io
import re
from datetime import datetime

import polars as pl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from solarlake.warehouse.readers.summary import totals
from support.format_examples import EXAMPLES, Example
from support.rewritten_files import content, zipped

each_example = pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)


def cells(example):
    lines = example.text.splitlines()
    return [line.split() if example.separator == " " else line.split(example.separator) for line in lines]


def rewritten(example, separator, change=lambda cell: cell, pad=False):
    rows = cells(example)
    width = max(map(len, rows)) + 2
    padded = [row + [""] * (width - len(row)) * pad for row in rows]
    return "".join(separator.join(map(change, row)) + "\r\n" for row in padded).encode()


def workbook(example):
    """Numbers and ISO dates become a spreadsheet's own."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        sheet = book.add_worksheet()
        for r, row in enumerate(cells(example)):
            for c, cell in enumerate(row):
                if re.fullmatch(r"-?\d+([.,]\d+)?", cell):
                    sheet.write_number(r, c, float(cell.replace(",", ".")))
                elif re.fullmatch(r"\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d)?", cell):
                    sheet.write_datetime(r, c, datetime.fromisoformat(cell))
                elif re.fullmatch(r"([01]\d|2[0-3]):\d\d", cell):
                    sheet.write_datetime(
                        r, c, datetime.strptime(cell, "%H:%M").time(), book.add_format({"num_format": "hh:mm"})
                    )
                else:
                    sheet.write_string(r, c, cell)
    return buffer.getvalue()


def number(mark):
    return lambda cell: re.sub(r"^(-?\d+)[.,](\d+)$", rf"\1{mark}\2", cell)


WRAPPINGS = {
    **{
        name: (lambda e, name=name: e.text.encode(name))
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850")
    },
    "gzip": lambda e: gzip.compress(e.text.encode()),
    "zip": lambda e: zipped(e.name, e.text),
    "zipped gzip": lambda e: zipped(f"folder/{e.name}.gz", gzip.compress(e.text.encode())),
}
REWRITINGS = {
    "semicolons and decimal commas": lambda e: rewritten(e, ";", number(",")),
    "commas and quotes": lambda e: rewritten(e, ",", lambda cell: f'"{number(".")(cell)}"'),
    "tabs": lambda e: rewritten(e, "\t"),
    "padded": lambda e: rewritten(e, ";", pad=True),
    "upper case": lambda e: e.text.upper().encode(),
    "lower case": lambda e: e.text.lower().encode(),
    "empty rows": lambda e: e.text.replace("\n", "\n\n").encode(),
    "a title": lambda e: f"Datos de radiación, exportados\n\n{e.text}".encode(),
    "no last line end": lambda e: e.text.rstrip().encode(),
    "old Mac line ends": lambda e: e.text.replace("\r", "").replace("\n", "\r").encode(),
    "day first": lambda e: re.sub(r"(\d{4})-(\d\d)-(\d\d)(?!T)", r"\3/\2/\1", e.text).encode(),
    "month first": lambda e: (
        re.sub(r"13/06/2021|2021-06-13(?!T)", "6/13/2021", e.text)
        .replace("14/06/", "6/14/")
        .replace("15/06/", "6/15/")
        .encode()
    ),
    "month names": lambda e: re.sub(r"2021-06-(\d\d)(?!T)", r"\1-jun-2021", e.text).encode(),
    "a workbook": workbook,
    "spaces around quotes": lambda e: rewritten(e, " ; ", lambda cell: f'"{cell}"'),
}


@each_example
def test_a_clean_file(example):
    assert content(example.read()) == example.expect


@each_example
def test_other_encodings_and_wrappers(example):
    for name, wrap in WRAPPINGS.items():
        assert content(example.read(wrap(example))) == example.expect, name


@pytest.mark.parametrize("way", REWRITINGS)
@pytest.mark.parametrize("example", [e for e in EXAMPLES if e.separator], ids=lambda example: example.name)
def test_rewritten_tables(example, way):
    assert content(example.read(REWRITINGS[way](example))) == example.expect


@settings(max_examples=600, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(EXAMPLES),
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 30),
            st.binary(max_size=4) | st.sampled_from([b'"', b"\n", b";", b",", b"9" * 25, b"-"]),
        ),
        min_size=1,
        max_size=3,
    ),
)
def test_damage_gives_a_result_or_a_refusal(example, damages):
    data = example.text.encode()
    for where, removed, added in damages:
        at = int(where * len(data))
        data = data[:at] + added + data[at + removed :]
    for outcome in example.read(data):
        if outcome.refusal:
            assert len(outcome.refusal) > 20
            continue
        assert all(total["values"] > 0 for total in totals(outcome.reading))
        for series in outcome.reading.series:
            assert series.frame.select((pl.col("start") < pl.col("end")).all(ignore_nulls=False)).item()


def plain(text, **layout):
    return Example("a.csv", text, ",", (), layout).read()[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("station,date,ghi_kwh_m2\na,01/02/2021,3\na,02/02/2021,4\n", 'date_order = "dmy" or date_order = "mdy"'),
        (
            "station,date,ghi_kwh_m2\n"
            + "".join(f"a,{d}/2021,3\n" for d in ("13/1", "14/1", "15/1", "1/16", "1/17", "1/18")),
            "mixes",
        ),
        ("station;date;ghi_wh_m2\na;2021-01-01;987\na;2021-01-02;1.023\n", "decimal = "),
        ("station,start,ghi_w_m2\na,2021-01-01T12:00,3\na,2021-01-01T13:00,4\n", "do not say their clock"),
        ("station,time,ghi_w_m2\na,2021-01-01T12:00Z,3\n", "'start' or 'end'"),
        ("station,date,ghi\na,2021-01-01,3\n", "known unit"),
        ("station,source,date,ghi_kwh_m2\na,my-guess,2021-01-01,3\n", "not a source"),
        ('station,date,ghi_kwh_m2\na,"2021-01-01,3\na,2021-01-02,4\n', "on line 2"),
        (
            "station,date,ghi_kwh_m2\na,2021-01-01,3.25\na,2021-01-02,3.50\na,2021-01-03,3.75\na,2021-01-04,3",
            "truncated",
        ),
        ("station,date,ghi_kwh_m2\n", "no rows"),
        ("Time,Gh\n2021-01-01 12:00,3\n", "solarlake layout a.csv --station"),
        ("x" * 1_100_000, "longer than 1 MB"),
        ('[{"fecha": "2021', "truncated"),
    ],
    ids=lambda value: value[-25:],
)
def test_what_is_ambiguous_or_broken_is_refused_with_the_mend(text, cause):
    assert cause in plain(text).refusal


def test_settings_settle_what_is_ambiguous():
    text = "station;date;ghi_wh_m2\na;01/02/2021;1.200\na;02/02/2021;987\n"
    assert content([plain(text, date_order="dmy", decimal=",")]) == (datetime(2021, 2, 1), 50, 2)
    assert content([plain(text, date_order="mdy", decimal=".")]) == (datetime(2021, 1, 2), 0.05, 2)


def test_unreadable_rows_are_counted_with_their_lines():
    good = "".join(f"a,2021-01-{day},3\n" for day in range(10, 20))
    reading = plain(
        f"Title\nstation,date,ghi_kwh_m2\n\na,2021-02-30,3\na,2021-01-02,x\na,2021-01-03,3,5\n{good}"
    ).reading
    assert [re.search(r"line (\d+)", note)[1] for note in reading.notes] == ["6", "5", "4"]
    assert reading.series[0].frame.height == 10


def test_what_spreadsheets_do_to_cells():
    assert content([plain('station,date,ghi_wh_m2,note\na,44360,"6 000","two\nlines"\n  \n')]) == (
        datetime(2021, 6, 13),
        250,
        1,
    )
    assert content([plain('"station,date,ghi_kwh_m2";;\n"a,2021-06-13,6";;\n')]) == (datetime(2021, 6, 13), 250, 1)
    yearly = next(example for example in EXAMPLES if example.name == "GLO_2021.csv")
    assert content(yearly.read(yearly.text.replace("26784", "26.784").encode())) == yearly.expect
