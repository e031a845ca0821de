-- One row per station, source, product and irradiance: the long-term annual total that the source reports.
-- Its own annual figure counts first; otherwise twelve normals are added up, of which some may be bridged.
--
-- Columns:
-- station_id, source, product (key)
-- variable (key)
-- basis (VARCHAR)
-- years (INTEGER, null)
-- value (0 or more): kWh/m² a year.
-- bridged_months (INTEGER, 0 to 6)

WITH own AS (
    UNPIVOT (
        SELECT
            station_id, source, product, TRY_CAST(years AS INTEGER) AS years,
            CASE WHEN ghi_failed = 0 THEN round(ghi * 8.76, 9) END AS ghi,
            CASE WHEN dhi_failed = 0 THEN round(dhi * 8.76, 9) END AS dhi,
            CASE WHEN dni_failed = 0 THEN round(dni * 8.76, 9) END AS dni
        FROM _values
        JOIN _streams USING (station_id, stream)
        WHERE kind = 'long_term' AND mounting IS NULL
    ) ON ghi, dhi, dni INTO NAME variable VALUE value
),

added AS (
    SELECT
        station_id, source, product, variable, basis, min(years) AS years, exact_sum(value * days_in(month)) AS value,
        count(*) FILTER (bridged) AS bridged_months
    FROM _whole_years
    GROUP BY station_id, source, product, variable, basis
)

SELECT station_id, source, product, variable, 'provider' AS basis, years, value, 0 AS bridged_months FROM own
UNION ALL
SELECT station_id, source, product, variable, basis, years, value, bridged_months
FROM added
ANTI JOIN own USING (station_id, source, product, variable)
ORDER BY ALL
