-- One row per station, source, product and calendar year in which a variable has all twelve months of the table monthly.
--
-- Columns:
-- station_id, source, product, year (key)
-- ghi_kwh_m2 (null, 0 to 4000): The year's global horizontal irradiation, kWh/m². Null if a month is void.
-- dhi_kwh_m2 (null, 0 to 4000): The same for diffuse.
-- dni_kwh_m2 (null, 0 to 6500): The same for direct normal.
-- coverage (0 to 1): The share of the year's days that are behind its months.

WITH months AS (
    SELECT *, day(last_day(make_date(year, month, 1))) AS length FROM monthly
)

SELECT
    station_id, source, product, year,
    CASE WHEN count(ghi_kwh_m2_day) = 12 THEN exact_sum(ghi_kwh_m2_day * length) END AS ghi_kwh_m2,
    CASE WHEN count(dhi_kwh_m2_day) = 12 THEN exact_sum(dhi_kwh_m2_day * length) END AS dhi_kwh_m2,
    CASE WHEN count(dni_kwh_m2_day) = 12 THEN exact_sum(dni_kwh_m2_day * length) END AS dni_kwh_m2,
    sum(days) / sum(length) AS coverage
FROM months
GROUP BY station_id, source, product, year
HAVING coalesce(ghi_kwh_m2, dhi_kwh_m2, dni_kwh_m2) IS NOT NULL
ORDER BY station_id, source, product, year
