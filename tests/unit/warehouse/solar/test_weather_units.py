import pytest

from solarlake.warehouse.solar.weather_units import parse_weather_unit


@pytest.mark.parametrize(
    ("variable", "unit", "stated", "ours"),
    [
        ("temperature_c", "°F", 212, 100),
        ("temperature_c", "Deg C", 20, 20),
        ("dew_point_c", "K", 273.15, 0),
        ("wind_speed_m_s", "km/h", 36, 10),
        ("wind_speed_m_s", "mp/h", 100, 44.704),
        ("relative_humidity_pct", "%", 40, 40),
        ("pressure_hpa", "inHg", 29.9213, 1013.25),
        ("pressure_hpa", "kPa", 94, 940),
    ],
)
def test_units_are_converted(variable, unit, stated, ours):
    factor, offset = parse_weather_unit(variable, unit)
    assert stated * factor + offset == pytest.approx(ours, abs=0.01)


def test_another_quantitys_unit_is_not_taken():
    assert parse_weather_unit("wind_speed_m_s", "°C") is None
