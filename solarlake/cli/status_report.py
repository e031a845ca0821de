"""What `status` prints."""

from collections import Counter

import polars as pl

from solarlake.api.homes import as_batches, latest_at_path, standing_problems, warnings
from solarlake.cli.lacking_months import lacking_months_lines
from solarlake.cli.output import batch_lines, print_table, printable
from solarlake.quality.findings.visits import findings_by_need
from solarlake.quality.freshness import stale_sources
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.store import Store

_LINES = 8
#: Each need, the most pressing first, with its title and the most stations shown.
_NEEDS = {
    "visit": ("Need a visit (still measuring, and still faulty)", 10),
    "closed": ("Faulty to the end, but no longer measuring", 3),
    "ended": ("Faults that have ended", 5),
}
_REMEDIES = "SELECT remedy FROM findings WHERE station_id = 'ID' AND NOT settled"


def print_status(home: Home) -> None:
    store = Store(home)
    if "batches" not in store.manifest.tables:
        print(f"{home.root} holds nothing yet. Put files in its inbox/ and run `solarlake run`.")
        return
    batches = store.read("batches")
    published = batches.filter(status="published").drop_nulls("source")
    print(
        f"{home.root}: {store.table('_files').rows:,} files, {published['station_id'].n_unique():,} stations with data"
    )
    if published.height:
        print()
        by_source = published.group_by("source").agg(
            pl.col("station_id").n_unique().alias("stations"),
            pl.col("rows").sum(),
            pl.col("first_date").min().alias("from"),
            pl.col("last_date").max().alias("to"),
        )
        print_table(by_source.sort("source"))

    for sentence in stale_sources(store):
        print(f"\n{sentence}")

    # A file that has since been replaced at its path needs no more attention.
    latest = (pl.col("ingest_order") == pl.col("ingest_order").max().over("path")) | (pl.col("status") == "waiting")
    open_ones = batches.filter(latest, pl.col("status") != "published").sort("status", maintain_order=True)
    counts = ", ".join(f"{n} {status}" for status, n in open_ones["status"].value_counts().sort("status").rows())
    print(f"\nBatches not published: {counts}" if counts else "\nNo batch is blocked, waiting or rejected.")
    for line in batch_lines(as_batches(open_ones, home), _LINES):
        print(f"  {line}")
    for line in batch_lines(standing_problems(store), _LINES):
        print(f"  {line}")
    for sentence in warnings(store):
        print(printable(f"\nwarning: {sentence}"))
    if lacking := lacking_months_lines(store):
        print("", *map(printable, lacking), sep="\n")
    _print_overlaps(batches, home)
    if "findings" in store.manifest.tables:
        _print_findings(store)


def _print_overlaps(batches: pl.DataFrame, home: Home) -> None:
    """The latest batches that replaced values, lean on an older version, or clash with another step."""
    if "replaced_values" not in batches:  # an earlier release made the table, and there has been no run since
        return
    counts = pl.col("replaced_values", "older_version_rows", "clashing_periods")
    found = latest_at_path(batches).filter(pl.any_horizontal(counts > 0))
    if found.height:
        print(f"\nBatches that overlap others: {found.height:,}")
    latest_first = found.sort("ingest_order", descending=True, maintain_order=True)
    for line in batch_lines(as_batches(latest_first, home), _LINES // 2):
        print(f"  {line}")


def _print_findings(store: Store) -> None:
    """A line a station, under its most pressing need, with its largest fault of that need."""
    size = pl.coalesce(
        pl.format("{} min", pl.col("shift_minutes").round().cast(pl.Int32)),
        pl.format("{} %", pl.col("size_pct").round().cast(pl.Int32)),
    )
    until = pl.when(need="visit").then(pl.lit("")).otherwise(pl.format(" to {}", "end_date"))
    findings = findings_by_need(store)
    treatment = pl.format(", {}", "treatment") if "treatment" in findings else pl.lit("")
    what = pl.format("{} {} in {} from {}{}{}", "kind", size, "variable", "start_date", until, treatment)
    unsettled = findings.filter(pl.col("need") != "settled")
    stations = (
        unsettled.sort(pl.col("need").cast(pl.Enum(list(_NEEDS))), maintain_order=True)
        .group_by("station_id", "name", maintain_order=True)
        .agg(pl.col("need").first(), what=what.first(), more=pl.len() - 1)
    )
    if findings.is_empty():
        print("\nNo faults found in any station's record.")
    for need, (title, most) in _NEEDS.items():
        some = stations.filter(need=need)
        if some.height:
            print(f"\n{title}: {some.height}")
        for row in some.head(most).iter_rows(named=True):
            name = "" if row["name"] == row["station_id"] else f" {row['name'][:24]}"
            more = f" (and {row['more']} more)" if row["more"] else ""
            print(printable(f"  {row['station_id']}{name}: {row['what']}{more}"))
        if some.height > most:
            print(f"  … and {some.height - most} more stations.")
    _print_blocks(store, findings.height - unsettled.height)
    if stations.height:
        print('\nThe evidence: solarlake sql "SELECT station_id, start_date, evidence FROM findings"')
        print("The blocks that would settle a station's findings, to paste into solarlake.toml:")
        print(f'  solarlake sql "{_REMEDIES}"')


def _print_blocks(store: Store, settled: int) -> None:
    """The user's own decisions. An exclusion removes a finding's evidence, so this is all that is left of it."""
    corrections, exclusions = store.settings.correct, store.settings.exclude
    if corrections or exclusions:
        print(
            f"\nYour blocks: {len(corrections)} [[correct]], {len(exclusions)} [[exclude]]. Findings settled: {settled}"
        )
    reasons = Counter((each.station, each.reason or "no reason given") for each in exclusions)
    for (station, reason), count in list(reasons.items())[: _LINES // 2]:
        print(printable(f"  {station}: {count} period(s) excluded: {reason}"))
    if len(reasons) > _LINES // 2:
        print(f"  … and {len(reasons) - _LINES // 2} more.")
