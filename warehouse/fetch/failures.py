"""The ways in which a request can end without data."""

from datetime import date

from solarlake.warehouse.errors import SolarlakeError


class FetchError(SolarlakeError):
    """This request failed, and stays due. Others may not fail."""


class TryAgain(FetchError):
    """This request failed for a cause that may pass. `wait_s` is the least wait before the next try."""

    def __init__(self, message: str, wait_s: float = 0) -> None:
        super().__init__(message)
        self.wait_s = wait_s


class GiveUp(SolarlakeError):
    """No request to this provider can succeed now."""


class QuotaSpent(SolarlakeError):
    """The day's quota has no room for this request. That is no error: the next fetch goes on from here."""


class NoData(SolarlakeError):
    """The provider answered that it has no data for this request. The message is in its words, or empty."""


class OutsideRecord(NoData):
    """The provider refused the dates. It serves nothing before `first` or after `last`, and maybe less."""

    def __init__(self, said: str, first: date, last: date = date.max) -> None:
        super().__init__(said)
        self.first, self.last = first, last
