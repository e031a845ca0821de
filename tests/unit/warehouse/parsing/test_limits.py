"""Limits are enforced before memory is spent."""

import gzip
import io
import re
import struct
import tracemalloc
import zipfile
from datetime import date

import pytest
from xlsxwriter import Workbook

from solarlake.warehouse.parsing import long_lines
from solarlake.warehouse.readers import pieces
from solarlake.warehouse.readers.recognition import read_bytes, read_file
from support.rewritten_files import zipped


def workbook(strays, change=lambda sheet: sheet):
    """Thirty days of 7.45 kWh/m², under a stated dimension that is wrong."""
    content, copy = io.BytesIO(), io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet("June")
        sheet.write_row(0, 0, ["station", "date", "ghi_kwh_m2"])
        for day in range(1, 31):
            sheet.write_row(day, 0, ["roof", str(date(2024, 6, day)), 7.45])
        sheet.write_blank("XFC900000", None, book.add_format({"bold": True}))
        for cell in strays:
            sheet.write(cell, "x")
    with zipfile.ZipFile(content) as book, zipfile.ZipFile(copy, "w") as out:
        for part in book.namelist():
            text = re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="A1:C31"', book.read(part))
            out.writestr(part, change(text) if "worksheets/" in part else text)
    return copy.getvalue()


@pytest.mark.parametrize("strays", [[], ["XFD1048576"], ["XFD5000"], ["A1048576"], ["XFD2", "B70000"]])
def test_stray_cells_are_left_out_and_named(strays):
    (outcome,) = read_bytes("a.xlsx", workbook(strays))
    assert outcome.reading.series[0].frame["ghi"].sum() * 0.024 == pytest.approx(223.5)
    note = f"Ignored stray cells, far from the rest of sheet 'June': {', '.join(strays)}."
    assert outcome.reading.notes == ([note] if strays else [])


def test_a_sheet_that_spans_too_much_is_refused():
    def refusal(data):
        return next(read_bytes("book", data)).refusal

    assert "'June' is mostly empty, yet reaches to XFD1029" in refusal(workbook(f"XFD{1000 + n}" for n in range(30)))
    unnamed = b'<row r="900000">' + b"<c/>" * 701 + b"<c><v>1</v></c></row></sheetData>"
    assert "reaches to ZZ900000" in refusal(workbook([], lambda sheet: sheet.replace(b"</sheetData>", unnamed)))
    ods = (
        '<o><table:table table:name="June"><table:table-row table:number-rows-repeated="4999"/><table:table-row>'
        '<table:table-cell table:number-columns-repeated="16383"/><table:table-cell office:value-type="float"/>'
        "</table:table-row></table:table></o>"
    )
    assert "reaches to XFD5000" in refusal(zipped("content.xml", ods))
    xlsb = io.BytesIO(zipped("xl/workbook.bin", b""))
    with zipfile.ZipFile(xlsb, "a") as book:
        book.writestr("xl/worksheets/sheet1.bin", struct.pack("<BBIBBIId", 0, 4, 4999, 5, 16, 16383, 0, 1.0))
    assert "reaches to XFD5000" in refusal(xlsb.getvalue())


@pytest.mark.parametrize("wrap", [bytes, lambda data: gzip.compress(data, 1), lambda data: zipped("a.csv", data)])
def test_a_long_line_is_refused_before_it_is_held(wrap, tmp_path):
    (tmp_path / "a").write_bytes(wrap(b"station,date,ghi_kwh_m2\nroof,2024-06-01,7\n" + b"7" * 60_000_000))
    tracemalloc.start()
    (outcome,) = read_file("a", tmp_path / "a")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert outcome.refusal.startswith("line 3 is longer than 1 MB")
    assert peak < 30_000_000


def test_json_may_be_one_line_but_has_a_limit(monkeypatch):
    text = b'[{"station": "a", "date": "2024-06-02", "ghi_kwh_m2": 7}' + b" " * 9_000_000 + b"]"
    assert next(read_bytes("a.json.gz", gzip.compress(text, 1))).reading
    monkeypatch.setattr(long_lines, "MAX_JSON_BYTES", 5_000_000)
    assert "of JSON" in next(read_bytes("a.json", text)).refusal


def test_a_long_file_with_no_known_header_is_never_read_whole(monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 1_000_000)
    monkeypatch.setattr("solarlake.warehouse.readers.recognition.to_utf8", lambda _: pytest.fail("read whole"))
    assert "not recognised" in next(read_bytes("a.log", b"some words of a log\n" * 300_000)).refusal
