"""Tries a request again when its failure may pass."""

from collections.abc import Callable
from typing import TypeVar

from solarlake.warehouse.fetch import clock
from solarlake.warehouse.fetch.failures import TryAgain

T = TypeVar("T")
TRIES = 4
_FIRST_WAIT_S, _GROWTH = 5, 3


def retrying(attempt: Callable[[], T], tries: int = TRIES) -> T:
    """Call `attempt` until it raises no TryAgain, and at most `tries` times.

    The waits are 5, 15 and 45 s, or as long as the provider asks. The last TryAgain is raised.
    """
    import tenacity  # only a download needs it, and every run imports this module

    growing = tenacity.wait_exponential(multiplier=_FIRST_WAIT_S, exp_base=_GROWTH)

    def wait_s(state: tenacity.RetryCallState) -> float:
        failure = state.outcome.exception() if state.outcome else None
        return max(growing(state), failure.wait_s if isinstance(failure, TryAgain) else 0)

    return tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(TryAgain),
        stop=tenacity.stop_after_attempt(tries),
        wait=wait_s,
        sleep=clock.pause,
        reraise=True,
    )(attempt)
