"""Sources whose data has stopped arriving."""

from datetime import UTC, datetime

import polars as pl

from solarlake.warehouse.providers import PROVIDERS
from solarlake.warehouse.store.store import Store

#: A file that is served for one day only must be missed soon. A monthly value comes two months after a daily one.
_DAY_FILE_DAYS, _MONTHLY_DELAY_DAYS = 3, 60


def stale_sources(store: Store) -> list[str]:
    """A sentence for each watched source whose latest published value is too old."""
    limits: dict[str, int] = {}
    for each in store.settings.fetch:
        if each.end is None:
            provider = PROVIDERS[each.source]
            kinds = each.data or list(provider.load_api().offers)[:1]
            usual = (provider.stale_after_days or 0) + _MONTHLY_DELAY_DAYS * (each.data == ["monthly"])
            days = _DAY_FILE_DAYS if "radiation" in kinds else usual
            limits[each.source] = min(days, limits.get(each.source, days))
    limits |= {str(source): days for source, days in store.settings.stale_after_days.items()}

    published = store.read("batches").filter(status="published")
    latest = dict(published.group_by("source").agg(pl.col("last_date").max()).rows())
    today, stale = datetime.now(UTC).date(), []
    for source, days in sorted(limits.items()):
        if (last := latest.get(source)) is None:
            stale.append(f"{source} is stale: none of its dated values has been published.")
        elif (today - last).days > days:
            stale.append(f"{source} is stale: its latest value is of {last}, and {days} days is the limit.")
    return stale
