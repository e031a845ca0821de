-- One row per station, source, product and month that has a valid mean.
-- The source's own monthly value counts where it has one. Otherwise valid days are weighted to the whole
-- month, unless 11 are missing, or 5 in a row (the WMO's rule), or those missing were clearer or duller than the rest.
-- Each variable is judged by itself.
--
-- Columns:
-- station_id, source, product (key)
-- year, month (key)
-- ghi_kwh_m2_day (null, at most toa_kwh_m2_day + 0.15)
-- dhi_kwh_m2_day, dni_kwh_m2_day, sunshine_h_day (null)
-- toa_kwh_m2_day, day_length_h
-- kt, kd (null)
-- days (INTEGER, 18 to 31): Days behind the mean, for the first of ghi, dni, dhi and sunshine that the row has.
-- coverage (0 to 1): Those days, as a share of the month's.
-- basis (VARCHAR): own (the provider's monthly value, taken as complete) or days.

WITH of_days AS (
    SELECT * EXCLUDE (void_because), 'days' AS basis FROM _months_of_days WHERE void_because IS NULL
),

own AS (
    UNPIVOT (
        SELECT
            station_id, source, product, date AS first_day, 'own' AS basis,
            day(last_day(date)) AS days, toa_w_m2::DOUBLE * 0.024 AS toa, sunlit::DOUBLE * 24 AS day_length,
            CASE WHEN ghi_failed = 0 THEN ghi * 0.024 END AS ghi,
            CASE WHEN dhi_failed = 0 THEN dhi * 0.024 END AS dhi,
            CASE WHEN dni_failed = 0 THEN dni * 0.024 END AS dni,
            CASE WHEN sunshine_failed = 0 THEN sunshine / days END AS sunshine
        FROM _values
        JOIN _streams USING (station_id, stream)
        WHERE kind = 'dated' AND step = 'month' AND mounting IS NULL
    ) ON ghi, dhi, dni, sunshine INTO NAME variable VALUE value
),

chosen AS (
    SELECT *, list_position(['ghi', 'dni', 'dhi', 'sunshine'], variable) AS precedence
    FROM (FROM own UNION ALL BY NAME FROM of_days)
    QUALIFY row_number() OVER (PARTITION BY station_id, source, product, first_day, variable ORDER BY basis DESC) = 1
)

SELECT
    station_id, source, product, year(first_day)::INTEGER AS year, month(first_day)::INTEGER AS month,
    max(value) FILTER (variable = 'ghi') AS ghi_kwh_m2_day,
    max(value) FILTER (variable = 'dhi') AS dhi_kwh_m2_day,
    max(value) FILTER (variable = 'dni') AS dni_kwh_m2_day,
    max(value) FILTER (variable = 'sunshine') AS sunshine_h_day,
    arg_min(toa, precedence) AS toa_kwh_m2_day,
    arg_min(day_length, precedence) AS day_length_h,
    ratio(ghi_kwh_m2_day, toa_kwh_m2_day) AS kt,
    CASE WHEN ghi_kwh_m2_day > 0 THEN
        coalesce(max(over_ghi) FILTER (variable = 'dhi'), dhi_kwh_m2_day / ghi_kwh_m2_day)
    END AS kd,
    arg_min(chosen.days, precedence)::INTEGER AS days,
    arg_min(chosen.days, precedence) / day(last_day(first_day)) AS coverage,
    arg_min(chosen.basis, precedence) AS basis
FROM chosen
GROUP BY station_id, source, product, first_day
ORDER BY station_id, source, product, first_day
