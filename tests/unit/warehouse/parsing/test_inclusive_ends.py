"""A total is spread over its whole interval, however the ends are written."""

from datetime import datetime, timedelta

import pytest

from solarlake.warehouse.readers.recognition import read_bytes

FIRST = datetime(2021, 6, 1)


def read(rows):
    text = "station,start,end,ghi_wh_m2\n" + "".join(f"a,{start},{end},{total}\n" for start, end, total in rows)
    return next(read_bytes("a.csv", text.encode()))


def rows(start_s, end_s, step_s, steps):
    """A steady 600 W/m²."""
    stamps = ([FIRST + timedelta(seconds=n * step_s + s) for s in (start_s, end_s)] for n in steps)
    return [(f"{start.isoformat()}Z", f"{end.isoformat()}Z", step_s / 6) for start, end in stamps]


@pytest.mark.parametrize("steps", [[0, 1, 2, 5, 6], [6, 5, 0], [0]])
@pytest.mark.parametrize(
    ("start_s", "end_s", "step_s"),
    [(0, 600, 600), (0, 540, 600), (0, 599, 600), (0, 599.999, 600), (60, 600, 600), (0, 59, 60), (0, 86340, 86400)],
)
def test_inclusive_ends(start_s, end_s, step_s, steps):
    reading = read(rows(start_s, end_s, step_s, steps)).reading
    frame = reading.series[0].frame
    assert frame["ghi"].to_list() == pytest.approx([600] * len(steps))
    assert frame["start"].to_list() == [FIRST + timedelta(seconds=n * step_s) for n in steps]
    assert len(reading.notes) == (end_s - start_s != step_s)


def test_months_written_to_their_last_day():
    months = [(f"2021-0{m}-01T00:00Z", f"2021-0{m}-{days}T00:00Z", days * 2400) for m, days in ((1, 31), (2, 28))]
    assert [value for series in read(months).reading.series for value in series.frame["ghi"]] == [100, 100]


def test_true_gaps_are_kept_and_doubtful_ones_refused():
    assert set(read(rows(0, 300, 600, range(5))).reading.series[0].frame["ghi"]) == {1200}  # 100 Wh/m² in 5 minutes
    assert "totals could be misread" in read(rows(0, 60, 120, range(5))).refusal
    assert "totals could be misread" in read(rows(0, 240, 600, range(5))).refusal
