"""Whole processes, timed side by side, with their peak memory.

    python benchmarks/speed.py minutes [STATION_YEARS]   one-minute files, against a pandas and pvlib script
    python benchmarks/speed.py tenfold [STATION_YEARS]   one-minute files, against a tenth of them
    python benchmarks/speed.py national [STATIONS]       25 years of SIAR exports for each station

Files are made in FOLDER (default: a temporary one), and kept if it is given as SOLARLAKE_BENCH.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from datetime import date, datetime
from itertools import product
from pathlib import Path
from statistics import median

import numpy as np
import polars as pl
import psutil

from solarlake.warehouse.solar import sun
from weather import Region, wander

ROUNDS = 5
SOLARLAKE = [sys.executable, "-m", "solarlake"]
QUERIES = [
    "FROM monthly WHERE station_id = 'siar:J01'",
    "FROM daily WHERE station_id = 'siar:J01' AND year(date) = 2020",
    "SELECT station_id, p90_kwh_m2 FROM annual_dni WHERE method = 'recommended' ORDER BY 2 DESC LIMIT 10",
    "SELECT year, avg(ghi_kwh_m2_day) FROM monthly GROUP BY year",
    "SELECT avg(ghi_kwh_m2) FROM daily WHERE date = '2020-06-21'",
    "SELECT count(*) FROM observations WHERE station_id = 'siar:J01' AND ghi_flags <> []",
]


def timed(label, *command):
    """Memory is the sum over the process and its children."""
    began, peak = time.perf_counter(), 0
    process = psutil.Popen([str(word) for word in command], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
        with suppress(psutil.TimeoutExpired):
            process.wait(0.1)
    seconds = time.perf_counter() - began
    print(
        f"{label}: {seconds:.1f} s, {peak / 1e9:.2f} GB" + f", exit {process.returncode}" * bool(process.returncode),
        flush=True,
    )
    return seconds


def write_minutes(path, station, year, latitude, rng):
    start = pl.datetime_range(datetime(year, 1, 1), datetime(year + 1, 1, 1), "1m", closed="left", eager=True)
    seconds = start.dt.epoch("s").to_numpy().astype(float)
    cosine = sun.over(seconds, seconds + 60, latitude, -4.0).cos_zenith
    cover = 1 / (1 + np.exp(2 - 2.5 * wander(rng, len(start), 900) - 1.5 * wander(rng, len(start), 20)))
    dni = 1366 * 0.7 ** (np.maximum(cosine, 0.01) ** -0.678) * (1 - cover) ** 1.5
    dhi = cosine * (100 + 230 * cover)
    values = {"ghi_w_m2": dni * cosine + dhi, "dhi_w_m2": dhi, "dni_w_m2": dni}
    noisy = {
        name: (each * rng.normal(1, 0.005, len(each)) + rng.normal(0, 0.3, len(each))).round(1)
        for name, each in values.items()
    }
    pl.DataFrame({"station": station, "start": start, **noisy}).write_csv(path, datetime_format="%Y-%m-%dT%H:%M:%SZ")


def minute_files(folder, count):
    """The list of stations, then a file for each station-year. A station has ten years."""
    rng, stations = np.random.default_rng(1), folder / "stations.csv"
    stations.write_text(
        "station,latitude,longitude\n" + "".join(f"s{n},{37 + n / 8},-4\n" for n in range(count // 10 + 1))
    )
    files = [folder / f"s{n // 10}_{2010 + n % 10}.csv" for n in range(count)]
    for n, path in enumerate(files):
        if not path.exists():
            write_minutes(path, f"s{n // 10}", 2010 + n % 10, 37 + n // 10 / 8, rng)
    return [stations, *files]


def fresh_run(label, files, *options):
    home = files[0].parent / "home"
    shutil.rmtree(home, ignore_errors=True)
    os.sync()
    return timed(f"solarlake {label}", *SOLARLAKE, "run", *files, "--home", home, *options)


def minutes(folder, count=40):
    """A tenth of the files gives the cost of each added station-year.

    A shared machine's speed wanders, so the programs take turns, and the medians are compared.
    """
    files, script = minute_files(folder, count), [sys.executable, Path(__file__).with_name("baseline.py")]
    sizes, times = (count // 10, count), defaultdict(list)
    for _, name, size in product(range(ROUNDS), ("nrel_numpy", "solarlake", "ephemeris"), sizes):
        if name == "solarlake":
            seconds = fresh_run(f"until monthly, {size} station-years", files[: size + 1], "--until", "monthly")
        else:
            seconds = timed(f"pandas and pvlib ({name}), {size} station-years", *script, name, *files[: size + 1])
        times[name, size].append(seconds)
    figures = {}
    for name in ("solarlake", "nrel_numpy", "ephemeris"):
        small, large = (median(times[name, size]) for size in sizes)
        figures[name] = np.array([large, (large - small) / (sizes[1] - sizes[0])])
        ratios = figures[name] / figures["solarlake"]
        print(
            f"{name}: {small:.1f} s and {large:.1f} s ({ratios[0]:.1f} times ours); "
            f"{figures[name][1]:.3f} s for each added station-year ({ratios[1]:.1f} times ours)"
        )
    fresh_run(f"whole run, {count} station-years", files)


def tenfold(folder, count=400):
    stations, *files = minute_files(folder, count)
    few, decades = files[: count // 10], []
    for first in range(0, len(few), 10):
        decades.append(folder / f"decade{first // 10}.csv")
        pl.scan_csv(few[first : first + 10], infer_schema=False).sink_csv(decades[-1])
    for label, some in (("yearly files", few), ("ten-year files", decades), ("yearly files", files)):
        fresh_run(f"until monthly, {len(some)} {label}", [stations, *some], "--until", "monthly")
        fresh_run(f"whole run, {len(some)} {label}", [stations, *some])


def write_exports(folder, count):
    """In SIAR's layout and encoding, with its 24 columns. A third of the sensors get a step."""
    rng, days = np.random.default_rng(1), pl.date_range(date(2000, 1, 1), date(2025, 12, 31), eager=True)
    region, places = Region(rng, 10957, len(days)), []
    others = {f"Columna {n}": rng.uniform(0, 100, len(days)).round(2) for n in range(18)}
    for n in range(1, count + 1):
        latitude, longitude = rng.uniform(37, 42.8), rng.uniform(-6.5, -0.8)
        places.append(f"siar:J{n:02},{latitude:.3f},{longitude:.3f}\n")
        gain = np.where((np.arange(len(days)) > rng.integers(len(days))) & (n % 3 == 0), 0.92, 1)
        ghi = region.neighbour() * gain * sun.over_days(region.days, latitude, longitude).toa_w_m2 * 0.0864
        keys = {"IdProvincia": 23, "IdEstacion": n, "Fecha": days, "Año": days.dt.year(), "Dia": days.dt.ordinal_day()}
        table = pl.DataFrame(keys | others | {"Radiación (MJ/m2)": ghi.round(2)}).fill_nan(None)
        for (year,), rows in table.partition_by("Año", as_dict=True).items():
            text = rows.write_csv(separator=";", decimal_comma=True, date_format="%d/%m/%Y", line_terminator="\r\n")
            if year < 2025 or n == 1:
                (folder / ("exports" if year < 2025 else "") / f"J{n:02}_{year}.csv").write_bytes(
                    text.encode("utf-16-le")
                )
    (folder / "exports" / "stations.csv").write_text("station,latitude,longitude\n" + "".join(places))


