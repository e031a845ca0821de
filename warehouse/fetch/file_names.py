"""The names of dated downloads in the inbox: `siar/daily_M01_2021-06-01_2021-06-30.json`.

A file of several stations has the first one's code, and the number of the others: `M01+2`. One that corrects earlier
values goes in the folder `revised`, behind the time of its download. A run takes in a folder's files before its
subfolders, and each in the order of their names, so the latest correction wins.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime

from solarlake.warehouse.fetch import clock

SEVERAL = "+"
_NAME = re.compile(r"([\w-]+)/(?:revised/\d{8}T\d{6}_)?([a-z-]+)_([^/]+)_(\d{4}-\d\d-\d\d)_(\d{4}-\d\d-\d\d)\.\w+")


@dataclass(frozen=True)
class FileName:
    source: str
    data: str
    label: str
    first: date
    last: date

    def path(self, suffix: str, is_revision: bool) -> str:
        """Return the path inside the inbox."""
        folder = f"revised/{datetime.fromtimestamp(clock.now(), UTC):%Y%m%dT%H%M%S}_" if is_revision else ""
        return f"{self.source}/{folder}{self.data}_{self.label}_{self.first}_{self.last}.{suffix}"


def joint_label(labels: Sequence[str]) -> str:
    return labels[0] if len(labels) == 1 else f"{labels[0]}{SEVERAL}{len(labels) - 1}"


def parse(path: str) -> FileName | None:
    """Return what a path inside the inbox says of its file, or None if it is no dated download's."""
    if not (found := _NAME.fullmatch(path)):
        return None
    try:
        return FileName(found[1], found[2], found[3], date.fromisoformat(found[4]), date.fromisoformat(found[5]))
    except ValueError:
        return None
