"""What a batch did to others, in counts and in words: values replaced, older versions in use, and steps that clash.

Each function returns a row for each batch that has something to say: its key, a count, and a sentence.
A command names a file by its hash, which needs no quoting and tells the versions of one path apart.
"""

import polars as pl

from solarlake.warehouse.store.journal import Holdings
from solarlake.warehouse.store.store import Store

_KEY = ["file", "member", "station_id", "source"]
#: The most files, stations or commands that one sentence lists.
_LISTED = 3
_SPAN = [pl.col("count").sum(), pl.col("first_date").min(), pl.col("last_date").max()]


def with_overlap_notes(store: Store, batches: pl.DataFrame, versions: dict[str, str]) -> pl.DataFrame:
    """Add the three counts to `batches`, and their sentences to `message`. `versions` is from `newer_versions`."""
    notes = {
        "replaced_values": _replacements(store.read("_replaced"), batches),
        "older_version_rows": _older_versions(store, batches, versions),
        "clashing_periods": _step_clashes(store.read("_step_clashes"), batches),
    }
    for column, found in notes.items():
        found = found.select(*_KEY, "sentence", pl.col("count").cast(pl.Int64).alias(column))
        batches = batches.join(found, on=_KEY, how="left", nulls_equal=True, validate="m:1", maintain_order="left")
        message = pl.concat_str("message", "sentence", separator=" ", ignore_nulls=True).replace("", None)
        batches = batches.with_columns(message, pl.col(column).fill_null(0)).drop("sentence")
    return batches


def newer_versions(holdings: Holdings) -> dict[str, str]:
    """Map the hash of each held file that has been overwritten at all of its paths to the hash that is there now."""
    in_order = sorted(holdings.held.values(), key=lambda held: held.order)
    current = {path: held.sha256 for held in in_order for path in held.paths}  # for where the last one is forgotten
    current |= {path: sha256 for path, sha256 in holdings.at_path.items() if sha256 in holdings.held}
    return {
        held.sha256: current[held.paths[0]]
        for held in in_order
        if all(current[path] != held.sha256 for path in held.paths)
    }


def _replacements(replaced: pl.DataFrame, batches: pl.DataFrame) -> pl.DataFrame:
    members = batches.select("file", "member", "path", "sha256").unique()
    earlier = members.select(earlier_file="file", earlier_member="member", earlier_path="path")
    is_version = pl.col("earlier_path") == pl.col("path")
    found = (
        replaced.join(members, on=["file", "member"])
        .join(earlier, on=["earlier_file", "earlier_member"])
        .group_by(*_KEY, "sha256")
        .agg(
            *_SPAN,
            pl.col("covered").sum(),
            of_other_step=pl.col("count").filter("by_other_step").sum(),
            names=pl.when(is_version).then(pl.lit("its older version")).otherwise("earlier_path").unique().sort(),
            is_revision=is_version.all(),
            is_within_file=(pl.col("earlier_file") == pl.col("file")).all(),
        )
        .with_columns(in_file=pl.col("count").sum().over("file"))
    )
    count, of_other_step = pl.col("count"), pl.col("of_other_step")
    values = _counted(count, "value")
    in_all = pl.when(pl.col("in_file") > count).then(pl.format("; the whole file, {}", "in_file")).otherwise(pl.lit(""))
    revised = pl.format("Revises {} of its older version{}{}.", values, _dates(), in_all)
    how = (
        pl.when(of_other_step == 0)
        .then(pl.lit("different ones"))
        .when(of_other_step == count)
        .then(pl.lit("other intervals"))
        .otherwise(pl.lit("different ones or other intervals"))
    )
    said = pl.format("Replaced {} of {} with {}{}{}.", values, _listed(pl.col("names")), how, _dates(), in_all)
    undo = (
        pl.when("is_within_file")
        .then(pl.lit("Both are parts of one file: to undo it, take this part out and run the file again."))
        .otherwise(pl.format("To undo: `{}`.", _forget(pl.col("sha256"))))
    )
    covered = pl.when(pl.col("covered") > 0, ~pl.col("is_revision")).then(
        pl.format("Later files cover {} of them, and would still win.", "covered")
    )
    parts = pl.when("is_revision").then(revised).otherwise(said), undo, covered
    return found.with_columns(sentence=pl.concat_str(parts, separator=" ", ignore_nulls=True))