def national(folder, count=500):
    import duckdb

    if not (folder / "exports").exists():
        (folder / "exports").mkdir()
        write_exports(folder, count)
    home = folder / "home"
    shutil.rmtree(home, ignore_errors=True)
    shutil.copytree(folder / "exports", home / "inbox", copy_function=os.link)
    time.sleep(2)  # files changed just now are always hashed again
    timed(f"full run, {count * 25:,} files", *SOLARLAKE, "run", "--home", home)
    timed("one new file", *SOLARLAKE, "run", folder / "J01_2025.csv", "--home", home)
    timed("nothing new", *SOLARLAKE, "run", "--home", home)
    with duckdb.connect(home / "warehouse.duckdb", read_only=True) as db:
        for query in QUERIES:
            began = time.perf_counter()
            db.sql(query).fetchall()
            print(f"{1000 * (time.perf_counter() - began):.0f} ms: {query}")
    names = ["index.html", "data/stations.js", "data/scores.js", "data/outlines.js"]
    size = sum(
        path.stat().st_size for path in [*(home / "site" / name for name in names), *(home / "site/static").iterdir()]
    )
    print(f"first page: {size / 1e6:.1f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        place = Path(os.environ.get("SOLARLAKE_BENCH", scratch)) / "-".join(sys.argv[1:])
        place.mkdir(parents=True, exist_ok=True)
        {"minutes": minutes, "tenfold": tenfold, "national": national}[sys.argv[1]](place, *map(int, sys.argv[2:]))
