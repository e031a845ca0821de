"""What became of every file: the table `batches`.

`decide_batches` gives each batch its status before anything is published. `update_batches` then adds what
publishing found.
"""

import polars as pl

from solarlake.warehouse.declarations import declare
from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.ingest.overlap_notes import newer_versions, with_overlap_notes
from solarlake.warehouse.providers import PROVIDERS, SOURCES
from solarlake.warehouse.store.journal import UNKEPT, Holdings
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.store import Store

BATCHES = declare(
    "batches",
    """One row per station and source in each held file. A list of stations, or a refused file, has one row.

    Columns:
    path (VARCHAR): Where the file was found; inside the home for the inbox, and going on into an archive.
    sha256 (null)
    format (VARCHAR, null): The layout that was recognised.
    station_id, source (null)
    status (VARCHAR): published; blocked by the gate; waiting for the station's position; or rejected as unreadable.
    message (VARCHAR, null): The cause and the mend; for a published batch, notes such as its unreadable rows,
        or what it replaced and how to undo that.
    rows (BIGINT, null): Rows read that have a value of irradiance or sunshine.
    first_date (DATE, null): The day of its first such value, where values are dated.
    last_date (DATE, null): The day of its last such value, where values are dated.
    release_reason (VARCHAR, null): Why a user released the batch after the gate had blocked it.
    ingest_order (BIGINT): Where files overlap, the higher one wins.
    replaced_values (BIGINT): Values of other files that it replaced with different ones, or with other intervals.
    older_version_rows (BIGINT): Rows that older files at the same path still give, at any station. A file has the
        count on its first published batch.
    clashing_periods (BIGINT): Its days that disagree with the same source's intervals, and months with its days.
    """,
)


def update_batches(store: Store) -> None:
    """Bring `batches` up to date, once the batches that passed are published."""
    upstream = store.keys(["_decided", "_supplied", "_replaced", "_step_clashes"])
    versions = newer_versions(Holdings(store.manifest.journal))
    key = key_of(upstream, versions)
    if not store.is_current("batches", key):
        batches = with_overlap_notes(store, store.read("_decided"), versions)
        store.put("batches", key, batches.select(*BATCHES.schema), upstream)


