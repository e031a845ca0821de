"""One provider during one fetch: a request goes in, and a file that can be read comes out."""

import re
from functools import partial

from solarlake.warehouse.fetch.api import Api, Getter, Request
from solarlake.warehouse.fetch.client import Client
from solarlake.warehouse.fetch.failures import FetchError, GiveUp, NoData, QuotaSpent, TryAgain
from solarlake.warehouse.fetch.retries import TRIES, retrying
from solarlake.warehouse.readers.recognition import read_bytes
from solarlake.warehouse.series import Reading

#: How the readers refuse a sound file whose values are all missing.
_NO_VALUES = re.compile("holds no irradiance|have no sunshine")
#: Once a request has failed every try, the next ones get fewer, until one is answered.
_TRIES_WHILE_FAILING = 2
#: A shorter secret, such as the password 2021, would be found all through the data.
_SHORTEST_SECRET_IN_DATA = 8
_LONGEST_MESSAGE = 400


class Connection:
    """Logs in at the first request. After a failure that ends all requests, it raises that failure at once."""

    def __init__(self, api: Api, client: Client) -> None:
        self.api, self._client = api, client
        self._get: Getter | None = None
        self._ended: GiveUp | QuotaSpent | None = None
        self._is_failing = False

    def rows_that_fit(self) -> float:
        """Return the most rows that the next request may ask for."""
        self._getter()  # logging in may tell the limits
        return self._client.quota.rows_that_fit()

    def download(self, request: Request, suffix: str) -> tuple[bytes, Reading]:
        """Return the file, in UTF-8 and without secrets, and what it holds. Raise one of `failures` otherwise."""
        get, was_failing, self._is_failing = self._getter(), self._is_failing, False
        try:
            return retrying(
                partial(self._attempt, get, request, suffix), _TRIES_WHILE_FAILING if was_failing else TRIES
            )
        except TryAgain:
            self._is_failing = True
            raise
        except GiveUp as failure:
            self._ended = failure
            raise

    def words(self, failure: Exception) -> str:
        """Return a failure's message on one line, without secrets. That of NoData is the provider's own."""
        text = " ".join(self._client.scrub(str(failure)).split())[:_LONGEST_MESSAGE]
        return f"It said: {text}" if text and isinstance(failure, NoData) else text

    def _getter(self) -> Getter:
        if self._ended:
            raise self._ended
        try:
            self._get = self._get or self.api.connect(self._client)
        except (FetchError, GiveUp, QuotaSpent) as failure:
            self._ended = GiveUp(str(failure)) if isinstance(failure, FetchError) else failure
            raise self._ended from None
        return self._get

    def _attempt(self, get: Getter, request: Request, suffix: str) -> tuple[bytes, Reading]:
        """Whatever came as a success must be data. Anything else would sit in the inbox as a rejected file."""
        content = self._client.scrub(get(request), _SHORTEST_SECRET_IN_DATA).encode(errors="replace")
        outcome = next(read_bytes(f"download.{suffix}", content))
        if outcome.reading:
            return content, outcome.reading
        if _NO_VALUES.search(refusal := outcome.refusal or ""):
            raise NoData
        raise TryAgain(f"What it sent is not data: {refusal.splitlines()[0]}")
