"""`fetched.json`: what each provider has been asked, and when. Without it, everything is asked for again."""

from collections.abc import Container
from datetime import date, timedelta
from typing import NamedTuple

from pydantic import BaseModel, ValidationError

from solarlake.warehouse.fetch import clock, file_names
from solarlake.warehouse.fetch.periods import Span
from solarlake.warehouse.fetch.quota import Usage
from solarlake.warehouse.store.files import write_atomically
from solarlake.warehouse.store.home import Home

_DAY = timedelta(days=1)


class Answer(NamedTuple):
    """What came for one station's days, the last time that they were asked for."""

    first: date
    last: date
    asked_on: date
    has_values: bool | None  # None where release 0.1 asked, which did not note it


class _Saved(BaseModel):
    answers: dict[str, list[Answer]] = {}  # by source, kind of data and label; in order, and not overlapping
    asked: dict[str, date] = {}  # by a snapshot's path in the inbox; in release 0.1, by any file's
    usage: dict[str, Usage] = {}  # by source
    day: date | None = None  # release 0.1 counted the `requests` of this day
    requests: dict[str, int] = {}


class Ledger:
    def __init__(self, home: Home, earlier_files: Container[str]) -> None:
        self._path = home.store / "fetched.json"
        try:
            self._saved = _Saved.model_validate_json(self._path.read_bytes())
        except (OSError, ValidationError):
            self._saved = _Saved()
        self._take_over_first_release(earlier_files)
        #: The day on which each snapshot last came.
        self.snapshots = self._saved.asked

    def usage(self, source: str) -> Usage:
        return self._saved.usage.setdefault(source, Usage())

    def answers(self, source: str, data: str, label: str) -> list[Answer]:
        return self._saved.answers.get(f"{source}/{data}/{label}", [])

    def note(self, source: str, data: str, label: str, span: Span, has_values: bool) -> None:
        """Note today's answer for some days, in place of any earlier one."""
        self._put(source, data, label, Answer(*span, clock.today(), has_values))

    def save(self) -> None:
        write_atomically(self._path, self._saved.model_dump_json(exclude={"day", "requests"}).encode())

    def _put(self, source: str, data: str, label: str, new: Answer) -> None:
        earlier = self.answers(source, data, label)
        before = [each._replace(last=min(each.last, new.first - _DAY)) for each in earlier if each.first < new.first]
        after = [each._replace(first=max(each.first, new.last + _DAY)) for each in earlier if each.last > new.last]
        joined: list[Answer] = []
        for each in (*before, new, *after):
            if joined and joined[-1]._replace(first=joined[-1].last + _DAY, last=each.last) == each:
                joined[-1] = joined[-1]._replace(last=each.last)
            else:
                joined.append(each)
        self._saved.answers[f"{source}/{data}/{label}"] = joined

    def _take_over_first_release(self, earlier_files: Container[str]) -> None:
        """Turn release 0.1's entries into answers. It noted some failures as done, so one with no file is dropped."""
        saved = self._saved
        for path, asked_on in sorted(saved.asked.items(), key=lambda entry: entry[1]):
            if name := file_names.parse(path):
                del saved.asked[path]
                if path in earlier_files and name.first < asked_on:
                    answer = Answer(name.first, min(name.last, asked_on - _DAY), asked_on, None)
                    self._put(name.source, name.data, name.label, answer)
        for source, requests in saved.requests.items():
            saved.usage.setdefault(source, Usage(day=saved.day or date.min, requests=requests))
