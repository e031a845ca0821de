"""Whole processes, timed side by side, with their peak memory.

    python benchmarks/speed.py minutes [STATION_YEARS]   one-minute files, against a pandas and pvlib script
    python benchmarks/speed.py tenfold [STATION_YEARS]   one-minute files, against a tenth of them
    python benchmarks/speed.py national [STATIONS [N]]   25 years of SIAR exports for each station, N to a file
    python benchmarks/speed.py demo                      one new file on the demo, by `run` and under `serve`
    python benchmarks/speed.py site                      one site, from its files to its report

Files are made in a temporary folder, or in SOLARLAKE_BENCH, where they are kept. With SOLARLAKE_OTHER, the path of
another release's `solarlake` program, `national` times that release's full run too.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import duckdb
import polars as pl
import psutil

from speed_files import NEW_YEARS, minute_files, site_files, write_exports, write_month

ROUNDS = 5
DEMO_STATION, SETTLE_S = "study:madrid", 1
SOLARLAKE = [sys.executable, "-m", "solarlake"]
IMPORTS = [sys.executable, "-c", "import dagster, great_expectations, polars, duckdb, pvlib"]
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


def over_imports(label, work, rounds=ROUNDS):
    """Take turns at the bare imports and at `work(round)`, which returns its seconds, and compare the medians."""
    pairs = [(timed("bare imports", *IMPORTS), work(n)) for n in range(rounds)]
    imports, ours = map(median, zip(*pairs, strict=True))
    print(f"{label}: {ours:.1f} s, {ours / imports:.2f} times the bare imports' {imports:.1f} s")


def fresh_run(label, files, *options):
    home = files[0].parent / "home"
    shutil.rmtree(home, ignore_errors=True)
    os.sync()
    return timed(f"solarlake {label}", *SOLARLAKE, "run", *files, "--home", home, *options)


def minutes(folder, count=40):
    """A shared machine's speed wanders, so the programs take turns, and the medians are compared."""
    files, script = minute_files(folder, count), [sys.executable, Path(__file__).with_name("baseline.py")]
    pairs = [
        (
            timed("ephemeris script", *script, "ephemeris", *files),
            fresh_run("until monthly", files, "--until", "monthly"),
        )
        for _ in range(ROUNDS)
    ]
    theirs, ours = map(median, zip(*pairs, strict=True))
    print(f"Until monthly: {ours:.1f} s, {theirs / ours:.2f} times as fast as the script's {theirs:.1f} s")
    timed("SPA script", *script, "nrel_numpy", *files)
    fresh_run("whole run", files)


def tenfold(folder, count=400):
    stations, *files = minute_files(folder, count)
    few, decades = files[: count // 10], []
    for first in range(0, len(few), 10):
        decades.append(folder / f"decade{first // 10}.csv")
        pl.scan_csv(few[first : first + 10], infer_schema=False).sink_csv(decades[-1])
    for label, some in (("yearly files", few), ("ten-year files", decades), ("yearly files", files)):
        fresh_run(f"until monthly, {len(some)} {label}", [stations, *some], "--until", "monthly")
        fresh_run(f"whole run, {len(some)} {label}", [stations, *some])


def demo(folder):
    home = folder / "home"
    shutil.rmtree(home, ignore_errors=True)
    timed("demo", *SOLARLAKE, "demo", "--home", home)

    def run(n):
        write_month(folder / f"month{n}.csv", DEMO_STATION, 1 + n)
        return timed("one new file", *SOLARLAKE, "run", folder / f"month{n}.csv", "--home", home)

    over_imports("One new file", run)
    (home / "solarlake.toml").write_text(f"settle_seconds = {SETTLE_S}")
    call = [*SOLARLAKE, "serve", "--port", "0", "--dagster-port", "0", "--home", str(home)]
    with subprocess.Popen(call, stdout=subprocess.PIPE, text=True) as service:

        def drop(n):
            before = (home / "warehouse.duckdb").stat().st_ino
            write_month(home / "inbox" / f"month{n}.csv", DEMO_STATION, 1 + ROUNDS + n)
            settled = time.perf_counter() + SETTLE_S
            while (home / "warehouse.duckdb").stat().st_ino == before:
                time.sleep(0.02)
            seconds = time.perf_counter() - settled
            print(f"{seconds:.1f} s:", next(line for line in service.stdout if f"month{n}.csv" in line), end="")
            time.sleep(1)
            return seconds

        try:
            next(line for line in service.stdout if "Dagster: http" in line)
            time.sleep(30)  # its first run, and Dagster's start
            over_imports("Under serve, from a settled file to the new catalogue", drop)
        finally:
            service.terminate()


def site(folder):
    files, home = site_files(folder), folder / "home"

    def to_report(_):
        report = [*SOLARLAKE, "report", "mast", "--out", folder / "mast.html", "--home", home]
        return fresh_run("run", files) + timed("solarlake report", *report)

    over_imports("From files to report", to_report, rounds=3)


def national(folder, count=500, file_years=1):
    if not (folder / "exports").exists():
        (folder / "exports").mkdir()
        write_exports(folder, count, file_years)
    home = folder / "home"

    def full_run(label, *program):
        shutil.rmtree(home, ignore_errors=True)
        shutil.copytree(folder / "exports", home / "inbox", copy_function=os.link)
        os.sync()
        time.sleep(2)  # files changed just now are always hashed again
        return timed(f"{label}, {count * 25 // file_years:,} files", *program, "run", "--home", home)

    def new_year(n):
        return timed("one new file", *SOLARLAKE, "run", folder / f"J{n + 1:02}_2025.csv", "--home", home)

    other = os.environ.get("SOLARLAKE_OTHER")
    theirs = full_run("the other release's full run", other) if other else None
    ours = full_run("full run", *SOLARLAKE)
    if theirs:
        print(f"The full run: {ours / theirs:.2f} times the other release's")
    over_imports("One new file", new_year, rounds=NEW_YEARS)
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
        works = {work.__name__: work for work in (minutes, tenfold, national, demo, site)}
        works[sys.argv[1]](place, *map(int, sys.argv[2:]))
