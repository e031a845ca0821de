"""The APIs of NASA POWER, PVGIS and CAMS, which are asked for a position."""

import re
from datetime import date
from urllib.parse import quote

from solarlake.warehouse.fetch.api import Api, Getter, Offer, Request, Snapshot
from solarlake.warehouse.fetch.client import Client
from solarlake.warehouse.fetch.failures import FetchError, GiveUp, NoData, OutsideRecord
from solarlake.warehouse.fetch.quota import Limits


def _power(client: Client) -> Getter:
    def get(request: Request) -> str:
        place = request.targets[0]
        params: dict[str, str | float] = {"latitude": place.latitude, "longitude": place.longitude}
        params |= {"community": "RE", "format": "CSV"}
        if request.data == "aerosol":
            reply = client.get("climatology/point", params | {"parameters": "AOD_55"})
        else:
            pattern = "%Y" if request.data == "monthly" else "%Y%m%d"
            params |= {
                "parameters": "ALLSKY_SFC_SW_DWN,ALLSKY_SFC_SW_DIFF,ALLSKY_SFC_SW_DNI",
                "start": request.first.strftime(pattern),
                "end": request.last.strftime(pattern),
                "time-standard": "UTC" if request.data == "hourly" else "LST",
            }
            reply = client.get(f"{request.data}/point", params)
        messages = reply.json.get("messages")
        said = " ".join(map(str, messages)) if isinstance(messages, list) else str(messages or "")
        if reply.status == 422 and (last := _end_of_record(said)) < request.last:  # months come a year at a time
            raise OutsideRecord(said, date.min, last)
        reply.require_success(said)
        return reply.text

    return get


def _end_of_record(said: str) -> date:
    """Return the day in POWER's "The data is available to 2025/12/31", or `date.max` if it names none."""
    found = re.search(r"available to (\d{4})/(\d\d)/(\d\d)", said)
    try:
        return date(*map(int, found.groups())) if found else date.max
    except ValueError:
        return date.max


def _pvgis(client: Client) -> Getter:
    """Hours are asked for on the horizontal, as beam and diffuse. They come with temperature and wind."""

    def get(request: Request) -> str:
        place, year = request.targets[0], request.first.year
        params: dict[str, str | float] = {"lat": place.latitude, "lon": place.longitude, "outputformat": "json"}
        params |= {"startyear": year, "endyear": year}
        if request.data == "monthly":
            reply = client.get("MRcalc", params | {"horirrad": 1, "mr_dni": 1, "d2g": 1})
        else:
            reply = client.get("seriescalc", params | {"components": 1, "angle": 0, "aspect": 0})
        said = str(reply.json.get("message", ""))
        if reply.status == 400 and re.match("(start|end)year", said):  # its record ends some years back
            if not (record := re.search(r"between ([12]\d{3}) and ([12]\d{3})", said)):
                raise NoData(said)
            if not int(record[1]) <= year <= int(record[2]):
                raise OutsideRecord(said, date(int(record[1]), 1, 1), date(int(record[2]), 12, 31))
        reply.require_success(said)
        return reply.text

    return get


def _cams(client: Client) -> Getter:
    email = quote(quote(client.secret("CAMS_EMAIL"), safe=""), safe="")  # the service decodes it twice

    def get(request: Request) -> str:
        place, step = request.targets[0], {"hourly": "PT01H", "daily": "P01D", "monthly": "P01M"}[request.data]
        inputs = (
            f"latitude={place.latitude};longitude={place.longitude};altitude=-999;date_begin={request.first};"
            f"date_end={request.last};time_ref=UT;summarization={step};username={email};verbose=false"
        )
        service = "Service=WPS&Request=Execute&Identifier=get_cams_radiation&version=1.0.0&RawDataOutput=irradiation"
        reply = client.get(f"wps?DataInputs={inputs}&{service}")
        if error := re.search(r"(?s)<ows:ExceptionText>(.*?)</", reply.text[:10_000]):  # also with HTTP 200
            about_account = re.search("(?i)regist|user|e-?mail|maximum|quota", error[1])
            raise (GiveUp if about_account else FetchError)(f"It refused: {error[1].strip()}")
        reply.require_success()
        return reply.text

    return get


POWER = Api(
    url="https://power.larc.nasa.gov/api/temporal",
    limits=Limits(gap_s=1.0),
    offers={
        "daily": Offer(suffix="csv", revised_days=200),
        "hourly": Offer(suffix="csv", revised_days=200),
        "monthly": Offer(suffix="csv", revised_days=600, period="month"),
        "aerosol": Snapshot(suffix="csv", renewed="never"),
    },
    connect=_power,
)
PVGIS = Api(
    url="https://re.jrc.ec.europa.eu/api/v5_3",
    limits=Limits(gap_s=0.05),
    offers=dict.fromkeys(("monthly", "hourly"), Offer(suffix="json", revised_days=1100, period="month")),
    connect=_pvgis,
    default_start=lambda _: date(2005, 1, 1),  # where its record begins
)
CAMS = Api(
    url="https://api.soda-solardata.com/service",
    limits=Limits(gap_s=1.0, requests_a_day=100),
    offers={
        "hourly": Offer(suffix="csv", revised_days=10),
        "daily": Offer(suffix="csv", revised_days=10),
        "monthly": Offer(suffix="csv", revised_days=10, period="month"),
    },
    connect=_cams,
    late_days=2,
)
