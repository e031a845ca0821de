"""The APIs of AEMET and SIAR."""

from collections.abc import Callable

from solarlake.warehouse.fetch.api import Api, Offer, Request, json_of, require_success
from solarlake.warehouse.fetch.client import Client, FetchError, GiveUp, TryAgain, retrying

_CLIMATE = "valores/climatologicos"
_AEMET_PATHS = {
    "radiation": "red/especial/radiacion",
    "stations": f"{_CLIMATE}/inventarioestaciones/todasestaciones",
    "daily": _CLIMATE + "/diarios/datos/fechaini/{first}T00:00:00UTC/fechafin/{last}T23:59:59UTC/estacion/{code}",
    "monthly": _CLIMATE + "/mensualesanuales/datos/anioini/{first.year}/aniofin/{last.year}/estacion/{code}",
}
_SIAR_PATHS = {"daily": "Diarios", "half-hourly": "Horarios", "monthly": "Mensuales"}


def _aemet(client: Client) -> Callable[[Request], bytes | None]:
    """The first reply gives a short-lived address, which takes no key. Its errors may come as HTTP 200."""
    headers = {"api_key": client.secret("AEMET_API_KEY")}

    def get(request: Request) -> bytes | None:
        reply = client.get(_AEMET_PATHS[request.data].format(**vars(request)), headers=headers)
        envelope = json_of(reply)
        state = envelope.get("estado", reply.status_code)
        if state in (401, 403) or (reply.is_success and not reply.content.strip()):
            raise GiveUp("It did not accept AEMET_API_KEY. A key lasts three months; get a new one.")
        if state == 404:
            return None
        if state in (429, 500) or not envelope:
            raise TryAgain(f"It is busy or failing ({state}).", 60 if state == 429 else 0)
        if state != 200 or not isinstance(address := envelope.get("datos"), str):
            raise FetchError(f"It refused ({state}): {envelope.get('descripcion')}")
        data = client.get(address)
        if not data.is_success or "estado" in json_of(data):
            raise TryAgain("The address of the data had expired.")
        try:
            return data.content.decode().encode()
        except UnicodeDecodeError:
            return data.content.decode("iso-8859-15").encode()

    return get


def _siar(client: Client) -> Callable[[Request], bytes | None]:
    """A wrong login still gets something like a token, which then gets HTTP 500."""
    login = [client.secret(name) for name in ("SIAR_USER", "SIAR_PASSWORD")]

    def text(path: str, **params: str) -> str:
        def attempt() -> str:
            reply = client.get(f"Autenticacion/{path}", params)
            if reply.status_code == 403:
                raise TryAgain("It is limiting requests (HTTP 403).", 60)
            require_success(reply)
            return client.hide(reply.text.strip().strip('"') or "none")

        return retrying(attempt)

    user, password = (text("cifrarCadena", cadena=each) for each in login)
    token = text("obtenerToken", Usuario=user, Password=password)

    def get(request: Request) -> bytes | None:
        if request.data == "stations":
            reply = client.get("Info/ESTACIONES", {"token": token})
        else:
            period = {"Id": request.code, "FechaInicial": str(request.first), "FechaFinal": str(request.last)}
            reply = client.get(f"Datos/{_SIAR_PATHS[request.data]}/ESTACION", {"token": token} | period)
        body = json_of(reply)
        if reply.status_code == 403:
            raise TryAgain(f"It is limiting requests ({body.get('MensajeRespuesta') or 'HTTP 403'}).", 60)
        if reply.status_code == 500:
            raise TryAgain("It failed (HTTP 500), as it does when SIAR_USER or SIAR_PASSWORD is wrong.")
        require_success(reply, body.get("MensajeRespuesta"))
        if body and not (body.get("datos") or body.get("Datos")):
            if said := body.get("MensajeRespuesta"):
                raise FetchError(f"It sent no data, and said: {said}")
            return None
        return reply.content

    return get


AEMET = Api(
    "https://opendata.aemet.es/opendata/api",
    gap_s=1.6,
    daily_quota=None,
    offers={"radiation": Offer(0, 0, "csv"), "daily": Offer(6, 30, "json"), "monthly": Offer(36, 90, "json")},
    connect=_aemet,
)
SIAR = Api(
    "https://servicio.mapa.gob.es/siarapi/API/V1",
    gap_s=2.1,
    daily_quota=1000,
    offers={"daily": Offer(12, 30, "json"), "half-hourly": Offer(1, 30, "json"), "monthly": Offer(12, 60, "json")},
    connect=_siar,
)
