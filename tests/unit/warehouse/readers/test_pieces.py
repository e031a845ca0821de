"""Long files take quicker paths: in pieces, numbers parsed early, repeats parsed once. They must read alike."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solarlake.warehouse.parsing import cells, stamps, table
from solarlake.warehouse.readers import pieces, recognition
from solarlake.warehouse.readers.summary import as_frame
from solarlake.warehouse.settings import Layout
from support.format_examples import EXAMPLES, LOGGER

TIMES = [datetime(2021, 10, 13, tzinfo=UTC) + timedelta(minutes=10 * n) for n in range(3000)]
COLUMNS = LOGGER | {"time": "t", "columns": {"ghi": "G"}}


def plain(times=TIMES, stations="a"):
    rows = [f"{s},{t:%Y-%m-%dT%H:%MZ},{n % 977}.5,{n % 7 or ''}\n" for n, t in enumerate(times) for s in stations]
    return "A title\n\nstation,start,ghi_w_m2,dni_w_m2\n" + "".join(rows)


def logger(times=TIMES, spelling="%d/%m/%Y %H:%M"):
    return "t;G;Observación\r\n" + "".join(f"{t:{spelling}};{n % 977},5;ñ\r\n" for n, t in enumerate(times))


def toa5():
    header = '"TOA5","x"\n"TIMESTAMP","G"\n"TS","W/m^2"\n"","Avg"\n'
    return header + "".join(f'"{t:%Y-%m-%d %H:%M:%S}",{n % 977}.5\n' for n, t in enumerate(TIMES))


def read(data, layout=None, piece_bytes=10**9, long_bytes=10**9):
    """What came of the file, and the most bytes that were read as one text."""
    sizes, real = [], recognition._read
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pieces, "PIECE_BYTES", piece_bytes)
        patch.setattr(cells, "LONG_BYTES", long_bytes)
        patch.setattr(recognition, "_read", lambda document: sizes.append(len(document.text)) or real(document))
        (outcome,) = recognition.read_bytes("f.csv", data, [Layout(files="*", **layout)] if layout else [])
    reading = outcome.reading
    return outcome.refusal or (reading.format, as_frame(reading.series).rows(), reading.notes), max(sizes)


@pytest.mark.parametrize(
    ("data", "layout"),
    [
        (plain().encode(), None),
        (plain(stations="ab").encode(), None),
        (plain(TIMES[::-1]).encode(), None),
        (plain().rstrip().encode(), None),
        (logger().encode("cp1252"), COLUMNS),
        (logger().encode("utf-8-sig"), COLUMNS),
        (toa5().encode(), LOGGER | {"columns": {"ghi": "G"}}),
    ],
    ids=["plain", "interleaved", "backwards", "unterminated", "cp1252", "bom", "toa5"],
)
def test_pieces_read_as_the_whole(data, layout):
    found, largest = read(data, layout, piece_bytes=len(data) // 7, long_bytes=0)
    assert found == read(data, layout)[0]
    assert len(found[1]) >= len(TIMES)
    assert largest < len(data) / 5


@pytest.mark.parametrize(
    ("data", "layout"),
    [
        (plain(TIMES[::2] + TIMES[1::2]).encode(), None),  # each half alone has a step of 20 minutes
        (plain().encode("utf-16"), None),
        (plain().replace("\n", "\r").encode(), None),
        (plain()[:-8].encode(), None),
        (logger([t - timedelta(days=12) for t in TIMES]).encode(), COLUMNS),  # no early day shows the order
    ],
    ids=["shuffled", "utf-16", "carriage returns", "truncated", "ambiguous dates"],
)
def test_a_file_whose_pieces_would_mislead_is_read_whole(data, layout):
    assert read(data, layout, piece_bytes=len(data) // 4) == read(data, layout)


@pytest.mark.parametrize(
    ("times", "clock"),
    [
        ([t.astimezone(ZoneInfo("Europe/Madrid")) for t in TIMES[2560:2660]], "Europe/Madrid"),
        (TIMES[:90:3] + TIMES[90:160], "UTC"),
    ],
    ids=["the repeated hour", "a change of step"],
)
def test_no_place_of_the_seam_changes_the_values(times, clock):
    for count in range(40, 100, 2):
        data, layout = logger(times[:count], "%Y-%m-%d %H:%M").encode(), COLUMNS | {"clock": clock}
        outcomes = (read(data, layout, size)[0] for size in (len(data) // 2, len(data)))
        # Too few rows to show a new step overlap under the old one, and are refused.
        in_pieces, whole = (each if isinstance(each, str) else each[1] for each in outcomes)
        assert in_pieces == whole


def test_unreadable_rows_in_several_pieces_have_one_note_and_their_own_line_numbers():
    lines = plain().splitlines(keepends=True)
    lines[99] = lines[2499] = "a,soon,1.5,2\n"
    (_, rows, notes), largest = read("".join(lines).encode(), piece_bytes=20_000)
    assert (len(rows), notes) == (len(TIMES) - 2, ["2 unreadable rows (no readable time): lines 100, 2500."])
    assert largest < 25_000


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_every_format_reads_alike_when_taken_for_long(example, monkeypatch):
    (usual,) = example.read()
    monkeypatch.setattr(cells, "LONG_BYTES", 0)
    for module in (cells, stamps, table):
        monkeypatch.setattr(module, "MANY_ROWS", 1)
    (early,) = example.read()
    assert as_frame(early.reading.series).equals(as_frame(usual.reading.series))


@pytest.mark.parametrize(
    "spelling",
    ["%d/%m/%Y %H:%M", "%m-%d-%Y %I:%M:%S %p", "%Y-%m-%dT%H:%M:%S%z", "%Y-%m-%d %H:%M:%S.%f%z", "%d %b %Y %H:%M"],
)
def test_many_stamps_and_a_bad_one(spelling):
    times = [(TIMES[0] + timedelta(minutes=7 * n)).astimezone(ZoneInfo("Europe/Madrid")) for n in range(12_000)]
    written = pl.Series("t", [*(f"{t:{spelling}}" for t in times), None, f"{times[0]:{spelling}}x"])
    found = stamps.parse_stamps(written, None)
    assert found["stamp"].to_list() == [*(t.replace(tzinfo=None) for t in times), None, None]
    offsets = [t.utcoffset() // timedelta(minutes=1) if "%z" in spelling else None for t in times]
    assert found["offset"].to_list()[:-2] == offsets


ODD = ["", " ", " 7.5", "7.5 ", "+7", "1e2", ".5", "5.", "NaN", "inf", "-", "x", "1.023", "987", "-999", "1,5", "0x1"]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(ODD), min_size=1, max_size=3), st.sampled_from(["12.5", "512.5", "1.250"]))
def test_odd_cells_after_many_plain_ones(odd, usual):
    values = [usual] * 700 + odd + [usual]
    rows = (f"a,{t:%Y-%m-%dT%H:%MZ},{value}\n" for t, value in zip(TIMES, values, strict=False))
    data = ("station,start,ghi_w_m2\n" + "".join(rows)).replace("\na,2021-10-17T20", "\n\na,2021-10-17T20").encode()
    assert read(data, long_bytes=0) == read(data)
