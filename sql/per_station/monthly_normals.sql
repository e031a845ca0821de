-- One row per station, source, product and calendar month: the long-term mean day.
--
-- Columns:
-- station_id, source, product (key)
-- month (key)
-- ghi_kwh_m2_day, dhi_kwh_m2_day, dni_kwh_m2_day, sunshine_h_day (null)
-- ghi_sd_kwh_m2_day (null): Standard deviation of global between years, or as the provider states it, kWh/m² a day.
-- dhi_sd_kwh_m2_day (null): The same for diffuse.
-- dni_sd_kwh_m2_day (null): The same for direct normal.
-- kt (null)
-- kd (null): Diffuse over global, in the periods that have both.
-- years (INTEGER, null): Years behind the mean, for the first of ghi, dni, dhi and sunshine that the row has; null if
--     not stated.
-- basis (VARCHAR): For that variable: provider (its own normals), months (the table monthly) or typical year.

WITH ranked AS (
    SELECT *, list_position(['ghi', 'dni', 'dhi', 'sunshine'], variable) AS precedence
    FROM _normals
),

shared AS (
    SELECT station_id, source, product, month, ratio(exact_sum(kd * ghi_kwh_m2_day), exact_sum(ghi_kwh_m2_day)) AS kd
    FROM monthly
    WHERE kd IS NOT NULL
    GROUP BY station_id, source, product, month
)

SELECT
    station_id, source, product, month,
    max(value) FILTER (variable = 'ghi') AS ghi_kwh_m2_day,
    max(value) FILTER (variable = 'dhi') AS dhi_kwh_m2_day,
    max(value) FILTER (variable = 'dni') AS dni_kwh_m2_day,
    max(value) FILTER (variable = 'sunshine') AS sunshine_h_day,
    max(sd) FILTER (variable = 'ghi') AS ghi_sd_kwh_m2_day,
    max(sd) FILTER (variable = 'dhi') AS dhi_sd_kwh_m2_day,
    max(sd) FILTER (variable = 'dni') AS dni_sd_kwh_m2_day,
    ratio(ghi_kwh_m2_day, arg_min(toa, precedence)) AS kt,
    CASE
        WHEN max(ranked.basis) FILTER (variable = 'ghi') = max(ranked.basis) FILTER (variable = 'dhi' AND ranked.basis <> 'months')
            THEN ratio(dhi_kwh_m2_day, ghi_kwh_m2_day)
        ELSE any_value(shared.kd)
    END AS kd,
    arg_min_null(ranked.years, precedence) AS years,
    arg_min(ranked.basis, precedence) AS basis
FROM ranked
LEFT JOIN shared USING (station_id, source, product, month)
GROUP BY station_id, source, product, month
ORDER BY station_id, source, product, month
