"""Which file's value stands, and what is counted as replaced."""

import math
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from solarlake.warehouse.ingest.merge import merged


def merge(*rows):
    """Each row is a placement, the minutes after noon at which it starts and ends, and its ghi and dni."""
    noon = datetime(2021, 6, 1, 12)
    frame = pl.DataFrame(
        [(n, noon + timedelta(minutes=a), noon + timedelta(minutes=b), noon.date(), *v) for n, a, b, *v in rows],
        schema={"placement": pl.UInt32, "start": None, "end": None, "date": None, "ghi": pl.Float64, "dni": pl.Float64},
        orient="row",
    )
    frame, replacements = merged(frame, np.zeros(3, dtype=np.int64), is_interval=True)
    return frame, replacements.select("placement", "earlier", "by_other_step").rows()


def test_a_value_is_compared_with_the_last_file_that_gave_one():
    frame, replaced = merge((0, 0, 10, 500, math.inf), (1, 0, 10, None, math.inf), (2, 0, 10, 600, None))
    assert (frame["ghi"].to_list(), replaced) == ([600], [(2, 0, False)])


def test_a_later_file_of_another_variable_does_not_revive_superseded_values():
    frame, replaced = merge((0, 0, 10, 500, None), (1, 0, 60, 600, None), (2, 0, 10, None, 800))
    assert (frame.filter(~pl.col("ghi_superseded"))["ghi"].to_list(), replaced) == ([600], [(1, 0, True)])
