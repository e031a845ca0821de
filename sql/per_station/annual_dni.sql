-- One row per station, source, product and method: long-term annual direct normal irradiation.
--
-- Columns:
-- station_id, source, product (key)
-- method (key)
-- dni_kwh_m2 (0 to max_annual_dni_kwh_m2): Direct normal irradiation in a year of 365 days, kWh/m².
-- modelled: False for the source's own figure; true where solarlake derived it from global irradiation.
-- ghi_kwh_m2 (null): The same source's annual global horizontal irradiation, kWh/m².
-- years (INTEGER, null): The fewest years behind any of the twelve months; null if not stated.
-- model (null): For a method, the Kd–Kt correlation that it used.
-- uncertainty_pct (null, 0 or more): For recommended: the standard uncertainty of the long-term mean, from model,
--     sensor and years.
-- p50_kwh_m2 (null, 0 to max_annual_dni_kwh_m2): For recommended: the long-term mean that is as likely to be exceeded
--     as not, kWh/m².
-- p90_kwh_m2 (null, 0 or more): The long-term mean that is exceeded with 90 % probability: the low end of an 80 %
--     interval.
-- p10_kwh_m2 (null, 0 or more): The one exceeded with 10 % probability: the high end.
-- p90_one_year_kwh_m2 (null, 0 or more): What any one year exceeds with 90 % probability.
-- bridged_months (INTEGER, 0 to 6): Calendar months that the record lacks, and that were estimated from the clearness
--     of their own few days and of the months around.

WITH ghi AS (
    SELECT station_id, source, product, value AS ghi_kwh_m2, years FROM _annual WHERE variable = 'ghi'
),

dni AS (
    SELECT station_id, source, product, 'reported' AS method, value AS dni_kwh_m2, years, NULL AS model, bridged_months
    FROM _annual
    WHERE variable = 'dni'
    UNION ALL
    SELECT
        station_id, source, product, method, exact_sum(dni_kwh_m2_day * days_in(month)), NULL,
        min(model) FILTER (NOT bridged), count(*) FILTER (bridged)
    FROM monthly_dni
    GROUP BY station_id, source, product, method
)

SELECT
    station_id, source, product, method, dni_kwh_m2, method <> 'reported' AS modelled, ghi_kwh_m2,
    CASE WHEN modelled THEN ghi.years ELSE dni.years END AS years, model,
    uncertainty_pct, p50_kwh_m2, p90_kwh_m2, p10_kwh_m2, p90_one_year_kwh_m2, bridged_months
FROM dni
LEFT JOIN ghi USING (station_id, source, product)
LEFT JOIN (SELECT *, 'recommended' AS method FROM _dni_intervals) USING (station_id, source, product, method)
ORDER BY ALL
