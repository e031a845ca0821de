-- One row per ground stream of intervals and day: what the findings on clocks, trackers and closure need.
--
-- Columns:
-- station_id, source, product (key)
-- date (key)
-- step_h (0 to 1.01): The longest interval, hours.
-- day_length_h (FLOAT)
-- raw_kt (null): The clearness of all its values, flagged ones and negative offsets included.
-- late_minutes (null): How long after solar noon the day's light is centred.
-- edges_late_minutes (null): The same, from its first and last light alone.
-- lit_h, lit_span_h (null): Hours with light, and hours from the first of it to the last.
-- dark_at_both_ends (BOOLEAN, null)
-- dhi_off_h, dni_off_h (null): Hours flagged tracker_off.
-- ghi_wh_m2, summed_wh_m2 (null): Global, and diffuse plus beam, over the intervals that have all three.
-- dhi_wh_m2 (null): Diffuse over the same intervals.

WITH measured AS (
    SELECT
        station_id, source, product, stream, date, dhi, dni,
        least(greatest(v.ghi, -100), 2000) AS ghi,  -- a fill value would overflow a sum
        ghi_failed, dhi_failed, dni_failed,
        epoch_us(v."end" - v.start) / 3.6e9 AS hours,
        solar_hour - 12 AS from_noon,
        cos_zenith,
        v.ghi > 3 AS lit,
        -- Capped, daylight is a plateau whose middle is noon, whatever the clouds do.
        least(greatest(v.ghi - 3, 0), 20 + 130 * hours) * hours AS plateau,
        (ghi_failed | dhi_failed | dni_failed) & ~flags('closure', 'diffuse_ratio', 'rare') = 0
            AND cos_zenith > 0.17 AS comparable
    FROM _values AS v
    JOIN _streams USING (station_id, stream)
    WHERE is_ground(source) AND kind = 'dated' AND step = 'interval' AND mounting IS NULL
        AND ghi_failed & flags('superseded', 'excluded') = 0 AND hours <= 1.001
)

SELECT
    station_id, source, product, date,
    max(hours) AS step_h,
    max(day.sunlit) * 24.0 AS day_length_h,
    ratio(exact_sum(ghi * hours), max(day.toa_w_m2) * 24.0) AS raw_kt,
    60 * ratio(exact_sum(plateau * from_noon), exact_sum(plateau)) AS late_minutes,
    30 * (max(from_noon) FILTER (lit) + min(from_noon) FILTER (lit))::DOUBLE AS edges_late_minutes,
    exact_sum(CASE WHEN lit THEN hours END) AS lit_h,
    (max(from_noon) FILTER (lit) - min(from_noon) FILTER (lit))::DOUBLE + step_h AS lit_span_h,
    min(from_noon) < min(from_noon) FILTER (lit) AND max(from_noon) > max(from_noon) FILTER (lit) AS dark_at_both_ends,
    exact_sum(CASE WHEN dhi_failed & flags('tracker_off') > 0 THEN hours END) AS dhi_off_h,
    exact_sum(CASE WHEN dni_failed & flags('tracker_off') > 0 THEN hours END) AS dni_off_h,
    exact_sum(CASE WHEN comparable THEN ghi * hours END) AS ghi_wh_m2,
    exact_sum(CASE WHEN comparable THEN (dhi + dni * cos_zenith) * hours END) AS summed_wh_m2,
    exact_sum(CASE WHEN comparable THEN dhi * hours END) AS dhi_wh_m2
FROM measured
JOIN (SELECT station_id, stream, date, toa_w_m2, sunlit FROM _day_sums) AS day USING (station_id, stream, date)
GROUP BY station_id, source, product, date
ORDER BY ALL
