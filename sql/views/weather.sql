-- One row per station, source, product and dated interval that has weather. Impossible values are left out.
--
-- Columns:
-- station_id, source, product
-- step, start_utc, end_utc
-- temperature_c (null): Temperature of the air, °C.
-- wind_speed_m_s (null): Speed of the wind, m/s, at the height at which the source gives it.
-- dew_point_c (null): Dew point, °C.
-- relative_humidity_pct (null): Relative humidity, per cent.
-- pressure_hpa (null): Pressure of the air at the ground, hPa.

SELECT
    station_id, source, product, step, start_utc, end_utc,
    temperature_c, wind_speed_m_s, dew_point_c, relative_humidity_pct, pressure_hpa
FROM internal._weather
