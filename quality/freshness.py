"""Sources whose data has stopped arriving."""

import polars as pl

from solarlake.warehouse.fetch import clock
from solarlake.warehouse.ingest.batches import BATCH
from solarlake.warehouse.providers import PROVIDERS
from solarlake.warehouse.settings import Settings
from solarlake.warehouse.store.store import Store

#: A file that is served for one day only must be missed soon. A monthly value comes two months after a daily one.
_DAY_FILE_DAYS, _MONTHLY_DELAY_DAYS = 3, 60
#: The step of each kind of data that is fetched day after day.
_STEPS = {"radiation": "interval", "half-hourly": "interval", "hourly": "interval", "daily": "day", "monthly": "month"}


def stale_sources(store: Store) -> list[str]:
    """Return a sentence for each watched source, or each kind of data fetched from it, that has no recent value."""
    if not (limits := _limits(store.settings)):
        return []
    latest, today, stale = _latest_days(store), clock.today(), []
    for source, data, days in limits:
        of_source = latest.filter(source=source)
        last = (of_source.filter(step=_STEPS[data]) if data else of_source).select(pl.col("day").max()).item()
        if last is None:
            stale.append(f"{source} is stale: none of its {data or 'dated'} values has been published.")
        elif (today - last).days > days:
            of_data = f" for {data} data" if data else ""
            stale.append(f"{source} is stale: its latest value is of {last}{of_data}, and {days} days is the limit.")
    return stale


def _limits(settings: Settings) -> list[tuple[str, str | None, int]]:
    """Return each watched source, its kind of data or None for any, and how many days old its latest value may be."""
    fetched: dict[str, set[str]] = {}
    for block in settings.fetch:
        if block.end is None:
            offers = PROVIDERS[block.source].load_api().offers
            kinds = {*(block.data or list(offers)[:1])} & offers.keys() & _STEPS.keys()
            fetched.setdefault(block.source, set()).update(kinds)

    limits: list[tuple[str, str | None, int]] = []
    for source in sorted({*fetched, *settings.stale_after_days}):
        kinds, own = fetched.get(source, set()), settings.stale_after_days.get(source)
        if own and not kinds:
            limits.append((source, None, own))
        for data in sorted(kinds):
            usual = _DAY_FILE_DAYS if data == "radiation" else PROVIDERS[source].stale_after_days or 0
            is_own_for_months = own and kinds == {"monthly"}
            delay = _MONTHLY_DELAY_DAYS if data == "monthly" and not is_own_for_months else 0
            limits.append((source, data, (own or usual) + delay))
    return limits


def _latest_days(store: Store) -> pl.DataFrame:
    """Return `source`, `step` and the last `day` that has a published value of irradiance or sunshine."""
    dated = (
        store.read("_placements").join(store.read("_passed"), on=[*BATCH, "source"], how="semi").filter(kind="dated")
    )
    if "is_weather" in dated:  # the tables of release 0.1 lack it, until the next run
        dated = dated.filter(~pl.col("is_weather"))
    return dated.group_by("source", "step").agg(day=(pl.col("last").max() - pl.duration(seconds=1)).dt.date())
