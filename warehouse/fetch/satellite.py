"""The APIs of NASA POWER, PVGIS and CAMS, which are asked for a place."""

import re
from collections.abc import Callable
from urllib.parse import quote

from solarlake.warehouse.fetch.api import Api, Offer, Request, json_of, require_success
from solarlake.warehouse.fetch.client import Client, FetchError, GiveUp


def _power(client: Client) -> Callable[[Request], bytes | None]:
    def get(request: Request) -> bytes:
        pattern = "%Y" if request.data == "monthly" else "%Y%m%d"
        params: dict[str, str | float] = {
            "parameters": "ALLSKY_SFC_SW_DWN,ALLSKY_SFC_SW_DIFF,ALLSKY_SFC_SW_DNI",
            "community": "RE",
            "latitude": request.latitude,
            "longitude": request.longitude,
            "start": request.first.strftime(pattern),
            "end": request.last.strftime(pattern),
            "format": "CSV",
            "time-standard": "UTC" if request.data == "hourly" else "LST",
        }
        reply = client.get(f"{request.data}/point", params)
        require_success(reply, json_of(reply).get("messages"))
        return reply.content

    return get


def _pvgis(client: Client) -> Callable[[Request], bytes | None]:
    def get(request: Request) -> bytes | None:
        params: dict[str, str | float] = {"lat": request.latitude, "lon": request.longitude, "outputformat": "json"}
        params |= {"startyear": request.first.year, "endyear": request.last.year}
        if request.data == "monthly":
            reply = client.get("MRcalc", params | {"horirrad": 1, "mr_dni": 1, "d2g": 1})
        else:
            reply = client.get("seriescalc", params | {"components": 1, "angle": 0, "aspect": 0})
        said = str(json_of(reply).get("message", ""))
        if reply.status_code == 400 and re.match("(start|end)year", said):  # its record ends a year or two back
            return None
        require_success(reply, said)
        return reply.content

    return get


def _cams(client: Client) -> Callable[[Request], bytes | None]:
    email = quote(quote(client.secret("CAMS_EMAIL"), safe=""), safe="")  # the service decodes it twice

    def get(request: Request) -> bytes:
        step = {"hourly": "PT01H", "daily": "P01D", "monthly": "P01M"}[request.data]
        inputs = (
            f"latitude={request.latitude};longitude={request.longitude};altitude=-999;date_begin={request.first};"
            f"date_end={request.last};time_ref=UT;summarization={step};username={email};verbose=false"
        )
        service = "Service=WPS&Request=Execute&Identifier=get_cams_radiation&version=1.0.0&RawDataOutput=irradiation"
        reply = client.get(f"wps?DataInputs={inputs}&{service}")
        if error := re.search(r"(?s)<ows:ExceptionText>(.*?)</", reply.text[:10_000]):  # also with HTTP 200
            about_account = re.search("(?i)regist|user|e-?mail|maximum|quota", error[1])
            raise (GiveUp if about_account else FetchError)(f"It refused: {error[1].strip()}")
        require_success(reply)
        return reply.content

    return get


POWER = Api(
    "https://power.larc.nasa.gov/api/temporal",
    gap_s=1.0,
    daily_quota=None,
    offers={name: Offer(12, 200, "csv") for name in ("daily", "hourly", "monthly")},
    connect=_power,
    by_place=True,
)
PVGIS = Api(
    "https://re.jrc.ec.europa.eu/api/v5_3",
    gap_s=0.05,
    daily_quota=None,
    offers={name: Offer(12, 1100, "json") for name in ("monthly", "hourly")},
    connect=_pvgis,
    by_place=True,
)
CAMS = Api(
    "https://api.soda-solardata.com/service",
    gap_s=1.0,
    daily_quota=100,
    offers={name: Offer(12, 10, "csv") for name in ("hourly", "daily", "monthly")},
    connect=_cams,
    by_place=True,
)
