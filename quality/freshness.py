"""Sources whose data has stopped arriving."""

from datetime import UTC, datetime

import polars as pl
from solarlake.warehouse.store.store import Store

#: For a source that is fetched with no end: its usual delay, and some days' grace. Monthly data gets 60 more.
_USUAL_DAYS = {"aemet": 10, "siar": 5, "nasa-power": 200, "pvgis": 1200, "cams": 10}


def stale_sources(store: Store) -> list[str]:
    """A sentence for each watched source whose latest published value is too old."""
    limits: dict[str, int] = {}
    for each in store.settings.fetch:
        if each.end is None:
            daily_file = each.source == "aemet" and "radiation" in (each.data or ["radiation"])
            days = 3 if daily_file else _USUAL_DAYS[each.source] + 60 * (each.data == ["monthly"])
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
