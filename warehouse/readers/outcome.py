"""A reading or a refusal, under the path of its file."""

from dataclasses import dataclass

from solarlake.warehouse.series import Reading


@dataclass(frozen=True)
class Outcome:
    """What came of one plain file. `path` goes on into archives: `year.zip/january.csv`."""

    path: str
    reading: Reading | None = None
    refusal: str | None = None
