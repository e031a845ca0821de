-- One row per ground station, source and hour of daylight, from unflagged values that cover 90 % of it.
-- Finer values are averaged over UTC hours. Hourly ones keep their own hours.
-- A day on which the tracker was parked has no direct or diffuse.
--
-- Columns:
-- station_id, source, product (key)
-- start_utc (key)
-- end_utc, date, ghi_w_m2
-- dhi_w_m2, dni_w_m2 (null)
-- ghi_sd_w_m2 (null, 0 or more): Standard deviation of global within the hour, where it has four values or more, W/m².
-- toa_w_m2
-- cos_zenith (0 to 1.0001): The hour's mean cosine of the solar zenith angle.
-- solar_hour (-0.01 to 24.01): True solar time at the hour's middle.

WITH intervals AS (
    SELECT
        station_id, stream, date, toa_w_m2, cos_zenith, solar_hour,
        epoch_us(v."end" - v.start) / 3.6e9 AS hours,
        CASE WHEN hours > 0.9 THEN v.start ELSE date_trunc('hour', v.start + (v."end" - v.start) / 2) END AS start_utc,
        CASE WHEN ghi_failed = 0 THEN greatest(ghi, 0) END AS ghi,
        CASE WHEN dhi_failed = 0 THEN greatest(dhi, 0) END AS dhi,
        CASE WHEN dni_failed = 0 THEN greatest(dni, 0) END AS dni
    FROM _values AS v
    SEMI JOIN (
        FROM _streams WHERE is_ground(source) AND kind = 'dated' AND step = 'interval' AND mounting IS NULL
    ) USING (station_id, stream)
    WHERE hours <= 1.001 AND ghi_failed & flags('superseded') = 0
),

of_hours AS (
    SELECT
        station_id, stream, start_utc, min(date) AS date,
        CASE WHEN count(ghi) * max(hours) >= 0.899 THEN exact_mean(ghi) END AS ghi_w_m2,
        CASE WHEN count(dhi) * max(hours) >= 0.899 THEN exact_mean(dhi) END AS dhi_w_m2,
        CASE WHEN count(dni) * max(hours) >= 0.899 THEN exact_mean(dni) END AS dni_w_m2,
        CASE WHEN count(ghi) >= 4 THEN exact_sd(ghi) END AS ghi_sd_w_m2,
        exact_mean(toa_w_m2) AS toa_w_m2,
        exact_mean(cos_zenith) AS cos_zenith,
        exact_mean(solar_hour) AS solar_hour
    FROM intervals
    GROUP BY station_id, stream, start_utc
)

SELECT
    station_id, source, product, start_utc, start_utc + INTERVAL 1 HOUR AS end_utc, date, ghi_w_m2,
    CASE WHEN dhi_parked IS NOT true THEN dhi_w_m2 END AS dhi_w_m2,
    CASE WHEN dni_parked IS NOT true THEN dni_w_m2 END AS dni_w_m2,
    ghi_sd_w_m2, h.toa_w_m2, cos_zenith, solar_hour
FROM of_hours AS h
JOIN _streams USING (station_id, stream)
LEFT JOIN _parked_days USING (station_id, source, product, date)
WHERE cos_zenith > 0 AND ghi_w_m2 IS NOT NULL
ORDER BY station_id, source, product, start_utc
