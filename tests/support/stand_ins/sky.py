"""The invented sky that all the stand-ins report, at 40° N."""

import math
from datetime import timedelta


def days_between(first, last):
    return [first + timedelta(days=n) for n in range((last - first).days + 1)]


def clearness(day):
    """From 0.35 to 0.75, with no pattern that a year repeats."""
    return 0.35 + 0.4 * math.sqrt(day.toordinal() ** 2 * 0.6180339887 % 1)


def sine_of_height(day, utc_hour, latitude=40.4, longitude=-3.5):
    turn = 2 * math.pi * (day.timetuple().tm_yday - 81) / 365
    declination, latitude = math.radians(23.45) * math.sin(turn), math.radians(latitude)
    equation_h = (9.87 * math.sin(2 * turn) - 7.53 * math.cos(turn) - 1.5 * math.sin(turn)) / 60
    angle = math.radians(15 * (utc_hour + equation_h - 12) + longitude)
    return max(
        0, math.sin(latitude) * math.sin(declination) + math.cos(latitude) * math.cos(declination) * math.cos(angle)
    )


def ghi_w_m2(day, utc_hour):
    return 1361 * clearness(day) * sine_of_height(day, utc_hour)


def ghi_kwh_m2(day):
    return sum(ghi_w_m2(day, hour + 0.5) for hour in range(24)) / 1000
