-- One row per station, source, product and day that has a valid total.
-- The source's own daily value counts where it has one. Otherwise finer values are added up, if they
-- cover 90 % of the day's extraterrestrial energy; the rest is filled at that day's clearness.
--
-- Columns:
-- station_id, source, product (key)
-- date (key)
-- ghi_kwh_m2 (null, 0 to max_daily_ghi_kwh_m2, at most toa_kwh_m2 + 0.1)
-- dhi_kwh_m2 (null, 0 to 13.6, at most toa_kwh_m2 + 0.1)
-- dni_kwh_m2 (null, 0 to 34.1)
-- sunshine_h (null)
-- toa_kwh_m2, day_length_h
-- kt, kd (null)
-- coverage (0.9 to 1): Share of the day's extraterrestrial energy that unflagged values cover, for the first of ghi,
--     dni, dhi and sunshine that the row has. 1 for a provider's own daily value.

WITH added AS (
    SELECT
        station_id, source, product, date, toa_w_m2, sunlit,
        CASE WHEN ghi_share >= 0.9 THEN ghi / snapped_to_one(ghi_share) / 1000 END AS ghi,
        CASE WHEN dhi_share >= 0.9 THEN dhi / snapped_to_one(dhi_share) / 1000 END AS dhi,
        CASE WHEN dni_share >= 0.9 THEN dni / snapped_to_one(dni_beam_share) / 1000 END AS dni,
        CASE WHEN sunshine_share >= 0.9 THEN sunshine / snapped_to_one(sunshine_beam_share) END AS sunshine,
        ghi_share, dhi_share, dni_share, sunshine_share
    FROM _day_sums
    JOIN _streams USING (station_id, stream)
    WHERE kind = 'dated' AND mounting IS NULL
),

own AS (
    SELECT
        station_id, source, product, date, toa_w_m2, sunlit,
        epoch(v."end" - v.start) / 3.6e6 AS kilo_hours,
        CASE WHEN ghi_failed = 0 THEN ghi * kilo_hours END AS ghi,
        CASE WHEN dhi_failed = 0 THEN dhi * kilo_hours END AS dhi,
        CASE WHEN dni_failed = 0 THEN dni * kilo_hours END AS dni,
        CASE WHEN sunshine_failed = 0 THEN sunshine END AS sunshine
    FROM _values AS v
    JOIN _streams USING (station_id, stream)
    WHERE kind = 'dated' AND step = 'day' AND mounting IS NULL
),

-- Each interval may be possible, and their sum still be more than the sun could give.
days AS (
    SELECT
        station_id, source, product, date,
        coalesce(own.toa_w_m2, added.toa_w_m2)::DOUBLE * 24 / 1000 AS toa_kwh_m2,
        coalesce(own.sunlit, added.sunlit)::DOUBLE * 24 AS day_length_h,
        if_possible(coalesce(own.ghi, added.ghi), toa_kwh_m2) AS ghi_kwh_m2,
        if_possible(if(dhi_parked, NULL, coalesce(own.dhi, added.dhi)), toa_kwh_m2) AS dhi_kwh_m2,
        if_possible(if(dni_parked, NULL, coalesce(own.dni, added.dni)), 1.414 * day_length_h) AS dni_kwh_m2,
        if_possible(coalesce(own.sunshine, added.sunshine), day_length_h + 1.9) AS sunshine_h,
        least(1, snapped_to_one(CASE
            WHEN ghi_kwh_m2 IS NOT NULL THEN if(own.ghi IS NULL, ghi_share, 1)
            WHEN dni_kwh_m2 IS NOT NULL THEN if(own.dni IS NULL, dni_share, 1)
            WHEN dhi_kwh_m2 IS NOT NULL THEN if(own.dhi IS NULL, dhi_share, 1)
            ELSE if(own.sunshine IS NULL, sunshine_share, 1)
        END)) AS coverage
    FROM own
    FULL JOIN added USING (station_id, source, product, date)
    LEFT JOIN _parked_days USING (station_id, source, product, date)
)

SELECT
    station_id, source, product, date, ghi_kwh_m2, dhi_kwh_m2, dni_kwh_m2, sunshine_h, toa_kwh_m2, day_length_h,
    ratio(ghi_kwh_m2, toa_kwh_m2) AS kt, ratio(dhi_kwh_m2, ghi_kwh_m2) AS kd, coverage
FROM days
WHERE coalesce(ghi_kwh_m2, dhi_kwh_m2, dni_kwh_m2, sunshine_h) IS NOT NULL
ORDER BY station_id, source, product, date
