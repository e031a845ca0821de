"""The APIs of NASA POWER, PVGIS and CAMS, which are asked for a place."""

import re
from collections.abc import Callable
from urllib.parse import quote

from solarlake.warehouse.fetch.api import Api, Ask, Offer, json_of, require_success
from solarlake.warehouse.fetch.client import Client, FetchError, GiveUp


def _power(client: Client) -> Callable[[Ask], bytes | None]:
    def get(ask: Ask) -> bytes:
        pattern = "%Y" if ask.data == "monthly" else "%Y%m%d"
        params: dict[str, str | float] = {
            "parameters": "ALLSKY_SFC_SW_DWN,ALLSKY_SFC_SW_DIFF,ALLSKY_SFC_SW_DNI",
            "community": "RE",
            "latitude": ask.latitude,
            "longitude": ask.longitude,
            "start": ask.first.strftime(pattern),
            "end": ask.last.strftime(pattern),
            "format": "CSV",
            "time-standard": "UTC" if ask.data == "hourly" else "LST",
        }
        reply = client.get(f"{ask.data}/point", params)
        require_success(reply, json_of(reply).get("messages"))
        return reply.content

    return get


def _pvgis(client: Client) -> Callable[[Ask], bytes | None]:
    def get(ask: Ask) -> bytes | None:
        params: dict[str, str | float] = {"lat": ask.latitude, "lon": ask.longitude, "outputformat": "json"}
        params |= {"startyear": ask.first.year, "endyear": ask.last.year}
        if ask.data == "monthly":
            reply = client.get("MRcalc", params | {"horirrad": 1, "mr_dni": 1, "d2g": 1})
        else:
            reply = client.get("seriescalc", params | {"components": 1, "angle": 0, "aspect": 0})
        said = str(json_of(reply).get("message", ""))
        if reply.status_code == 400 and re.match("(start|end)year", said):  # its record ends a year or two back
            return None
        require_success(reply, said)
        return reply.content

    return get


def _cams(client: Client) -> Callable[[Ask], bytes | None]:
    email = quote(quote(client.secret("CAMS_EMAIL"), safe=""), safe="")  # the service decodes it twice

    def get(ask: Ask) -> bytes:
        step = {"hourly": "PT01H", "daily": "P01D", "monthly": "P01M"}[ask.data]
        inputs = (
            f"latitude={ask.latitude};longitude={ask.longitude};altitude=-999;date_begin={ask.first};"
            f"date_end={ask.last};time_ref=UT;summarization={step};username={email};verbose=false"
        )
        request = "Service=WPS&Request=Execute&Identifier=get_cams_radiation&version=1.0.0&RawDataOutput=irradiation"
        reply = client.get(f"wps?DataInputs={inputs}&{request}")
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
