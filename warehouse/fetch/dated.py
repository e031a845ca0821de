"""Fetches the data that is asked for by date, newest first, and keeps the replies that add something."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import repeat

import numpy as np
import polars as pl

from solarlake.warehouse.fetch.backlog import Backlog, Piece
from solarlake.warehouse.fetch.connection import Connection
from solarlake.warehouse.fetch.due import due, is_all_empty
from solarlake.warehouse.fetch.earlier_files import EarlierFiles, values_of
from solarlake.warehouse.fetch.failures import FetchError, GiveUp, NoData, OutsideRecord, QuotaSpent, TryAgain
from solarlake.warehouse.fetch.file_names import FileName, joint_label
from solarlake.warehouse.fetch.jobs import DatedJob
from solarlake.warehouse.fetch.ledger import Ledger
from solarlake.warehouse.fetch.periods import Mask, Periods
from solarlake.warehouse.fetch.summary import Fetched, Result, Summary, listed
from solarlake.warehouse.progress import track
from solarlake.warehouse.series import Reading

#: After so many requests in a row have gone unanswered, the provider is taken to be down for that kind of data.
_MOST_UNANSWERED = 10
_NO_VALUES = "Its reply has no values there."


@dataclass
class DatedFetch:
    """One provider's dated jobs. With `again`, every period is due."""

    connection: Connection
    ledger: Ledger
    earlier: EarlierFiles
    summary: Summary
    fetched: Fetched
    again: bool

    def run(self, jobs: Sequence[DatedJob]) -> None:
        """Ask first for all that is missing, and spend what remains of the quota on looking for revisions."""
        backlogs = [self._backlogs(job) for job in jobs]
        for job, pair in zip(jobs, backlogs, strict=True):
            if len(job.periods()) and not any(backlog.due.any() for backlog in pair):
                self.fetched.notes.append(f"{job.source} {job.data}: nothing is due.")
        # The fewest rows go first, so that a year of half-hours does not keep yesterday's total waiting.
        missing = sorted((backlog for backlog, _ in backlogs), key=Backlog.rows)
        for backlog in [*missing, *(to_review for _, to_review in backlogs)]:
            description = f"Fetching {backlog.job.source} {backlog.job.data}"
            for _ in track(self._work_off(backlog), description, int(backlog.due.sum())):
                pass
        for job in jobs:
            self._warn_of_empty_stations(job)

    def _backlogs(self, job: DatedJob) -> tuple[Backlog, Backlog]:
        """Return the periods that are missing, and those that may have been revised."""
        periods = job.periods()
        if self.again and len(periods):
            labels = [target.label for target in job.targets]
            values = self.earlier.values(job.source, job.data, labels, periods.span(0, -1))
            to_review = np.array([_holding(periods, values.filter(label=label)) for label in labels])
            missing = ~to_review
        else:
            answers = (self.ledger.answers(job.source, job.data, target.label) for target in job.targets)
            masks = [due(periods, each, job.offer.revised_days) for each in answers]
            missing, to_review = np.array([m.missing for m in masks]), np.array([m.to_review for m in masks])
        most = self.connection.api.stations_a_request
        return Backlog(job, missing, most), Backlog(job, to_review, most)

    def _work_off(self, backlog: Backlog) -> Iterator[None]:
        """Make requests until none is due, or none can succeed. Yield once for each station's period that is done."""
        unanswered = 0
        try:
            while left := int(backlog.due.sum()):
                if unanswered == _MOST_UNANSWERED:
                    raise GiveUp(f"They were not asked for, as {unanswered} requests in a row had failed.")
                is_answered = self._ask(backlog, backlog.next_piece(self.connection.rows_that_fit()))
                unanswered = 0 if is_answered else unanswered + 1
                self.ledger.save()
                yield from repeat(None, left - int(backlog.due.sum()))
        except QuotaSpent as failure:
            rows = backlog.rows()
            why = self.connection.words(failure) + (f" {rows:,} rows are left for the next fetch." if rows else "")
            self._say(backlog, "still to fetch", backlog.due, why)
        except GiveUp as failure:
            self._say(backlog, "failed", backlog.due, self.connection.words(failure))

    def _ask(self, backlog: Backlog, piece: Piece) -> bool:
        """Make one request, and act on its result. Return False if it went unanswered through all its tries."""
        try:
            content, reading = self.connection.download(piece.request, backlog.job.offer.suffix)
        except OutsideRecord as refusal:
            self._drop_outside(backlog, piece, refusal)
        except NoData as answer:
            self._note_empty(backlog, backlog.cells(piece), self.connection.words(answer) or _NO_VALUES)
        except FetchError as failure:
            if len(piece.stations) > 1:
                backlog.split_stations(piece)
            else:
                self._say(backlog, "failed", backlog.cells(piece), self.connection.words(failure))
                backlog.due &= ~backlog.cells(piece)
            return not isinstance(failure, TryAgain)
        else:
            self._take(backlog, piece, content, reading)
        return True

    def _drop_outside(self, backlog: Backlog, piece: Piece, refusal: OutsideRecord) -> None:
        """Note all that is outside the provider's record as empty, for the request's stations."""
        periods = backlog.periods
        outside = (periods.firsts < np.datetime64(refusal.first)) | (periods.lasts > np.datetime64(refusal.last))
        cells = backlog.due & outside
        if self.connection.api.code is None:  # another position may have another record; a network has one for all
            cells &= backlog.cells(piece).any(axis=1, keepdims=True)
        self._note_empty(backlog, cells, self.connection.words(refusal))
        backlog.halve_periods(piece.periods & ~outside)

    def _take(self, backlog: Backlog, piece: Piece, content: bytes, reading: Reading) -> None:
        """Keep a reply if it has new or revised values, and note which of the periods asked for it has."""
        job, labels = backlog.job, [target.label for target in piece.request.targets]
        values = values_of(reading, labels[0])
        if strangers := sorted(set(values["label"]) - set(labels)):
            self._say(backlog, "failed", backlog.cells(piece), f"It sent other stations' values: {listed(strangers)}.")
            backlog.due &= ~backlog.cells(piece)
            return
        if values.height:
            first, last = values.select(pl.col("day").min(), last=pl.col("day").max()).row(0)
            span = Periods.between(first, last, job.offer.period, date.max).span(0, -1)
            values = self.earlier.compare(job.source, job.data, values, span)
            if (values["is_new"] | values["is_revised"]).any():
                self._keep(job, FileName(job.source, job.data, joint_label(labels), *span), content, values)

        asked = backlog.cells(piece)
        filled, new, revised = (np.zeros_like(asked) for _ in range(3))
        for (label,), own in values.partition_by("label", as_dict=True).items():
            at = piece.stations[labels.index(label)]
            filled[at] = _holding(backlog.periods, own) & piece.periods
            new[at], revised[at] = (_holding(backlog.periods, own.filter(each)) for each in ("is_new", "is_revised"))
        self._say(backlog, "values came", new)
        self._say(backlog, "revised values came", revised)
        self._say(backlog, "no change", filled & ~new & ~revised)
        self._note(backlog, filled, has_values=True)
        self._note_empty(backlog, asked & ~filled, _NO_VALUES)

    def _keep(self, job: DatedJob, name: FileName, content: bytes, values: pl.DataFrame) -> None:
        """Write a reply to the inbox, never over an earlier file."""
        is_revision = values["is_revised"].any() or name.path(job.offer.suffix, False) in self.earlier
        path = name.path(job.offer.suffix, is_revision)
        self.earlier.add(path, content)
        self.fetched.files.append(path)

    def _note_empty(self, backlog: Backlog, cells: Mask, why: str) -> None:
        self._say(backlog, "nothing", cells, why)
        self._note(backlog, cells, has_values=False)

    def _note(self, backlog: Backlog, cells: Mask, has_values: bool) -> None:
        """Enter an answer in the ledger, and take it off the backlog. `cells` is a mask like the backlog's `due`."""
        job = backlog.job
        for at in np.flatnonzero(cells.any(axis=1)):
            for span in backlog.periods.spans(cells[at]):
                self.ledger.note(job.source, job.data, job.targets[at].label, span, has_values)
        backlog.due &= ~cells

    def _say(self, backlog: Backlog, result: Result, cells: Mask, why: str = "") -> None:
        job = backlog.job
        for at in np.flatnonzero(cells.any(axis=1)):
            self.summary.add(job.data, result, job.targets[at].name, backlog.periods.spans(cells[at]), why)

    def _warn_of_empty_stations(self, job: DatedJob) -> None:
        periods, subject = job.periods(), f"{job.source} {job.data}"
        if not len(periods):
            self.fetched.warnings.append(
                f"{subject}: nothing was asked for, as no whole {job.offer.period} lies between the start, "
                f"{job.start}, and the last day to fetch, {min(job.end, job.newest)}. Give an earlier start."
            )
            return
        answers = {each.name: self.ledger.answers(job.source, job.data, each.label) for each in job.targets}
        if empty := [name for name, own in answers.items() if is_all_empty(periods, own)]:
            first, last = periods.span(0, -1)
            self.fetched.warnings.append(
                f"{subject}: it has no values for {listed(empty)} from {first} to {last}. "
                "Check the station and the dates. To ask once more, use --again."
            )


def _holding(periods: Periods, values: pl.DataFrame) -> Mask:
    return periods.holding(values["day"].unique().to_numpy())
