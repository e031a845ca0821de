-- One row per station, source, product and method: long-term annual direct normal irradiation.
-- dni_kwh_m2: Direct normal irradiation in a year of 365 days, kWh/m².
-- modelled: False for the source's own figure; true where solarlake derived it from global irradiation.
-- ghi_kwh_m2: The same source's annual global horizontal irradiation, kWh/m².
-- years: The fewest years behind any of the twelve months; null if not stated.

WITH ghi AS (
    SELECT station_id, source, product, value AS ghi_kwh_m2, years FROM _annual WHERE variable = 'ghi'
),

dni AS (
    SELECT station_id, source, product, 'reported' AS method, value AS dni_kwh_m2, years
    FROM _annual
    WHERE variable = 'dni'
    UNION ALL
    SELECT station_id, source, product, method, total(dni_kwh_m2_day * days_in(month)), NULL
    FROM monthly_dni
    GROUP BY station_id, source, product, method
)

SELECT
    station_id, source, product, method, dni_kwh_m2, method <> 'reported' AS modelled, ghi_kwh_m2,
    CASE WHEN modelled THEN ghi.years ELSE dni.years END AS years
FROM dni
LEFT JOIN ghi USING (station_id, source, product)
ORDER BY ALL
