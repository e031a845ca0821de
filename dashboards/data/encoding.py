"""Frames as scripts that hand their data to a page."""

import json
from collections.abc import Mapping
from pathlib import Path

import polars as pl
import polars.selectors as cs

from solarlake.warehouse.store.files import scratch_file


def write_file(path: Path, text: str) -> None:
    """Whole or not at all, for a browser that is reading. The site can be drawn again, so it is not forced to disk."""
    with scratch_file(path.parent) as aside:
        aside.write_text(text, encoding="utf-8")
        aside.replace(path)


def rounded(frame: pl.DataFrame, decimals: int = 4) -> pl.DataFrame:
    return frame.with_columns(cs.float().cast(pl.Float64).round(decimals).fill_nan(None))


def columns(frame: pl.DataFrame) -> str:
    """A JSON object with a list for each column."""
    return rounded(frame).select(pl.all().implode()).write_ndjson().strip()


def script(name: str, parts: Mapping[str, str]) -> str:
    """`parts` are JSON already."""
    body = ",".join(f"{json.dumps(key)}:{text}" for key, text in parts.items())
    return f"lake.loaded({json.dumps(name)},{{{body}}});\n"
