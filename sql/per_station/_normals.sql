-- One row per station, source, product, variable and calendar month: its long-term mean day.
-- A variable takes all its months from one basis: the one that covers the most months, and between
-- equals the provider's normals, then dated months, then a typical year.
--
-- Columns:
-- station_id, source, product (key)
-- variable, month (key)
-- basis (VARCHAR)
-- value (0 to 34.1): kWh/m² a day, or hours of sunshine.
-- sd (null)
-- years (INTEGER, null)
-- toa (0 to 13.6): Extraterrestrial irradiation, kWh/m² a day.

WITH undated AS (
    SELECT
        station_id, source, product, kind, month(date)::INTEGER AS month, years,
        epoch(v."end" - v.start) / 3600 AS hours, toa_w_m2,
        unnest([
            {variable: 'ghi', value: CASE WHEN ghi_failed = 0 THEN ghi * 0.024 END, sd: if_possible(ghi_sd * 0.024, 34)},
            {variable: 'dhi', value: CASE WHEN dhi_failed = 0 THEN dhi * 0.024 END, sd: if_possible(dhi_sd * 0.024, 34)},
            {variable: 'dni', value: CASE WHEN dni_failed = 0 THEN dni * 0.024 END, sd: if_possible(dni_sd * 0.024, 34)},
            {variable: 'sunshine', value: CASE WHEN sunshine_failed = 0 THEN sunshine * 24 / hours END, sd: NULL}
        ], recursive := true)
    FROM _values AS v
    JOIN _streams USING (station_id, stream)
    WHERE kind IN ('normals', 'typical') AND mounting IS NULL
),

dated AS (
    UNPIVOT (
        SELECT
            station_id, source, product, month, toa_kwh_m2_day,
            ghi_kwh_m2_day AS ghi, dhi_kwh_m2_day AS dhi, dni_kwh_m2_day AS dni, sunshine_h_day AS sunshine
        FROM monthly
    ) ON ghi, dhi, dni, sunshine INTO NAME variable VALUE value
),

candidates AS (
    SELECT
        station_id, source, product, variable, month, 'provider' AS basis, 1 AS precedence,
        value, sd, TRY_CAST(years AS INTEGER) AS years, toa_w_m2::DOUBLE * 0.024 AS toa
    FROM undated
    WHERE kind = 'normals' AND value IS NOT NULL
    UNION ALL
    SELECT
        station_id, source, product, variable, month, 'months', 2,
        exact_mean(value), exact_sd(value), count(*)::INTEGER, exact_mean(toa_kwh_m2_day)
    FROM dated
    GROUP BY station_id, source, product, variable, month
    UNION ALL
    -- Values flagged in a typical year are filled at the month's clearness, as a day's are.
    SELECT
        station_id, source, product, variable, month, 'typical year', 3,
        exact_sum(greatest(value, 0) * (value IS NOT NULL)::INTEGER * hours) / exact_sum(hours) / coalesce(covered, 1),
        NULL, NULL, exact_sum(toa_w_m2 * hours) / exact_sum(hours) * 0.024
    FROM (
        SELECT
            *,
            ratio(sum((toa_w_m2 * 1e3)::BIGINT) FILTER (value IS NOT NULL) OVER w, sum((toa_w_m2 * 1e3)::BIGINT) OVER w) AS covered
        FROM undated
        WHERE kind = 'typical'
        WINDOW w AS (PARTITION BY station_id, source, product, variable, month)
    )
    GROUP BY station_id, source, product, variable, month, covered
    HAVING count(value) > 0 AND coalesce(covered, 1) >= 0.9 AND exact_sum(hours) >= 0.9 * 24 * days_in(month)
),

counted AS (
    SELECT *, count(*) OVER (PARTITION BY station_id, source, product, variable, basis) AS months
    FROM candidates
    -- A typical year's hours may each be possible, and their sum not.
    WHERE if_possible(value, CASE variable WHEN 'dni' THEN 34 WHEN 'sunshine' THEN 25.9 ELSE toa + 0.001 END) IS NOT NULL
        OR basis <> 'typical year'
)

SELECT station_id, source, product, variable, month, basis, value, sd, years, toa
FROM counted
QUALIFY rank() OVER (PARTITION BY station_id, source, product, variable ORDER BY months DESC, precedence) = 1
ORDER BY ALL
