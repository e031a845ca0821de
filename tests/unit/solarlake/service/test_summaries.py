"""What counts as news, how it is printed, and how the user's command is run."""

import json
import sys
from datetime import date

import polars as pl
import pytest

from solarlake import Batch
from solarlake.cli.run_lines import run_lines
from solarlake.service import notify
from solarlake.service.summaries import Summary, new_findings


def findings(*rows):
    sensor = {"station_id": "roof", "source": "station", "product": "", "variable": "ghi"}
    return pl.DataFrame(
        sensor | {"kind": kind, "start_date": date(first, 3, 1), "end_date": date(last, 9, 1), "settled": settled}
        for kind, first, last, settled in rows
    )


def test_a_finding_that_only_grew_or_is_settled_is_no_news():
    before = findings(("step", 2010, 2012, False))
    after = findings(
        ("step", 2011, 2013, False),
        ("step", 2015, 2016, False),
        ("shading", 2010, 2012, False),
        ("drift", 2018, 2020, True),
    )
    news = new_findings(before, after)
    assert news.select("kind", pl.col("start_date").dt.year()).rows() == [("step", 2015), ("shading", 2010)]


def test_a_run_is_one_line_with_its_details_indented():
    summary = Summary(
        "/srv",
        "inbox",
        files=["inbox/a\n2030 inbox: \x1b[2J.csv", "inbox/b.csv"],
        published=1,
        replaced_values=1200,
        problems=[Batch("inbox/b.csv", "roof", "blocked", "Too bright.\nCheck the unit.")],
        findings=[{"station_id": "roof", "kind": "step", "evidence": "It fell 9 %."}],
        ended_utc="2026-01-02T03:04:05Z",
    )
    assert run_lines(summary) == [
        "2026-01-02T03:04:05Z inbox: 2 files (inbox/a 2030 inbox: ?[2J.csv, inbox/b.csv); 1 published; 1 blocked; "
        "1,200 values replaced; 1 new finding (step at roof)",
        "  blocked: inbox/b.csv (roof): Too bright.",
        "  Check the unit.",
        "  finding: roof: It fell 9 %.",
    ]


def test_the_command_gets_json_and_its_arguments_as_they_are(tmp_path):
    program = "import sys; open('told', 'w').write(sys.argv[1] + sys.stdin.read())"
    summary = Summary(str(tmp_path), "inbox", findings=[{"start_date": date(2020, 1, 2)}])
    assert notify.notify([sys.executable, "-c", program, "$HOME; *"], summary) is None
    told = (tmp_path / "told").read_text()
    assert json.loads(told.removeprefix("$HOME; *"))["findings"] == [{"start_date": "2020-01-02"}]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (["mail -s secret"], "could not start (No such file or directory)"),
        ([sys.executable, "-c", "import time; time.sleep(99)  # secret"], "was stopped after 0.2 s"),
    ],
)
def test_a_failing_command_is_a_sentence_without_its_arguments(tmp_path, monkeypatch, command, cause):
    monkeypatch.setattr(notify, "TIME_LIMIT_S", 0.2)
    failure = notify.notify(command, Summary(str(tmp_path), "inbox"))
    assert cause in failure
    assert "secret" not in failure
