"""The gate: which batches it blocks, and how a user releases one."""

import numpy as np

from support.builders import STATIONS, clear_sky, daily_table, interval_table, varied


def test_the_gate_blocks_what_spoils_a_batch_whole(lake):
    sky = clear_sky("2021-06-01", 6)[["ghi"]]
    month_totals = "station,month,ghi_kwh_m2_day\n" + "".join(
        f"mad,{m},{v}\n" for m, v in ((5, 200), (6, 220), (7, 236))
    )
    files = {
        "Dividing by 3.6": daily_table(varied(30, 24)),
        "Multiplying by 3.6": daily_table(varied(30, 6.5), unit="mj_m2"),
        "Dividing by 1000": daily_table(varied(30, 6500)),
        "Multiplying by 1000": interval_table(sky / 1000),
        "Multiplying by 6": interval_table(clear_sky("2021-06-01", 15)[["ghi"]] / 6),
        "a total stated as a daily mean": month_totals,
        "Daylight at night": interval_table(sky.shift(freq="7h")),
        "Conflicting duplicates": daily_table(varied(30)) + "mad,2021-06-02,3\n",
        "outside the physical limits": interval_table(sky.where(np.arange(len(sky))[:, None] % 3 == 0, -50)),
    }
    causes = {lake.write(f"{n}.csv", text).as_posix(): cause for n, (cause, text) in enumerate(files.items())}
    lake.write("few_bad_days.csv", daily_table([50, -3, *varied(28)]))
    lake.write("repeats.csv", daily_table(varied(30)) + daily_table(varied(3)).split("\n", 1)[1] + "mad,2021-06-04,\n")
    lake.write("stations.csv", STATIONS)
    problems = lake.run(lake.files).problems
    assert {batch.path for batch in problems} == causes.keys()
    for batch in problems:
        assert (batch.status, causes[batch.path] in batch.message) == ("blocked", True), batch.message
    assert lake.value("SELECT failed FROM expectations WHERE suite = 'station' AND rule = 'no_conflicts'") == 1


def test_thresholds_are_settings_and_a_release_keeps_its_reason(lake, command):
    dull = lake.write("dull.csv", daily_table(varied(30, 2.2)))
    assert lake.run(lake.write("stations.csv", STATIONS), dull).problems
    lake.configure("[gate]\nmin_clearness = 0.1")
    assert not lake.run(dull).problems
    lake.configure("")
    assert [batch.status for batch in lake.run().problems] == ["blocked"]
    assert command("release", "dull.csv", "--reason", "volcanic ash", "--home", lake.home).status == 0
    assert lake.rows("SELECT status, release_reason FROM batches WHERE station_id = 'mad'") == [
        ("published", "volcanic ash")
    ]
    assert lake.value("SELECT count(*) FROM daily") == 30
