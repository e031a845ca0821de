"""Starts a run when the inbox has changed, and tells of every run that ends, whoever started it."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import cast

import dagster as dg
import polars as pl

from solarlake.assets.automation import inbox
from solarlake.assets.history import ENDED
from solarlake.service.notify import notify
from solarlake.service.runner import SENSOR_TAG, Outcome, Runner
from solarlake.service.summaries import Snapshot, Summary, summarise
from solarlake.warehouse.errors import SolarlakeError, storage_trouble
from solarlake.warehouse.settings import Settings, load_settings
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.intake import settled_state
from solarlake.warehouse.store.store import Store

_SHORTEST_PAUSE_S, _PAUSE_AFTER_TROUBLE_S = 0.2, 5.0
#: The pause is at least this many times as long as a look took, so that a large inbox does not keep a core busy.
_PAUSE_OVER_LOOK = 5
_LATEST_RUNS = 20


class Watch:
    """`on_run` gets each run's summary, and `on_warning` what went wrong in the watch itself."""

    def __init__(
        self,
        home: Home,
        instance: dg.DagsterInstance,
        runner: Runner,
        on_run: Callable[[Summary], None],
        on_warning: Callable[[str], None],
    ) -> None:
        self._home, self._instance, self._runner = home, instance, runner
        self._on_run, self._on_warning = on_run, on_warning
        self._settings = Settings()  # the last that were sound
        self._told_runs = set(instance.get_run_ids(ENDED, limit=_LATEST_RUNS))
        self._inbox_state: str | None = None
        self._snapshot: Snapshot | None = None
        self._last_error: str | None = None
        self._of_downloads: tuple[str, ...] = ()

    def keep(self, stop: threading.Event) -> None:
        """Watch until `stop` is set. No trouble ends the watch, and the same trouble is said once."""
        pause_s, last_trouble = 0.0, None
        while not stop.wait(pause_s):
            try:
                pause_s, last_trouble = self._look(stop), None
            except Exception as error:
                trouble = storage_trouble(error) or str(error) or type(error).__name__
                if trouble != last_trouble:
                    self._on_warning(f"The home cannot be watched just now: {trouble}")
                pause_s, last_trouble = _PAUSE_AFTER_TROUBLE_S, trouble

    def _look(self, stop: threading.Event) -> float:
        """Do what is due, and return how many seconds to pause."""
        began = time.monotonic()
        with suppress(SolarlakeError):  # the run will say what is wrong with them
            self._settings = load_settings(self._home.settings)
        state = settled_state(self._home, self._settings.settle_seconds)
        ended = self._instance.get_run_ids(ENDED, limit=_LATEST_RUNS)
        pause_s = max(_SHORTEST_PAUSE_S, _PAUSE_OVER_LOOK * (time.monotonic() - began))

        if self._snapshot is None:
            self._snapshot = _first_snapshot(self._home)
        for run_id in reversed(ended):
            run = None if run_id in self._told_runs else self._instance.get_run_by_id(run_id)
            if run and SENSOR_TAG not in run.tags:
                self._tell(_starter_of(run), _outcome_of(self._instance, run))
            self._told_runs.add(run_id)
        self._told_runs.intersection_update(ended)
        if state != self._inbox_state and _sensor_is_on(self._instance):
            outcome = self._runner.run()
            if not (outcome.busy or stop.is_set()):
                self._inbox_state = state
                self._tell("inbox", outcome)
        return pause_s

    def _tell(self, started_by: str, outcome: Outcome) -> None:
        """After a failure the snapshot stays, so the next run that succeeds tells of its files too."""
        assert self._snapshot
        if outcome.error:
            summary = Summary(str(self._home.root), started_by, outcome.error, warnings=outcome.warnings)
            is_news = outcome.error != self._last_error
        else:
            store = Store(self._home)
            store.settings = self._settings
            after = Snapshot.of(store)
            # What the schedule could not download stands until its next run.
            of_downloads = outcome.warnings if started_by == "schedule" else self._of_downloads
            after = replace(after, warnings=(*after.warnings, *outcome.warnings, *of_downloads))
            summary = summarise(store, started_by, self._snapshot, after)
            self._snapshot, self._of_downloads, is_news = after, of_downloads, summary.needs_a_person
        self._last_error = outcome.error
        if is_news and self._settings.notify:
            threading.Thread(target=self._notify, args=[self._settings.notify, summary], daemon=True).start()
        if outcome.changed or is_news:
            self._on_run(summary)

    def _notify(self, command: list[str], summary: Summary) -> None:
        if failure := notify(command, summary):
            self._on_warning(failure)


def _first_snapshot(home: Home) -> Snapshot:
    """If the tables cannot be read, all that the next run makes of them counts as new."""
    store = Store(home)
    try:
        return Snapshot.of_tables(store)
    except (OSError, pl.exceptions.PolarsError):
        store.manifest.tables.clear()  # in memory only
        return Snapshot.of_tables(store)


def _sensor_is_on(instance: dg.DagsterInstance) -> bool:
    """Switching the sensor off in Dagster pauses the watch on the inbox."""
    states = instance.all_instigator_state()
    return not any(each.instigator_name == inbox.name and not each.is_running for each in states)


def _starter_of(run: dg.DagsterRun) -> str:
    return "schedule" if "dagster/schedule_name" in run.tags else "user"


def _outcome_of(instance: dg.DagsterInstance, run: dg.DagsterRun) -> Outcome:
    """Read from Dagster's log why a run failed, and which of its downloads did."""
    kinds = {dg.DagsterEventType.STEP_FAILURE, dg.DagsterEventType.ASSET_CHECK_EVALUATION}
    records = instance.get_records_for_run(run.run_id, of_type=kinds).records
    events = [event for record in records if (event := record.event_log_entry.dagster_event)]
    error = None
    if not run.is_success:
        causes = [_cause_of(event) for event in events if event.is_step_failure]
        error = causes[0] if causes else f"It ended as {run.status.value.lower()}. See the run in Dagster."
    return Outcome(error=error, warnings=tuple(_failed_downloads(events)))


def _cause_of(failure: dg.DagsterEvent) -> str:
    """Our own message where there is one. That of any other error is left in Dagster."""
    error = failure.step_failure_data.error
    while error:
        if error.cls_name in ("SolarlakeError", "Busy", "WrongCall"):
            return error.message.partition(": ")[2].strip()
        error = error.cause
    return f"The step {failure.step_key} failed. See the run in Dagster."


def _failed_downloads(events: list[dg.DagsterEvent]) -> Iterator[str]:
    for check in (event.event_specific_data for event in events):
        if isinstance(check, dg.AssetCheckEvaluation) and check.check_name == "complete":
            for kind in ("errors", "warnings"):
                yield from map(str, cast(list[str], check.metadata[kind].value))
