-- One row per station, source, product, variable and month, counting dated values with the sun up.
--
-- Columns:
-- station_id, source, product (key)
-- variable, year, month (key)
-- n (BIGINT, 1 or more): Values with the sun up.
-- flagged (BIGINT, 0 or more, at most n + 0): How many of them failed any test.
-- flags (VARCHAR[]): The tests that any of them failed.

WITH masks AS (
    SELECT
        station_id, stream, date_trunc('month', date) AS first_day,
        ghi_failed AS ghi, dhi_failed AS dhi, dni_failed AS dni, gti_failed AS gti, sunshine_failed AS sunshine,
        count(*) AS n
    FROM _values
    WHERE sunlit > 0
    GROUP BY ALL
),

long AS (
    UNPIVOT masks ON ghi, dhi, dni, gti, sunshine INTO NAME variable VALUE mask
),

counted AS (
    SELECT
        station_id, source, product, variable, year(first_day)::INTEGER AS year, month(first_day)::INTEGER AS month,
        sum(n)::BIGINT AS n, sum(n * (mask > 0)::INTEGER)::BIGINT AS flagged, bit_or(mask) AS failed
    FROM long
    JOIN _streams USING (station_id, stream)
    WHERE kind = 'dated'
    GROUP BY ALL
)

SELECT * EXCLUDE (failed), flag_names(failed) AS flags
FROM counted
ORDER BY ALL
