"""The time, and waiting. Downloads ask only here, so a test that replaces `now` and `pause` never waits."""

import time
from datetime import UTC, date, datetime


def now() -> float:
    """Return the seconds since 1970. This clock, unlike a monotonic one, means the same to the next process."""
    return time.time()


def pause(seconds: float) -> None:
    time.sleep(seconds)


def today() -> date:
    """Return the date in UTC."""
    return datetime.fromtimestamp(now(), UTC).date()
