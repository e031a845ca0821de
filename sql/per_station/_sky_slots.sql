-- One row per ground station, month and quarter of an hour of solar time: how bright it gets at its best.
-- An obstacle darkens the same slots every day. Clouds do not.
--
-- Columns:
-- station_id, source, product (key)
-- first_of_month (DATE, key)
-- width_h, from_noon_h (key): The slot's length and middle, in hours.
-- first_date, last_date (DATE)
-- days (BIGINT, 10 to 31)
-- clear_w_m2 (0 to 1415): A clear sky's global there.
-- very_best, third_best: Global over a clear sky's, on the brightest day and the third brightest.

WITH slotted AS (
    SELECT
        station_id, stream, date, ghi,
        greatest(round(epoch_us(v."end" - v.start) / 9e8), 1) / 4 AS width_h,
        (floor((solar_hour - 12) / width_h) + 0.5) * width_h AS from_noon_h,
        0.78 * toa_w_m2 * cos_zenith ** 0.15 AS clear_w_m2
    FROM _values AS v
    SEMI JOIN (
        FROM _streams WHERE is_ground(source) AND kind = 'dated' AND step = 'interval' AND mounting IS NULL
    ) USING (station_id, stream)
    WHERE cos_zenith > 0.17 AND width_h <= 1 AND ghi_failed & ~flags('closure', 'diffuse_ratio') = 0
),

slots AS (
    SELECT station_id, stream, date, width_h, from_noon_h, exact_mean(ghi) AS ghi, exact_mean(clear_w_m2) AS clear_w_m2
    FROM slotted
    GROUP BY ALL
)

SELECT
    station_id, source, product, date_trunc('month', date)::DATE AS first_of_month, width_h, from_noon_h,
    min(date) AS first_date, max(date) AS last_date, count(*) AS days,
    exact_mean(clear_w_m2) AS clear_w_m2,
    max(ghi / slots.clear_w_m2) AS very_best,
    max(ghi / slots.clear_w_m2, 3)[3] AS third_best
FROM slots
JOIN _streams USING (station_id, stream)
GROUP BY station_id, source, product, first_of_month, width_h, from_noon_h
HAVING count(*) >= 10
ORDER BY ALL