def decide_batches(store: Store) -> None:
    """Bring `_decided` and `_passed` up to date. A batch with no verdict on today's data does not pass."""
    for source in SOURCES:
        profile = store.table(f"_profile_{source}")
        staged = profile.upstream == store.keys(["_placements"])
        if not (staged and store.is_current(f"_verdicts_{source}", verdict_key(store, source))):
            asset = f"staged_{source.replace('-', '_')}"
            raise SolarlakeError(f"The gate has not seen the latest {source} data. Materialise {asset} with its check.")
    holdings = Holdings(store.manifest.journal)
    releases = [(held.sha256, *release) for held in holdings.held.values() for release in held.releases.items()]
    upstream = store.keys(["_placements", *(f"_verdicts_{source}" for source in SOURCES)])
    key = key_of(upstream, releases)
    if store.is_current("_decided", key):
        return

    series = (
        store.read("_series")
        .group_by("file", "member")
        .agg(
            is_grid=pl.col("grid_height_deg").is_not_null().any(),
            is_nameless=pl.all_horizontal(pl.col("station_id", "latitude", "grid_height_deg").is_null()).any(),
        )
    )
    members = store.read("_members").join(store.read("_files"), on="file", validate="m:1")
    members = members.join(series, on=["file", "member"], how="left")
    verdicts = pl.concat(store.read(f"_verdicts_{source}") for source in SOURCES)
    verdicts = verdicts.with_columns(has_verdict=pl.repeat(True, pl.len()))
    judged = _released(_of_stations(store).join(verdicts, on=[*BATCH, "source"], how="left"), releases)
    status, lacks_verdict = pl.col("status"), pl.col("station_id").is_not_null() & pl.col("has_verdict").is_null()
    batches = members.join(judged.drop("sha256"), on=["file", "member"], how="left").with_columns(
        status=pl.when(pl.col("refusal").is_not_null())
        .then(pl.lit("rejected"))
        .when(~pl.col("has_position") | pl.col("is_nameless"))
        .then(pl.lit("waiting"))
        .when(lacks_verdict | (pl.col("cause").is_not_null() & pl.col("release_reason").is_null()))
        .then(pl.lit("blocked"))
        .otherwise(pl.lit("published")),
    )
    store.put("_passed", key, batches.filter(status == "published").select(*BATCH, "source"), upstream)

    cause = (
        pl.when(status == "rejected")
        .then(pl.col("refusal").str.slice(0, 1).str.to_uppercase() + pl.col("refusal").str.slice(1))
        .when("is_nameless")
        .then(_NAMELESS)
        .when(status == "waiting")
        .then(_WAITING)
        .when(lacks_verdict)
        .then(pl.lit("The gate gave it no verdict, so it is not published. Run `solarlake rebuild`."))
        .when(pl.col("release_reason").is_not_null())
        .then("Released, though the gate said: " + pl.col("cause"))
        .when(pl.col("station_id").is_null() & pl.col("is_grid"))
        .then(pl.lit("No station lies in this grid yet. It will attach to any that does."))
        .when(status == "published")
        .then(pl.format("It holds weather alone: {} rows.", "rows_of_weather_alone"))
        .otherwise("cause")
    )
    decided = batches.sort("order", "member", "station_id", "source").select(
        "file",
        "member",
        "path",
        pl.when(~pl.col("sha256").str.starts_with(UNKEPT)).then("sha256"),
        "format",
        "station_id",
        "source",
        "status",
        pl.concat_str(cause, "notes", separator=" ", ignore_nulls=True).replace("", None).alias("message"),
        "rows",
        "first_date",
        "last_date",
        "release_reason",
        ingest_order="order",
    )
    store.put("_decided", key, decided, upstream)


_NAMELESS = pl.format(
    "The file does not name its station. Add this to solarlake.toml, and the batch goes on by itself:\n\n"
    '[[layout]]\nfiles = "{}"\nstation = "..."  # a known station, or one placed by a [[station]] block',
    pl.col("path").str.extract("([^/]*)$"),
)
_WAITING = pl.format(
    'Station {} has no position. Add {}a table with station,name,latitude,longitude, or a [[station]] with id = "{}", '
    "latitude and longitude in solarlake.toml. The batch then goes on by itself.",
    "station_id",
    pl.col("source").replace_strict(
        {name: f"{each.station_list}, " for name, each in PROVIDERS.items() if each.station_list}, default=""
    ),
    "station_id",
)


def _of_stations(store: Store) -> pl.DataFrame:
    """Sum up each batch. Weather adds nothing to its rows and dates, so it cannot hide that a source is stale."""
    is_weather = pl.col("is_weather")
    dated = (pl.col("kind") == "dated") & ~is_weather
    return (
        store.read("_placements")
        .group_by(*BATCH, "source", "sha256")
        .agg(
            pl.col("rows").filter(~is_weather).sum(),
            rows_of_weather_alone=pl.when(is_weather.all()).then(pl.col("rows").sum()),
            has_position=pl.col("latitude").is_not_null().all(),
            first_date=pl.col("first").filter(dated).min().dt.date(),
            last_date=(pl.col("last").filter(dated).max() - pl.duration(seconds=1)).dt.date(),
        )
    )


def _released(judged: pl.DataFrame, releases: list[tuple[str, str | None, str]]) -> pl.DataFrame:
    reasons = pl.DataFrame(releases, schema=dict.fromkeys(("sha256", "station_id", "reason"), pl.String), orient="row")
    return judged.join(reasons, on=["sha256", "station_id"], how="left").with_columns(
        release_reason=pl.when(pl.col("cause").is_not_null()).then("reason")
    )


BATCH = ["file", "member", "station_id"]


def verdict_key(store: Store, source: str) -> str:
    return key_of(store.table(f"_profile_{source}").key, store.settings.gate)
