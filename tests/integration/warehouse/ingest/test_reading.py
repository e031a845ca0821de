"""When a stored file is read again."""

from datetime import datetime, timedelta

from support.builders import STATIONS, clear_sky


def test_changing_a_layout_or_a_position_reads_the_file_again(lake):
    sky = clear_sky("2021-11-03", 1, minutes=60)
    lake.write("logger.csv", sky["ghi"].round(1).tz_localize(None).rename_axis("t").to_csv())
    lake.write("stations.csv", STATIONS)
    layout = '[[layout]]\nfiles = "log*"\nstation = "mad"\ntime = "t"\nlabel = "start"\nunit = "W/m2"\ncolumns = {ghi = "ghi"}\n'
    assert [batch.status for batch in lake.run(lake.files).problems] == ["rejected"]

    def first_start(settings):
        lake.configure(layout + settings)
        assert not lake.run().problems
        return lake.value("SELECT min(start_utc) FROM observations")

    assert first_start('clock = "UTC"') == datetime(2021, 11, 3)
    # On 3 November the sun is 16 min 27 s fast, and 3.73° W is 14 min 55 s behind Greenwich.
    solar = first_start('clock = "solar"')
    assert abs(solar - datetime(2021, 11, 2, 23, 58, 28)) < timedelta(seconds=3)
    moved = first_start('clock = "solar"\n[[station]]\nid = "mad"\nlatitude = 40.45\nlongitude = -4.73')
    assert moved - solar == timedelta(minutes=4)
