"""Recall of the findings on real weather, and the findings on real records as they are.

    SOLARLAKE_SAMPLES=FOLDER python benchmarks/real_faults.py [TRIALS]

The pairs of a station and a satellite are in `benchmark/`, beside that folder. They go through a whole run, and faults
are put into the `daily` clearness that it gives the detector. As a check on that short cut, two steps for each
station are put into its hourly file, and go through a run as well.
"""

import gzip
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

import solarlake
from faults import SOILING_DAYS, YEAR, is_found
from solarlake.quality.findings import calibration
from solarlake.quality.findings.finding import day
from solarlake.quality.findings.gain import Axis

MARGIN_DAYS = 120  # days with data on either side of a step
#: The detector's settings were chosen on these stations. The others only score it.
TUNING = ("salta", "la-quiaca", "surfrad-bon", "surfrad-dra", "surfrad-fpk")
FAULTS = (("step", 0.05), ("step", 0.10), ("drift", 0.025), ("soiling", 0.10), ("soiling", 0.20))
FINDINGS = """
    SELECT station_id, kind, start_date, end_date, size_pct, reference FROM findings
    WHERE variable = 'ghi' AND kind IN ('step', 'drift', 'soiling', 'seasonal_loss') ORDER BY station_id, start_date
"""


def read_pairs(folder):
    """The stations, and for each its hourly global and its satellite's, in one table."""
    stations = pl.concat(
        pl.read_csv(path).select("station", "latitude", "longitude", "altitude_m")
        for path in (folder / "pairs/stations.csv", folder / "stations.csv")
    )
    pairs = {}
    for satellite in (*sorted(folder.glob("pairs/*_cams.csv.gz")), *sorted(folder.glob("hourly/*_nsrdb.csv.gz"))):
        name = satellite.name.split("_")[0]
        pairs[name] = pl.concat(
            pl.read_csv(gzip.decompress(path.read_bytes()), columns=["station", "source", "start", "ghi_w_m2"])
            for path in (satellite.with_name(f"{name}.csv.gz"), satellite)
        )
    return stations.filter(pl.col("station").is_in(list(pairs))), pairs


def run(stations, pairs, files=()):
    """Return `daily` and the findings, from a new home."""
    with tempfile.TemporaryDirectory() as home:
        inbox = Path(home) / "inbox"
        inbox.mkdir()
        stations.write_csv(inbox / "stations.csv")
        for name, hours in pairs.items():
            for (source,), rows in hours.partition_by("source", as_dict=True).items():
                rows.with_columns(station=pl.lit(name)).write_csv(inbox / f"{name}-{source}.csv")
        for path in files:
            shutil.copy(path, inbox)
        solarlake.run(home=home, until="findings")
        return solarlake.query("FROM daily WHERE kt > 0", home=home), solarlake.query(FINDINGS, home=home)


class Pair:
    """A station's daily clearness and its satellite's."""

    def __init__(self, daily):
        dates, is_ground = daily["date"].cast(pl.Int64).to_numpy(), (daily["source"] == "station").to_numpy()
        self.days = np.arange(dates.min(), dates.max() + 1.0)
        self.satellite, self.own = rows = np.full((2, len(self.days)), np.nan)
        rows[is_ground.astype(int), dates - dates.min()] = daily["kt"].to_numpy()
        self.shared = self.days[np.isfinite(self.own * self.satellite)]
        self.untouched = self.find(1.0)

    def find(self, gain):
        records = calibration.Records(Axis(self.days, self.days), self.own * gain, {"satellite": self.satellite})
        return [(each.kind, each.start_date, each.end_date, each.size_pct) for each in calibration.find(records)]

    def random_day(self, rng):
        return rng.choice(self.shared[MARGIN_DAYS:-MARGIN_DAYS])

    def trial(self, kind, size, rng):
        """Whether a fault at a random date is found. What the untouched record shows anyway is no hit."""
        start = (
            rng.choice(self.shared[: max(1, len(self.shared) - 3 * YEAR)]) if kind == "drift" else self.random_day(rng)
        )
        age = self.days - start
        gain, days = {
            "step": (age >= 0, 0),
            "drift": (np.clip(age / YEAR, 0, 5), 5 * YEAR),
            "soiling": (age / SOILING_DAYS * ((age >= 0) & (age < SOILING_DAYS)), SOILING_DAYS),
        }[kind]
        fault = (kind, size, day(start), day(start + days))
        return is_found(self.find(1 + size * gain), *fault) and not is_found(self.untouched, *fault)


def print_recall(records, trials, rng):
    recall = {
        name: [
            np.mean([pair.trial(kind, -size if kind == "soiling" or n % 2 else size, rng) for n in range(trials)])
            for kind, size in FAULTS
        ]
        for name, pair in records.items()
    }
    groups = {name + " (tuning)" * (name in TUNING): [name] for name in records}
    groups |= {"Tuning": TUNING, "Held out": [name for name in records if name not in TUNING], "All": list(records)}
    print("| Stations |", " | ".join(f"{kind} {100 * size:g} %" for kind, size in FAULTS), "|")
    print("|---" * (1 + len(FAULTS)) + "|")
    for label, names in groups.items():
        means = np.mean([recall[name] for name in names], axis=0)
        print(f"| {label} |", " | ".join(f"{100 * mean:.0f} %" for mean in means), "|")


def print_whole_runs(stations, pairs, records, rng):
    """Put a rise and a fall of 5 % into copies of each hourly file, and run them."""
    steps = {
        f"{name}-{way}": (name, size, day(records[name].random_day(rng)))
        for name in pairs
        for way, size in (("up", 0.05), ("down", -0.05))
    }
    spoiled = {}
    for copy, (name, size, start) in steps.items():
        after = (pl.col("source") == "station") & (pl.col("start") >= start.isoformat())
        spoiled[copy] = pairs[name].with_columns((pl.col("ghi_w_m2") * (1 + size * after.cast(pl.Float64))).round(1))
    hits = []
    # One way at a time: a station's copies would be its neighbours.
    for way in ("up", "down"):
        copies = {copy: hours for copy, hours in spoiled.items() if copy.endswith(way)}
        _, found = run(stations.with_columns(pl.col("station") + f"-{way}"), copies)
        for copy in copies:
            name, size, start = steps[copy]
            own, fault = found.filter(station_id=copy)[:, 1:5].rows(), ("step", size, start, start)
            hits.append(is_found(own, *fault) and not is_found(records[name].untouched, *fault))
    print(f"\nSteps of 5 % in the hourly files, through a whole run: {sum(hits)} of {len(hits)} found.")


def main(samples, trials):
    rng = np.random.default_rng(2026)
    stations, pairs = read_pairs(samples.parent / "benchmark")
    mallorca = [*samples.glob("siar/IB0*.csv"), *samples.glob("siar/catalogo*"), *samples.glob("siar/api_info*")]
    daily, found = run(stations, pairs, mallorca)
    print("Findings on the untouched records:\n\n" + found.write_csv(separator="\t"))
    records = {name: Pair(daily.filter(station_id=name)) for name in pairs}
    print_recall(records, trials, rng)
    print_whole_runs(stations, pairs, records, rng)


if __name__ == "__main__":
    main(Path(os.environ["SOLARLAKE_SAMPLES"]), int(sys.argv[1]) if sys.argv[1:] else 40)
