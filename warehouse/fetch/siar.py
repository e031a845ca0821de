"""SIAR's API. Each token has its own limits, on requests and on rows, and its own earliest date."""

import os
import re
from dataclasses import replace
from datetime import timedelta
from functools import partial
from math import inf
from typing import Any

from solarlake.warehouse.fetch import clock
from solarlake.warehouse.fetch.api import Api, Getter, Offer, Request, Snapshot
from solarlake.warehouse.fetch.client import Client, Reply
from solarlake.warehouse.fetch.failures import FetchError, GiveUp, NoData, OutsideRecord, QuotaSpent, TryAgain
from solarlake.warehouse.fetch.quota import MINUTE_S, Limits
from solarlake.warehouse.fetch.retries import retrying

_PATHS = {"daily": "Diarios", "half-hourly": "Horarios", "monthly": "Mensuales"}
#: For each of our limits, its name in `Info/ACCESOS`, and what it is taken to be if it is not there.
_LIMITS = {
    "requests_a_minute": ("MaxAccesosMinuto", 30),
    "requests_a_day": ("MaxAccesosDia", 1000),
    "rows_a_minute": ("MaxRegistrosMinuto", 100),
    "rows_a_day": ("MaxRegistrosDia", 10_000),
}
#: Words of `MensajeRespuesta`, which comes with HTTP 403 or 200.
_TOO_EARLY, _OVER_QUOTA = "(?i)fecha m[ií]nima", "(?i)rebasa|m[aá]ximo"
_NO_DATA = "(?i)no (hay|existen|se han encontrado|se encontraron) (datos|registros)"
_NO_SECRETS = "Set SIAR_TOKEN in the environment, or SIAR_USER and SIAR_PASSWORD."


class _OverQuota(TryAgain):
    """SIAR says that a limit is reached. Whether the minute's or the day's, only `Info/ACCESOS` tells."""


def _connect(client: Client) -> Getter:
    has_token = bool(os.environ.get("SIAR_TOKEN", "").strip())
    token = client.secret("SIAR_TOKEN") if has_token else _log_in(client)
    secrets = "SIAR_TOKEN" if has_token else "SIAR_USER or SIAR_PASSWORD"

    def ask(path: str, request: Request, **params: str | list[str]) -> tuple[Reply, list[Any]]:
        reply = client.get(path, {"token": token} | params, rows=request.rows)
        rows = reply.json.get("datos") or reply.json.get("Datos")
        rows = rows if isinstance(rows, list) else [rows] if rows else []
        if request.rows:  # the station list may cost more than its length shows
            client.quota.correct_last(max(len(rows), request.rows if rows and request.data == "stations" else 0))
        _check(reply, bool(rows), request, secrets)
        return reply, rows

    def read_limits() -> None:
        try:
            _, rows = retrying(partial(ask, "Info/ACCESOS", Request("limits")))
        except _OverQuota as refusal:  # for some minutes, so it is the day's requests that are spent
            raise QuotaSpent(f"Today's quota is spent. {refusal}") from None
        except NoData:
            rows = []
        _adopt_limits(client, rows[0] if rows and isinstance(rows[0], dict) else {})

    def get(request: Request) -> str:
        try:
            if request.data == "stations":
                return ask("Info/ESTACIONES", request)[0].text
            period = {"FechaInicial": str(request.first), "FechaFinal": str(request.last)}
            codes = [target.label for target in request.targets]
            return ask(f"Datos/{_PATHS[request.data]}/ESTACION", request, Id=codes, **period)[0].text
        except _OverQuota as refusal:  # another program shares the token
            clock.pause(MINUTE_S)
            read_limits()
            raise TryAgain(str(refusal)) from None

    read_limits()
    return get


def _log_in(client: Client) -> str:
    """Return a token. A wrong login still gets something like one, which then gets HTTP 500."""

    def text(path: str, **params: str) -> str:
        reply = client.get(f"Autenticacion/{path}", params)
        if reply.status == 403:
            raise TryAgain("It refused the login (HTTP 403).", MINUTE_S)
        reply.require_success()
        if not (secret := reply.text.strip().strip('"')):
            raise GiveUp("It gave no token. Check SIAR_USER and SIAR_PASSWORD.")
        return client.hide(secret)

    login = [client.secret(name, _NO_SECRETS) for name in ("SIAR_USER", "SIAR_PASSWORD")]
    user, password = (retrying(partial(text, "cifrarCadena", cadena=each)) for each in login)
    return retrying(partial(text, "obtenerToken", Usuario=user, Password=password))


def _check(reply: Reply, has_rows: bool, request: Request, secrets: str) -> None:
    """Raise the failure that a reply stands for, unless it is a success with rows."""
    said = str(reply.json.get("MensajeRespuesta") or "")
    if re.search(_OVER_QUOTA, said) and not re.search(_TOO_EARLY, said):  # any rows that came may be only some
        raise _OverQuota(f"It said: {said}", MINUTE_S)
    if reply.status == 200 and has_rows:
        return
    if re.search(_TOO_EARLY, said) and request.targets:
        raise OutsideRecord(said, first=request.first + timedelta(days=1))
    if reply.status == 403 and not said:  # this can pass by itself
        raise TryAgain("It refused (HTTP 403), and did not say why.", MINUTE_S)
    if reply.status == 500:
        raise TryAgain(f"It failed (HTTP 500), as it does when {secrets} is wrong. {said}".strip())
    reply.require_success(said)
    if re.search(_NO_DATA, said) or (not said and reply.json.keys() & {"datos", "Datos"}):
        raise NoData(said)
    raise FetchError(f"It sent no data, and said: {said or reply.text or 'nothing'}")


def _adopt_limits(client: Client, stated: dict[str, Any]) -> None:
    """Hand the row of `Info/ACCESOS` to the quota. A limit that is null is no limit."""

    def number(name: str) -> int | None:
        return int(text) if (text := str(stated.get(name))).isdecimal() else None

    limits = {
        ours: inf if stated.get(theirs, usual) is None else number(theirs) or usual
        for ours, (theirs, usual) in _LIMITS.items()
    }
    client.quota.adopt(
        replace(client.quota.limits, **limits),
        requests_today=number("NumAccesosDiaActual"),
        rows_today=number("RegistrosAcumuladosDia"),
        rows_this_minute=number("RegistrosAcumuladosMinuto") or 0,
    )


def _code(written: str) -> str:
    """Return a code with its province's letters in capitals and at least two digits: m3 is M03."""
    return re.sub(r"^([A-Z]+)(\d)$", r"\g<1>0\2", written.upper())


API = Api(
    url="https://servicio.mapa.gob.es/siarapi/API/V1",
    limits=Limits(gap_s=2.1),  # the rest are read from `Info/ACCESOS`
    offers={
        "daily": Offer(suffix="json", revised_days=30, block_months=None, rows=1),
        "half-hourly": Offer(suffix="json", revised_days=30, block_months=None, rows=48),
        "monthly": Offer(suffix="json", revised_days=60, period="month", block_months=None, rows=1),
    },
    connect=_connect,
    code=_code,
    station_list=Snapshot(suffix="json", renewed="monthly", rows=635),
    stations_a_request=40,
    default_start=lambda today: today - timedelta(days=365),  # the usual token reaches no further
)
