-- One row per station, source, product and day that has a valid total.
-- The source's own daily value counts where it has one. Otherwise finer values are added up, if they
-- cover 90 % of the day's extraterrestrial energy; the rest is filled at that day's clearness.
-- coverage: Share of the day's extraterrestrial energy that unflagged values cover, for the first
--     of ghi, dni, dhi and sunshine that the row has. 1 for a provider's own daily value.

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

days AS (
    SELECT
        station_id, source, product, date,
        coalesce(own.ghi, added.ghi) AS ghi_kwh_m2,
        coalesce(own.dhi, added.dhi) AS dhi_kwh_m2,
        coalesce(own.dni, added.dni) AS dni_kwh_m2,
        coalesce(own.sunshine, added.sunshine) AS sunshine_h,
        coalesce(own.toa_w_m2, added.toa_w_m2)::DOUBLE * 24 / 1000 AS toa_kwh_m2,
        coalesce(own.sunlit, added.sunlit)::DOUBLE * 24 AS day_length_h,
        ratio(ghi_kwh_m2, toa_kwh_m2) AS kt,
        ratio(dhi_kwh_m2, ghi_kwh_m2) AS kd,
        CASE
            WHEN own.ghi IS NOT NULL THEN 1
            WHEN added.ghi IS NOT NULL THEN least(snapped_to_one(ghi_share), 1)
            WHEN own.dni IS NOT NULL THEN 1
            WHEN added.dni IS NOT NULL THEN least(snapped_to_one(dni_share), 1)
            WHEN own.dhi IS NOT NULL THEN 1
            WHEN added.dhi IS NOT NULL THEN least(snapped_to_one(dhi_share), 1)
            WHEN own.sunshine IS NOT NULL THEN 1
            WHEN added.sunshine IS NOT NULL THEN least(snapped_to_one(sunshine_share), 1)
        END AS coverage
    FROM own
    FULL JOIN added USING (station_id, source, product, date)
)

FROM days
WHERE coverage IS NOT NULL
ORDER BY station_id, source, product, date
