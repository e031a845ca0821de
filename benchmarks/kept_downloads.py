"""How much a year of daily fetching keeps, against one download of the same days at the year's end.

    PYTHONPATH=tests python benchmarks/kept_downloads.py

The providers are the tests' stand-ins, on their clock. In the last case, SIAR revises every value every day.
"""

import os
import shutil
import tempfile
from datetime import timedelta
from pathlib import Path

from solarlake.warehouse.fetch import clock
from solarlake.warehouse.fetch.download import fetch
from solarlake.warehouse.settings import Fetch
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.intake import take_in
from solarlake.warehouse.store.store import writing
from support.stand_ins.server import serving

DAYS = 365
TEN = [f"M{number:02}" for number in range(1, 11)]
#: The source, the kind of data, the stations, and whether values are revised.
CASES = [
    ("siar", "daily", TEN, False),
    ("aemet", "daily", ["0076"], False),
    ("nasa-power", "daily", ["mast"], False),
    ("cams", "hourly", ["mast"], False),
    ("siar", "daily", TEN, True),
]


def new_home(folder: Path) -> Home:
    folder.mkdir()
    (folder / "solarlake.toml").write_text('[[station]]\nid = "mast"\nlatitude = 40.4\nlongitude = -3.5\n')
    return Home.find(folder)


def fetch_and_keep(home: Home, block: Fetch) -> None:
    if errors := fetch(home, [block]).errors:
        raise SystemExit(errors[0])
    with writing(home) as store:
        take_in(store)
    shutil.rmtree(home.inbox)


def kept(home: Home) -> str:
    sizes = [path.stat().st_size for path in (home.store / "inputs").glob("*/*")]
    return f"{sum(sizes) / 1000:,.0f} kB in {len(sizes)} files"


def measure(source: str, data: str, stations: list[str], is_revised: bool) -> str:
    with serving() as providers, tempfile.TemporaryDirectory() as folder:
        os.environ.update(providers.environment)
        clock.now, clock.pause = providers.clock.now, providers.clock.pause
        start, nine_thirty = providers.clock.today, providers.clock.seconds
        block = Fetch(source=source, data=[data], stations=stations, start=start)
        daily, once = new_home(Path(folder, "daily")), new_home(Path(folder, "once"))
        for day in range(1, DAYS + 1):
            providers.clock.seconds = nine_thirty + day * 86400
            if is_revised:
                days = [start + timedelta(days=each) for each in range(day)]
                providers.siar.revised = {(code, each): 10 + day / 100 for code in stations for each in days}
            fetch_and_keep(daily, block)
        fetch_and_keep(once, block)
        return f"{source} {data}{', always revised' * is_revised}: daily {kept(daily)}; once {kept(once)}"


if __name__ == "__main__":
    for case in CASES:
        print(measure(*case), flush=True)
