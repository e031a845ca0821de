"""The files that earlier fetches brought. A reply is compared with them, and kept only if it adds something."""

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

import polars as pl

from solarlake.warehouse.fetch import file_names
from solarlake.warehouse.fetch.file_names import SEVERAL, FileName
from solarlake.warehouse.fetch.periods import Span
from solarlake.warehouse.readers.recognition import read_bytes
from solarlake.warehouse.series import Reading
from solarlake.warehouse.store.files import write_atomically
from solarlake.warehouse.store.intake import files_in
from solarlake.warehouse.store.store import Store

_KEY = ["label", "product", "start", "variable"]
_VALUES = pl.Schema(
    {
        "label": pl.String(),
        "product": pl.String(),
        "start": pl.Datetime("us"),
        "day": pl.Date(),
        "variable": pl.String(),
        "value": pl.Float64(),
    }
)


def values_of(reading: Reading | None, label: str) -> pl.DataFrame:
    """Return a row for each value: `label`, `product`, `start`, `day`, `variable` and `value`.

    `label` is used for a series that names no station. `day` holds the middle of the value's interval. Weather counts
    only beside irradiance or sunshine.
    """
    frames = [
        series.frame.filter(pl.any_horizontal(pl.col(series.variables).is_not_null()))
        .unpivot([*series.variables, *series.weather], index=["start", "end"])
        .drop_nulls("value")
        .with_columns(
            label=pl.lit(series.station_id.partition(":")[2] if series.station_id else label),
            product=pl.lit(series.product),
            day=(pl.col("start") + (pl.col("end") - pl.col("start")) / 2).dt.date(),
        )
        .select(*_VALUES)
        for series in (reading.series if reading else [])
        if series.variables
    ]
    return pl.concat([_VALUES.to_frame(), *frames], how="vertical_relaxed")


class EarlierFiles:
    """The downloads that are in the inbox, or were when a run kept them. Paths are inside the inbox."""

    def __init__(self, store: Store) -> None:
        self._inbox = store.home.inbox
        self._content: dict[str, Path] = {}  # in the order in which they are taken in: the last one wins
        for event in store.manifest.journal:
            if event.action in ("add", "rename") and event.path.startswith("inbox/"):
                path = event.path.removeprefix("inbox/")
                self._content.pop(path, None)
                self._content[path] = store.home.kept(event.sha256)
        for file in files_in(store.home, self._inbox):
            self._content[file.relative_to(self._inbox).as_posix()] = file
        self._dated: dict[tuple[str, str, str], list[tuple[int, str, FileName]]] = defaultdict(list)
        for order, path in enumerate(self._content):
            self._list(order, path)
        self._last_read: dict[str, pl.DataFrame] = {}

    def __contains__(self, path: object) -> bool:
        return path in self._content

    def content(self, path: str) -> bytes | None:
        """Return the latest content at a path, or None if there was none or it is lost."""
        try:
            return self._content[path].read_bytes()
        except (KeyError, OSError):
            return None

    def add(self, path: str, content: bytes) -> None:
        """Write a file to the inbox."""
        write_atomically(self._inbox / path, content)
        self._content[path] = self._inbox / path
        self._list(len(self._content), path)

    def values(self, source: str, data: str, labels: Collection[str], span: Span) -> pl.DataFrame:
        """Return the latest of each value, as `values_of` does, from the files that touch these stations and days."""
        files = sorted(
            (order, path, name.label)
            for label in (*labels, SEVERAL)
            for order, path, name in self._dated.get((source, data, label), [])
            if name.first <= span[1] and name.last >= span[0]
        )
        # The next request is mostly for neighbouring days, and so needs the same files.
        self._last_read = {
            path: self._last_read[path] if path in self._last_read else self._read(path, label)
            for _, path, label in files
        }
        found = pl.concat([_VALUES.to_frame(), *self._last_read.values()])
        return found.filter(pl.col("label").is_in(list(labels))).unique(_KEY, keep="last")

    def compare(self, source: str, data: str, values: pl.DataFrame, span: Span) -> pl.DataFrame:
        """Add `is_new` to `values` for those that no earlier file has, and `is_revised` for those that differ."""
        earlier = self.values(source, data, values["label"].unique().to_list(), span).select(*_KEY, earlier="value")
        return values.join(earlier, on=_KEY, how="left").with_columns(
            is_new=pl.col("earlier").is_null(), is_revised=(pl.col("earlier") != pl.col("value")).fill_null(False)
        )

    def _list(self, order: int, path: str) -> None:
        if name := file_names.parse(path):
            label = SEVERAL if SEVERAL in name.label else name.label
            self._dated[name.source, name.data, label].append((order, path, name))

    def _read(self, path: str, label: str) -> pl.DataFrame:
        content = self.content(path)
        outcome = next(read_bytes(path, content), None) if content else None
        return values_of(outcome.reading if outcome else None, label)
