"""Write a small home from invented data, and pack it for `test_stored_homes.py`.

Run it with the release whose format is to be kept: `python make_home.py homes/format_1.tar.xz`.
It uses the public API alone, so it works with any release.
"""

import math
import sys
import tarfile
import tempfile
from datetime import date, datetime, timedelta
from pathlib import Path

import solarlake

SETTINGS = """\
[[station]]
id = "roof"
latitude = 40.45
longitude = -3.73

[[layout]]
files = "roof_*.txt"
station = "roof"
time = "When"
clock = "UTC+1"
label = "end"
unit = "W/m2"
columns = { ghi = "Gh" }

[[exclude]]
station = "field"
start = 2021-03-10
end = 2021-03-12
reason = "the dome was being replaced"
"""


def invented_day_kwh_m2(day):
    """A yearly wave, with a ripple so that no run of days looks stuck or interpolated."""
    number = day.timetuple().tm_yday
    return round((4.5 - 2.5 * math.cos(2 * math.pi * (number + 10) / 365)) * (1 + (7 * number % 11 - 5) / 50), 3)


def daily_table(values):
    return "station,date,ghi_kwh_m2\n" + "".join(f"field,{day},{value}\n" for day, value in values.items())


def files():
    """Each file's name and text. They are taken in by name, so a higher number wins."""
    year = [date(2021, 1, 1) + timedelta(days=n) for n in range(365)]
    hours = [
        (datetime(2021, 6, 1) + timedelta(hours=n), 800 * math.sin(math.pi * (n - 6.75) / 14)) for n in range(1, 25)
    ]
    return {
        "0_stations.csv": "station,name,latitude,longitude\nfield,Campo Ñ,38.06,-3.65\n",
        "1_year.csv": daily_table({day: invented_day_kwh_m2(day) for day in year}),
        "2_correction.csv": daily_table({date(2021, 6, 1): 4.0}),
        "3_mistake.csv": daily_table({date(2021, 6, 2): 3.0}),
        "4_eclipse.csv": daily_table({date(2022, 6, 3): 0.15}),
        "5_wrong_unit.csv": daily_table({date(2022, 7, day): 25.0 + day for day in (1, 2, 3)}),
        "6_empty.csv": "",
        "roof_june.txt": "When;Gh\n" + "".join(f"{end:%Y-%m-%d %H:%M};{max(ghi, 0):.1f}\n" for end, ghi in hours),
    }


def anonymous(entry):
    return entry.replace(uid=0, gid=0, uname="", gname="", deep=False)


def main(archive):
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        (home / "inbox").mkdir()
        (home / "solarlake.toml").write_text(SETTINGS, encoding="utf-8")
        for name, text in files().items():
            (home / "inbox" / name).write_text(text, encoding="utf-8")
        solarlake.run(home=home)
        solarlake.forget("3_mistake.csv", home=home)
        solarlake.release("4_eclipse.csv", reason="an eclipse", home=home)
        # The site is drawn again by any run, and Dagster's history names the machine.
        kept = ("solarlake.toml", "store/manifest.json", "store/inputs", "store/parquet", "warehouse.duckdb")
        with tarfile.open(archive, "w:xz") as packed:
            for name in (*kept, "inbox/3_mistake.csv", "dagster/dagster.yaml"):
                packed.add(home / name, name, filter=anonymous)


if __name__ == "__main__":
    main(sys.argv[1])
