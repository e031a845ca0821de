-- One row per ground dataset and day on which its tracker is taken to have been parked.
-- A parked tracker shows only in sunny spells, as the flag tracker_off. Under cloud it reads just as a working one
-- does, so the dull days between and beside those spells are parked too, until the sensor is seen to work.
--
-- Columns:
-- station_id, source, product (key)
-- date (key)
-- dni_parked, dhi_parked (BOOLEAN): Whether that day's direct, or diffuse, is left out. At least one is true.

-- Most stations have no such flag. Finding the few that do comes first, so that the others' values are never joined.
WITH suspects AS MATERIALIZED (
    FROM _streams
    SEMI JOIN (
        SELECT DISTINCT station_id FROM _values
        WHERE dni_failed & flags('tracker_off') > 0 OR dhi_failed & flags('tracker_off') > 0
    ) USING (station_id)
    WHERE is_ground(source) AND kind = 'dated' AND step IN ('interval', 'day') AND mounting IS NULL
),

-- A sign is true where a value shows the tracker parked, false where it shows it working, and otherwise null.
signs AS (
    SELECT
        station_id, source, product, date, v.start,
        epoch_us(v."end" - v.start) / 3.6e9 AS hours,
        CASE
            WHEN dni_failed & flags('tracker_off', 'superseded') = flags('tracker_off') THEN true
            WHEN dni_failed & ~flags('closure') = 0 AND dni >= 50 THEN false
        END AS dni_sign,
        CASE
            WHEN dhi_failed & flags('tracker_off', 'superseded') = flags('tracker_off') THEN true
            WHEN (ghi_failed | dhi_failed) & ~flags('closure') = 0 AND ghi >= 50 AND dhi < 0.8 * ghi THEN false
        END AS dhi_sign
    FROM _values AS v
    JOIN suspects USING (station_id, stream)
),

-- Brief signs do not count: frost may hide the sun from a working sensor, and the sun drifts past a parked one.
days AS (
    SELECT
        station_id, source, product, variable, date,
        coalesce(exact_sum(CASE WHEN sign THEN hours END), 0) >= 0.999 AS seen_parked,
        coalesce(exact_sum(CASE WHEN NOT sign THEN hours END), 0) >= 0.499 AS seen_working,
        CASE
            WHEN seen_parked AND seen_working THEN min(start) FILTER (sign) <= min(start) FILTER (NOT sign)
            WHEN seen_parked OR seen_working THEN seen_parked
        END AS begins_parked,
        CASE
            WHEN seen_parked AND seen_working THEN max(start) FILTER (sign) >= max(start) FILTER (NOT sign)
            WHEN seen_parked OR seen_working THEN seen_parked
        END AS ends_parked
    FROM signs UNPIVOT INCLUDE NULLS (sign FOR variable IN (dni_sign AS 'dni', dhi_sign AS 'dhi'))
    GROUP BY station_id, source, product, variable, date
),

-- A day with signs of its own goes by them. Any other goes by the nearest day before and after it that has some.
carried AS (
    SELECT
        station_id, source, product, variable, date,
        last_value(ends_parked IGNORE NULLS) OVER (
            PARTITION BY station_id, source, product, variable ORDER BY date
        ) OR last_value(begins_parked IGNORE NULLS) OVER (
            PARTITION BY station_id, source, product, variable ORDER BY date DESC
        ) AS is_parked
    FROM days
)

SELECT station_id, source, product, date, bool_or(variable = 'dni') AS dni_parked, bool_or(variable = 'dhi') AS dhi_parked
FROM carried
WHERE is_parked
GROUP BY ALL
ORDER BY ALL
