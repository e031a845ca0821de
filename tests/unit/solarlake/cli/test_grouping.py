"""A thing is said once."""

from solarlake import Batch
from solarlake.cli.grouping import grouped_lines


def test_files_that_wait_for_one_list_share_a_message():
    stations = ["siar:J09"] * 18 + ["siar:J17"] * 9
    batches = [
        Batch(f"in/{n}.csv", each, "waiting", f'Station {each} has no position. Add id = "{each}".')
        for n, each in enumerate(stations)
    ]
    assert grouped_lines(batches) == [
        'waiting: in/0.csv (siar:J09): Station siar:J09 has no position. Add id = "siar:J09".\n'
        "  Likewise 1 more station (siar:J17) and 26 more files (1.csv, 2.csv, 3.csv, 4.csv, 5.csv, …)."
    ]


def test_figures_may_differ_but_mends_may_not():
    messages = [
        "GHI is usually 2.5 times too large. Dividing by 3.6 would fit.",
        "GHI is usually 700 times too large. Dividing by 1000 would fit.",
        "GHI is usually 2.41 times too large. Dividing by 3.6 would fit.",
        "To undo: `solarlake forget 111111111111`.",
        "To undo: `solarlake forget 222222222222`.",
    ]
    lines = grouped_lines([Batch(f"{n}.csv", "mad", "blocked", each) for n, each in enumerate(messages)])
    assert [line.split()[1] for line in lines] == ["0.csv", "1.csv", "3.csv", "4.csv"]
    assert lines[0].endswith("with the figures that the table `batches` gives, 1 more file (2.csv).")
