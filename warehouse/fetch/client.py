"""HTTP to one provider: paced, retried, and with its secrets kept out of every message."""

import logging
import os
import time
from collections.abc import Callable, Mapping
from typing import TypeVar
from urllib.parse import quote, quote_plus

import httpx

from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.parsing.archives import MAX_BYTES

T = TypeVar("T")
_TRIES = 5
_FIRST_WAIT_S, _LONGEST_WAIT_S = 5.0, 300.0

# httpx logs each address, and some providers take their secrets in it.
for _name in ("httpx", "httpcore"):
    logging.getLogger(_name).setLevel(logging.WARNING)


class FetchError(SolarlakeError):
    """This request failed. Others may not."""


class GiveUp(FetchError):
    """No request to this provider can succeed now."""


class TryAgain(FetchError):
    def __init__(self, message: str, wait_s: float = 0) -> None:
        super().__init__(message)
        self.wait_s = wait_s


def pause(seconds: float) -> None:
    time.sleep(seconds)


class Client:
    """`SOLARLAKE_<SOURCE>_URL` replaces the provider's address. It is in the environment, as the secrets are,
    so that a settings file from someone else cannot send them elsewhere.
    """

    def __init__(self, source: str, url: str, gap_s: float, count: Callable[[], None]) -> None:
        self.url = httpx.URL(os.environ.get(f"SOLARLAKE_{source.upper().replace('-', '_')}_URL", url).rstrip("/") + "/")
        self._gap_s, self._count, self._last = gap_s, count, -gap_s
        self._secrets: list[str] = []
        self._http = httpx.Client(timeout=httpx.Timeout(180, connect=20), trust_env=self.url.host != "127.0.0.1")

    def close(self) -> None:
        self._http.close()

    def secret(self, variable: str) -> str:
        if not (value := os.environ.get(variable, "").strip()):
            raise GiveUp(f"Set {variable} in the environment.")
        return self.hide(value)

    def hide(self, secret: str) -> str:
        self._secrets += [quote(quote(secret, safe=""), safe=""), quote(secret, safe=""), quote_plus(secret), secret]
        return secret

    def scrub(self, text: str, shortest: int = 1) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***") if len(secret) >= shortest else text
        return text

    def get(
        self, path: str, params: Mapping[str, str | float] | None = None, headers: Mapping[str, str] | None = None
    ) -> httpx.Response:
        """One request. Redirects are not followed, and no other host is asked."""
        url = self.url.join(path)
        if (url.scheme, url.host, url.port) != (self.url.scheme, self.url.host, self.url.port):
            raise GiveUp(f"It pointed to another host, {url.host}, which was not asked.")
        self._count()
        pause(max(0.0, self._last + self._gap_s - time.monotonic()))
        self._last = time.monotonic()
        try:
            reply = self._http.get(url, params=params, headers=headers)
        except (httpx.HTTPError, UnicodeError) as error:  # its text may hold the address or a header
            raise TryAgain(f"{self.url.host} did not answer ({type(error).__name__}).") from None
        if reply.status_code in (429, 502, 503, 504):
            asked = reply.headers.get("Retry-After", "")
            raise TryAgain(f"It is busy (HTTP {reply.status_code}).", float(asked) if asked.isdigit() else 0)
        if reply.is_redirect or len(reply.content) > MAX_BYTES:
            raise GiveUp(f"It redirected, or sent too much (HTTP {reply.status_code}). Its API may have moved.")
        return reply


def retrying(attempt: Callable[[], T]) -> T:
    """Waits 5, 15, 45 and 135 s between tries, or as long as the provider asks."""
    for tried in range(_TRIES):
        try:
            return attempt()
        except TryAgain as trouble:
            if tried == _TRIES - 1 or trouble.wait_s > _LONGEST_WAIT_S:
                raise GiveUp(f"{trouble} Try again later: the download goes on from here.") from None
            pause(max(trouble.wait_s, _FIRST_WAIT_S * 3**tried))
    raise AssertionError
