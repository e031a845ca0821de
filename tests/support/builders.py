"""Files in providers' layouts, with our own numbers. The sun comes from pvlib, not from solarlake."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pvlib

MADRID = (40.45, -3.73)
STATIONS = "station,name,latitude,longitude\nmad,Madrid,40.45,-3.73\nsiar:J09,Linares,38.06,-3.65\n"


def dates(first, count):
    return [date.fromisoformat(first) + timedelta(days=n) for n in range(count)]


def daily_table(values, first="2021-06-01", station="mad", unit="kwh_m2"):
    """A plain table. None leaves the day out."""
    rows = [f"{station},{day},{v}\n" for day, v in zip(dates(first, len(values)), values, strict=True) if v is not None]
    return f"station,date,ghi_{unit}\n" + "".join(rows)


def varied(count, mean=6.0):
    """Daily totals that no test takes for stuck or interpolated."""
    return [round(mean + (7 * n % 11 - 5) * mean / 40 + (n % 2) * mean / 100, 3) for n in range(count)]


def siar_export(values, first="2021-06-01", encoding="utf-16-le"):
    header = "IdProvincia;IdEstacion;Fecha;Año;Dia;Temp Media (ºC);Radiación (MJ/m2);Precipitación (mm)\r\n"
    rows = [
        f"23;9;{day:%d/%m/%Y};{day.year};{day.timetuple().tm_yday};21,5;{str(v).replace('.', ',')};0\r\n"
        for day, v in zip(dates(first, len(values)), values, strict=True)
    ]
    return (header + "".join(rows)).encode(encoding)


def clear_sky(first, days, minutes=10, place=MADRID):
    """Interval means of ghi, dhi and dni under a clear sky, indexed by their start in UTC."""
    fine = pd.date_range(first, periods=days * 1440, freq="1min", tz="UTC")
    site = pvlib.location.Location(*place, altitude=600)
    middle = fine + pd.Timedelta(seconds=30)
    position = site.get_solarposition(middle, method="ephemeris")
    sky = site.get_clearsky(middle, solar_position=position, linke_turbidity=3.0).set_axis(fine)
    return sky.resample(f"{minutes}min").mean()


def interval_table(sky, station="mad", label="start"):
    """A plain table of `clear_sky`'s frame, or of one like it."""
    step = sky.index[1] - sky.index[0]
    stamps = (sky.index + (step if label == "end" else 0 * step)).tz_localize(None).to_numpy()
    table = sky.round(2).add_suffix("_w_m2")
    table.insert(0, label, np.char.add(np.datetime_as_string(stamps, "s"), "Z"))
    table.insert(0, "station", station)
    return table.to_csv(index=False)
