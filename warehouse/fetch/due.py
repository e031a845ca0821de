"""When a period is to be asked for.

One that has values is asked for twice more, in case they were revised: when it is a week old, and when its month is
final. So no value is downloaded more than three times. One that came empty is asked for daily while it is recent,
then weekly, until its month is final.
"""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from solarlake.warehouse.fetch import clock
from solarlake.warehouse.fetch.ledger import Answer
from solarlake.warehouse.fetch.periods import DAY, Mask, Periods

_FIRST_REVIEW = 7 * DAY
#: Longer than any provider's usual delay with its newest days.
_RECENT = 10 * DAY


@dataclass(frozen=True)
class Due:
    """Masks over one station's periods."""

    missing: Mask  # never answered, or empty and to be tried again
    to_review: Mask  # has values, which may have been revised since


def due(periods: Periods, answers: list[Answer], revised_days: int) -> Due:
    """Return what is due today. A month is final `revised_days` after its end."""
    asked_on = np.full(len(periods), np.datetime64("0001-01-01"))
    has_values = np.zeros(len(periods), bool)
    for answer in answers:
        covered = periods.ending_in(answer.first, answer.last)
        asked_on[covered], has_values[covered] = answer.asked_on, bool(answer.has_values)

    now = clock.today()
    today, monday = np.datetime64(now), np.datetime64(now - timedelta(days=now.weekday()))
    month_end = (periods.lasts.astype("datetime64[M]") + 1).astype("datetime64[D]") - DAY
    final, week_old = month_end + revised_days * DAY, periods.lasts + _FIRST_REVIEW

    is_open = (asked_on < final) & (asked_on < today)
    became_final = final <= today
    became_week_old = (asked_on < week_old) & (week_old <= today)
    was_recent = asked_on < periods.lasts + _RECENT
    return Due(
        missing=is_open & ~has_values & (became_final | was_recent | (asked_on < monday)),
        to_review=is_open & has_values & (became_final | became_week_old),
    )


def is_all_empty(periods: Periods, answers: list[Answer]) -> bool:
    """Whether every period has been asked for, and none had values."""
    empty = np.zeros(len(periods), bool)
    for answer in answers:
        if answer.has_values is False:
            empty |= periods.ending_in(answer.first, answer.last)
    return bool(empty.all())