def _older_versions(store: Store, batches: pl.DataFrame, versions: dict[str, str]) -> pl.DataFrame:
    """Said once for a file, on its first published batch: the older rows may be of a station that it does not name."""
    published = batches.filter(status="published")
    newer = pl.DataFrame(list(versions.items()), schema={"sha256": pl.String, "newer": pl.String}, orient="row")
    older = published.join(newer, on="sha256")
    files = older.select("file", "sha256", "newer", "ingest_order").unique()
    # All of them are to go: once one is withdrawn, the one before it would give the same rows.
    commands = files.sort("ingest_order", descending=True).group_by("newer").agg(commands=_forget(pl.col("sha256")))
    found = (
        store.read("_supplied", older["station_id"].drop_nulls().unique().to_list())
        .join(files, on="file")
        .group_by("newer")
        .agg(*_SPAN, stations=pl.col("station_id").unique().sort())
        .join(commands, on="newer")
        .join(published.select(*_KEY, newer="sha256").unique("newer", keep="first"), on="newer")
    )
    number = pl.col("commands").list.len()
    subject = (
        pl.when(number == 1)
        .then(pl.lit("An older version of this file still gives"))
        .otherwise(pl.lit("Older versions of this file still give"))
    )
    withdraw = (
        pl.when(number <= _LISTED)
        .then(pl.format("`{}`", pl.col("commands").list.join(" && ")))
        .otherwise(
            pl.format(
                "`{}`, and likewise the {} before it, whose hashes are in `batches`",
                pl.col("commands").list.first(),
                number - 1,
            )
        )
    )
    sentence = pl.format(
        "{} {} of {}{}. If they should go: {}.",
        *(subject, _counted(pl.col("count"), "row"), _listed(pl.col("stations")), _dates(), withdraw),
    )
    return found.with_columns(sentence=sentence)


def _step_clashes(clashes: pl.DataFrame, batches: pl.DataFrame) -> pl.DataFrame:
    def by_step(of_month: pl.Expr, of_day: pl.Expr) -> pl.Expr:
        return pl.when(step="month").then(of_month).otherwise(of_day)

    is_sunshine = pl.col("variable") == "sunshine"
    mend = (
        pl.when("has_shorter_step")
        .then(pl.lit("correct the file and run it again"))
        .otherwise(pl.format("withdraw it: `{}`", _forget(pl.col("sha256"))))
    )
    sentence = pl.format(
        "It disagrees with the same source's {} in {}. The worst is {}: {} is {} {} a day here, and {} from those. "
        "This file's value is the one used. If it is wrong, {}.",
        by_step(pl.lit("days"), pl.lit("intervals")),
        by_step(_counted(pl.col("count"), "month"), _counted(pl.col("count"), "day")),
        by_step(pl.col("date").dt.to_string("%Y-%m"), pl.col("date").dt.to_string("%Y-%m-%d")),
        pl.when(is_sunshine).then("variable").otherwise(pl.col("variable").str.to_uppercase()),
        pl.col("own").round(2),
        pl.when(is_sunshine).then(pl.lit("hours")).otherwise(pl.lit("kWh/m²")),
        pl.col("added").round(2),
        mend,
    )
    return (
        clashes.join(batches.select("file", "sha256").unique(), on="file")
        .with_columns(sentence=sentence)
        .sort("step")
        .group_by(_KEY)
        .agg(pl.col("count").sum(), pl.col("sentence").str.join(" "))
    )


def _forget(sha256: pl.Expr) -> pl.Expr:
    return pl.format("solarlake forget {}", sha256.str.head(12))


def _counted(count: pl.Expr, noun: str) -> pl.Expr:
    return pl.format("{} {}", count, pl.when(count == 1).then(pl.lit(noun)).otherwise(pl.lit(f"{noun}s")))


def _listed(names: pl.Expr) -> pl.Expr:
    left_out = names.list.len().cast(pl.Int64) - _LISTED
    more = pl.when(left_out > 0).then(pl.format(" and {} more", left_out))
    return pl.concat_str(names.list.head(_LISTED).list.join(", "), more, ignore_nulls=True)


def _dates() -> pl.Expr:
    """The span in brackets, after a space; nothing for values with no year."""
    one_day = pl.col("first_date") == pl.col("last_date")
    span = pl.format(" ({} to {})", "first_date", "last_date")
    return pl.when(one_day).then(pl.format(" ({})", "first_date")).otherwise(span).fill_null("")
