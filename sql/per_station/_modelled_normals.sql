-- One row per ground dataset and calendar month, where modelled days cover most of the record behind its normals.
-- Ratios to global are kept, so that a few months without days do not bias the normal.
--
-- Columns:
-- station_id, source, product (key)
-- month (key)
-- scale
-- year_pct (null, 0 or more): The spread of annual DNI between years.
-- fine_kd (0 or more): The modelled diffuse over global.
-- dni_over_ghi (0 or more)

WITH months AS (
    SELECT
        station_id, source, product, year(date) AS year, month(date) AS month,
        exact_mean(ghi_kwh_m2) AS ghi, exact_mean(dhi_kwh_m2) AS dhi, exact_mean(dni_kwh_m2) AS dni,
        count(*) FILTER (scale = 'hour') / count(*) AS by_hours
    FROM modelled_daily
    GROUP BY ALL
    HAVING count(*) >= 18
),

valid AS (
    SELECT station_id, source, product, year, month, ghi, dhi, dni, by_hours
    FROM monthly
    LEFT JOIN months USING (station_id, source, product, year, month)
    WHERE ghi_kwh_m2_day IS NOT NULL
),

years AS (
    SELECT station_id, source, product, year, exact_sum(dni * days_in(month)) AS dni
    FROM valid
    GROUP BY ALL
    HAVING count(valid.dni) = 12
),

datasets AS (
    SELECT station_id, source, product, CASE WHEN exact_mean(by_hours) >= 0.5 THEN 'hour' ELSE 'day' END AS scale
    FROM valid
    GROUP BY ALL
    HAVING count(dni) >= 0.8 * count(*) AND count(DISTINCT month) FILTER (dni IS NOT NULL) = count(DISTINCT month)
        AND count(DISTINCT month) >= 6
),

spreads AS (
    SELECT station_id, source, product, 100 * ratio(exact_sd(dni), exact_mean(dni)) AS year_pct
    FROM years
    GROUP BY ALL
    HAVING count(*) >= 5
)

SELECT
    station_id, source, product, month::INTEGER AS month, scale, year_pct,
    coalesce(ratio(exact_sum(dhi), exact_sum(ghi)), 1) AS fine_kd,
    coalesce(ratio(exact_sum(dni), exact_sum(ghi)), 0) AS dni_over_ghi
FROM valid
JOIN datasets USING (station_id, source, product)
LEFT JOIN spreads USING (station_id, source, product)
GROUP BY station_id, source, product, month, scale, year_pct
ORDER BY ALL
