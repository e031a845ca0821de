"""HTTP to one provider: within its quota, and with its secrets kept out of every message."""

import json
import logging
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from urllib.parse import quote, quote_plus

import httpx

from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.fetch.failures import FetchError, GiveUp, TryAgain
from solarlake.warehouse.fetch.quota import Quota
from solarlake.warehouse.parsing.archives import MAX_BYTES

_LONGEST_WAIT_S = 300

# httpx logs each address, and some providers take their secrets in it.
for _name in ("httpx", "httpcore"):
    logging.getLogger(_name).setLevel(logging.WARNING)


@dataclass(frozen=True)
class Reply:
    status: int
    text: str

    @cached_property
    def json(self) -> dict[str, Any]:
        """The JSON object that it holds; empty if it holds anything else."""
        try:
            content = json.loads(self.text)
        except (ValueError, RecursionError):
            return {}
        return content if isinstance(content, dict) else {}

    def require_success(self, said: object = None) -> None:
        """Raise unless the status is 2xx and the text is no web page. `said` is the provider's own message."""
        is_page = re.match(r"(?i)\s*<(!doctype html|html)", self.text)
        words = said or ("a web page" if is_page else self.text.strip()) or "no message"
        if self.status >= 500:
            raise TryAgain(f"It failed (HTTP {self.status}): {words}")
        if self.status >= 300:
            raise FetchError(f"It refused (HTTP {self.status}): {words}")
        if is_page:
            raise TryAgain("It sent a web page in place of data.")


class Client:
    """`SOLARLAKE_<SOURCE>_URL` replaces the provider's address. It is in the environment, as the secrets are,
    so that a settings file from someone else cannot send them elsewhere.
    """

    def __init__(self, source: str, url: str, quota: Quota) -> None:
        self.url = _address(f"SOLARLAKE_{source.upper().replace('-', '_')}_URL", url)
        self.quota = quota
        self._secrets: list[str] = []

    @cached_property
    def _http(self) -> httpx.Client:
        return httpx.Client(timeout=httpx.Timeout(180, connect=20), trust_env=self.url.host != "127.0.0.1")

    def close(self) -> None:
        if "_http" in vars(self):
            self._http.close()

    def secret(self, variable: str, mend: str = "") -> str:
        """Return an environment variable, and hide it from now on. If it is not set, give up with `mend`."""
        if not (value := os.environ.get(variable, "").strip()):
            raise GiveUp(mend or f"Set {variable} in the environment.")
        return self.hide(value)

    def hide(self, secret: str) -> str:
        self._secrets += [quote(quote(secret, safe=""), safe=""), quote(secret, safe=""), quote_plus(secret), secret]
        return secret

    def scrub(self, text: str, shortest: int = 1) -> str:
        """Return the text with *** for each secret of at least `shortest` characters."""
        for secret in self._secrets:
            text = text.replace(secret, "***") if len(secret) >= shortest else text
        return text

    def get(
        self,
        path: str,
        params: Mapping[str, str | float | Sequence[str]] | None = None,
        headers: Mapping[str, str] | None = None,
        rows: int = 0,
    ) -> Reply:
        """Make one request, which costs `rows` of the quota. Redirects are not followed, and no other host is asked."""
        try:
            url = self.url.join(path)
        except httpx.InvalidURL:
            raise FetchError("It pointed to an address that is not valid.") from None
        if (url.scheme, url.host, url.port) != (self.url.scheme, self.url.host, self.url.port):
            raise FetchError(f"It pointed to another host, {url.host}, which was not asked.")
        self.quota.spend(rows)
        try:
            reply = self._http.get(url, params=params, headers=headers)
        except (httpx.HTTPError, UnicodeError) as error:  # its text may hold the address or a header
            raise TryAgain(f"{self.url.host} did not answer ({type(error).__name__}).") from None
        if reply.status_code in (429, 502, 503, 504):
            asked = reply.headers.get("Retry-After", "")
            wait_s = int(asked) if asked.isdecimal() else 0
            if wait_s > _LONGEST_WAIT_S:
                raise GiveUp(f"It is busy (HTTP {reply.status_code}), and asks to be left alone for {wait_s:,} s.")
            raise TryAgain(f"It is busy (HTTP {reply.status_code}).", wait_s)
        if reply.is_redirect or len(reply.content) > MAX_BYTES:
            raise FetchError(f"It redirected, or sent too much (HTTP {reply.status_code}). Its API may have moved.")
        return Reply(reply.status_code, _decoded(reply.content, reply.charset_encoding))


def _address(variable: str, usual: str) -> httpx.URL:
    with suppress(httpx.InvalidURL):
        url = httpx.URL(os.environ.get(variable, usual).rstrip("/") + "/")
        if url.scheme in ("http", "https") and url.host:
            return url
    raise SolarlakeError(f"{variable} is not an address such as {usual}. Mend it, or unset it.")


def _decoded(content: bytes, charset: str | None) -> str:
    """Decode by the stated charset, or else as ISO-8859-15, which Spain's providers use.

    Valid UTF-8 is read as such whatever is stated: AEMET mislabels it, and other text is hardly ever valid UTF-8.
    """
    is_wide = b"\0" in content  # UTF-16 can pass for UTF-8
    for encoding in filter(None, [None if is_wide else "utf-8-sig", charset]):
        with suppress(UnicodeError, LookupError):
            return content.decode(encoding)
    return content.decode("iso-8859-15")
