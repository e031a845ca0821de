-- One row per station, source, product, variable and month that has any valid day: their mean, weighted to the whole
-- month. The days that are missing are taken to be as clear as the rest, and to have their own sun.
--
-- Columns:
-- station_id, source, product, variable (key)
-- first_day (DATE, key)
-- days (BIGINT, 1 to 31)
-- value (null, 0 or more): kWh/m² a day, or hours of sunshine. Null if the days hold too little of the month's sun.
-- toa (null, 0 or more): The whole month's extraterrestrial irradiation, kWh/m² a day.
-- day_length (null, 0 to 24)
-- over_ghi (null): This variable over global, on the days that have both.
-- void_because (VARCHAR, null): gaps (11 days missing, or 5 in a row: the WMO's rule), or unfair.

WITH long AS (
    UNPIVOT (
        SELECT
            station_id, source, product, date, date_trunc('month', date)::DATE AS first_day,
            toa_kwh_m2, day_length_h, ghi_kwh_m2 AS same_day_ghi,
            ghi_kwh_m2 AS ghi, dhi_kwh_m2 AS dhi, dni_kwh_m2 AS dni, sunshine_h AS sunshine
        FROM daily
    ) ON ghi, dhi, dni, sunshine INTO NAME variable VALUE value
),

months AS (
    SELECT
        station_id, source, product, variable, first_day, count(*) AS days,
        exact_mean(value) AS value, exact_mean(toa_kwh_m2) AS toa, exact_mean(day_length_h) AS day_length,
        ratio(exact_sum(CASE WHEN same_day_ghi IS NOT NULL THEN value END), exact_sum(same_day_ghi)) AS over_ghi,
        -- One bit for each day of the month that is missing.
        xor(bit_or(1::BIGINT << (day(date) - 1)), (1::BIGINT << day(last_day(first_day))) - 1) AS missing
    FROM long
    GROUP BY station_id, source, product, variable, first_day
),

-- How clear each day was, even where a failed comparison has left it with no valid global.
weather AS (
    SELECT station_id, source, product, date, coalesce(daily.kt, summed.witness_kt) AS kt
    FROM daily
    FULL JOIN (
        FROM _day_sums JOIN _streams USING (station_id, stream) WHERE kind = 'dated' AND mounting IS NULL
    ) AS summed USING (station_id, source, product, date)
),

days_of_gappy_months AS (
    SELECT *, missing & (1::BIGINT << (day(date) - 1)) = 0 AS kept
    FROM (
        SELECT
            station_id, source, product, variable, first_day, missing,
            first_day + unnest(range(day(last_day(first_day))))::INTEGER AS date
        FROM months
        WHERE missing > 0
    )
),

-- The whole month's mean, over that of the days kept.
weights AS (
    SELECT
        station_id, source, product, variable, first_day,
        whole_over_kept(toa_kwh_m2, kept) AS for_toa,
        whole_over_kept(day_length_h, kept) AS for_length,
        whole_over_kept(clear_dni_kwh_m2, kept) AS for_dni,
        whole_over_kept(kt, kept) AS for_weather
    FROM (SELECT *, dayofyear(date) AS day_of_year FROM days_of_gappy_months)
    JOIN _seasons USING (station_id, day_of_year)
    LEFT JOIN weather USING (station_id, source, product, date)
    GROUP BY station_id, source, product, variable, first_day
),

weighted AS (
    SELECT
        *,
        coalesce(CASE variable WHEN 'dni' THEN for_dni WHEN 'sunshine' THEN for_length ELSE for_toa END, 1) AS weight,
        -- Near the polar night, a few days hold all of a month's sun.
        coalesce(for_toa, 1) < 2 AND weight < 2 AS can_be_weighted
    FROM months
    LEFT JOIN weights USING (station_id, source, product, variable, first_day)
)

SELECT
    station_id, source, product, variable, first_day, days,
    CASE WHEN can_be_weighted THEN value * weight END AS value,
    CASE WHEN can_be_weighted THEN toa * coalesce(for_toa, 1) END AS toa,
    least(day_length * coalesce(for_length, 1), 24) AS day_length,
    over_ghi,
    CASE
        -- Global says that the days lost were, as a whole, clearer or duller than those kept.
        WHEN variable <> 'sunshine' AND abs(for_weather - 1) > 0.03 THEN 'unfair'
        WHEN bit_count(missing) >= 11 OR five_in_a_row(missing) OR NOT can_be_weighted THEN 'gaps'
    END AS void_because
FROM weighted
ORDER BY station_id, source, product, variable, first_day
