-- One row per ground station, scale, index and bin of 0.025: how often Kt, or Kd, falls there.
--
-- Columns:
-- station_id, source, product (key)
-- scale (key)
-- ratio (VARCHAR, key): kt or kd.
-- lower (key, 0 or more): The bin's lower edge.
-- n (BIGINT, 1 or more): Points in the bin.
-- share (0 to 1): Their share of the station's points at that scale.

WITH long AS (
    UNPIVOT (SELECT * RENAME (kt_lower AS kt, kd_lower AS kd) FROM kd_kt_counts) ON kt, kd INTO NAME ratio VALUE lower
)

SELECT
    station_id, source, product, scale, ratio, lower, sum(n)::BIGINT AS n,
    sum(n) / sum(sum(n)) OVER (PARTITION BY station_id, source, product, scale, ratio) AS share
FROM long
GROUP BY station_id, source, product, scale, ratio, lower
ORDER BY ALL
