-- One row per ground stream of intervals and day: what the findings on clocks, trackers and closure need.

WITH measured AS (
    SELECT
        station_id, source, product, stream, date, ghi, dhi, dni,
        ghi_failed, dhi_failed, dni_failed,
        epoch_us(v."end" - v.start) / 3.6e9 AS hours,
        solar_hour - 12 AS from_noon,
        cos_zenith,
        ghi > 3 AS lit,
        -- Capped, daylight is a plateau whose middle is noon, whatever the clouds do.
        least(greatest(ghi - 3, 0), 20 + 130 * hours) * hours AS plateau,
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
    ratio(exact_sum(ghi * hours), max(day.toa_w_m2) * 24.0) AS kt,
    60 * ratio(exact_sum(plateau * from_noon), exact_sum(plateau)) AS late_minutes,
    30 * (max(from_noon) FILTER (lit) + min(from_noon) FILTER (lit))::DOUBLE AS edges_late_minutes,
    exact_sum(CASE WHEN lit THEN hours END) AS lit_h,
    (max(from_noon) FILTER (lit) - min(from_noon) FILTER (lit))::DOUBLE + step_h AS lit_span_h,
    min(from_noon) < min(from_noon) FILTER (lit) AND max(from_noon) > max(from_noon) FILTER (lit) AS dark_at_both_ends,
    exact_sum(CASE WHEN dhi_failed & flags('tracker_off') > 0 THEN hours END) AS dhi_off_h,
    exact_sum(CASE WHEN dni_failed & flags('tracker_off') > 0 THEN hours END) AS dni_off_h,
    exact_sum(CASE WHEN comparable THEN ghi * hours END) AS ghi_wh_m2,
    exact_sum(CASE WHEN comparable THEN (dhi + dni * cos_zenith) * hours END) AS summed_wh_m2
FROM measured
JOIN (SELECT station_id, stream, date, toa_w_m2, sunlit FROM _day_sums) AS day USING (station_id, stream, date)
GROUP BY station_id, source, product, date
ORDER BY ALL
