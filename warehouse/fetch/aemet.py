"""AEMET's OpenData API. A first reply, the envelope, gives the short-lived address of the data."""

import re

from solarlake.warehouse.fetch.api import Api, Getter, Offer, Request, Snapshot
from solarlake.warehouse.fetch.client import Client
from solarlake.warehouse.fetch.failures import FetchError, GiveUp, NoData, TryAgain
from solarlake.warehouse.fetch.quota import MINUTE_S, Limits

_CLIMATE = "valores/climatologicos"
_PATHS = {
    "radiation": "red/especial/radiacion",
    "stations": f"{_CLIMATE}/inventarioestaciones/todasestaciones",
    "daily": _CLIMATE + "/diarios/datos/fechaini/{first}T00:00:00UTC/fechafin/{last}T23:59:59UTC/estacion/{code}",
    "monthly": _CLIMATE + "/mensualesanuales/datos/anioini/{first.year}/aniofin/{last.year}/estacion/{code}",
}


def _connect(client: Client) -> Getter:
    headers = {"api_key": client.secret("AEMET_API_KEY")}

    def get(request: Request) -> str:
        code = request.targets[0].label if request.targets else ""
        path = _PATHS[request.data].format(first=request.first, last=request.last, code=code)
        data = client.get(_address_of_data(client, path, headers))  # that address takes no key
        if data.status != 200 or "estado" in data.json:
            said = data.json.get("descripcion") or "it may have expired"
            raise TryAgain(f"The address of the data failed (HTTP {data.status}): {said}")
        data.require_success()
        return data.text

    return get


def _address_of_data(client: Client, path: str, headers: dict[str, str]) -> str:
    """Ask for the envelope: `{"estado": 200, "descripcion": "exito", "datos": "<address>"}`.

    Errors may come as HTTP 200, with their status in `estado`. A rejected request has the same 404 as one for which
    there is no data, so only the words tell them apart.
    """
    reply = client.get(path, headers=headers)
    state, said = reply.json.get("estado", reply.status), str(reply.json.get("descripcion") or "")
    if state in (401, 403) or (reply.status == 200 and not reply.text.strip()):
        words = f" ({said})" if said else ""
        raise GiveUp(f"It did not accept AEMET_API_KEY{words}. A key lasts three months; get a new one.")
    if state == 404 and "no hay datos" in said.lower():
        raise NoData(said)
    reply.require_success(said)
    if not reply.json:
        raise TryAgain(f"It sent no envelope, but: {reply.text}")
    if state in (429, 500):
        raise TryAgain(f"It is busy or failing ({state}): {said}", MINUTE_S if state == 429 else 0)
    if state != 200 or not isinstance(address := reply.json.get("datos"), str):
        raise FetchError(f"It refused ({state}): {said}")
    return address


def _code(written: str) -> str:
    """Restore the leading zeros that a spreadsheet drops: 76 is 0076, and 16A is 0016A."""
    return re.sub(r"^\d+", lambda digits: digits[0].zfill(4), written.upper())


API = Api(
    url="https://opendata.aemet.es/opendata/api",
    limits=Limits(gap_s=1.6),  # it allows some 40 requests a minute
    offers={
        "radiation": Snapshot(suffix="csv", renewed="always"),
        "daily": Offer(suffix="json", revised_days=30, block_months=6),
        "monthly": Offer(suffix="json", revised_days=90, period="month", block_months=36),
    },
    connect=_connect,
    code=_code,
    station_list=Snapshot(suffix="json", renewed="monthly"),
)
