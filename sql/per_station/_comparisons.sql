-- One row per station, variable, period and pair of sources, with the sums that errors and scores need.
-- Dated values are paired over the days, months and calendar years that both sides have. Long-term means
-- are paired only where a side has no dates, and then the basis says normals. Bridged years are not scored.
--
-- Columns:
-- station_id, variable, period, estimate, reference (key)
-- estimate_source, estimate_product, reference_source, reference_product (key)
-- basis (VARCHAR, key)
-- n (BIGINT, 1 or more)
-- first_date, last_date (DATE, null)
-- x, y (0 or more): The sums of the estimate and of the reference.
-- xx, yy, xy: The sums of their squares and products.
-- squared, absolute: The sums of their differences, squared and without sign.
-- relative (null): The sum of the differences over the reference.
-- n_relative (BIGINT): The pairs in that sum.

WITH open_sky AS (
    SELECT station_id FROM stations WHERE NOT under_cover
),

-- Only stations with two sources have anything to pair.
several AS (
    SELECT station_id
    FROM _normals
    SEMI JOIN open_sky USING (station_id)
    GROUP BY station_id
    HAVING count(DISTINCT (source, product)) > 1
    UNION
    SELECT station_id
    FROM daily
    SEMI JOIN open_sky USING (station_id)
    GROUP BY station_id
    HAVING count(DISTINCT (source, product)) > 1
),

days AS (
    UNPIVOT (
        SELECT station_id, source, product, date, ghi_kwh_m2 AS ghi, dhi_kwh_m2 AS dhi, dni_kwh_m2 AS dni
        FROM daily
        SEMI JOIN several USING (station_id)
    ) ON ghi, dhi, dni INTO NAME variable VALUE value
),

months AS (
    UNPIVOT (
        SELECT
            station_id, source, product, make_date(year, month, 1) AS date,
            ghi_kwh_m2_day AS ghi, dhi_kwh_m2_day AS dhi, dni_kwh_m2_day AS dni
        FROM monthly
        SEMI JOIN several USING (station_id)
    ) ON ghi, dhi, dni INTO NAME variable VALUE value
),

day_pairs AS (
    SELECT station_id, variable, pair_of(e, r) AS pair, date, e.value AS x, r.value AS y
    FROM days AS e
    JOIN days AS r USING (station_id, variable, date)
    WHERE is_judged_against(e, r)
),

-- Where both sides have days, a month is compared over the days that they share.
shared_days AS (
    SELECT station_id, variable, pair, date_trunc('month', date)::DATE AS date, exact_mean(x) AS x, exact_mean(y) AS y
    FROM day_pairs
    GROUP BY ALL
    HAVING count(*) >= 15
),

month_pairs AS (
    SELECT station_id, variable, pair, date, coalesce(d.x, m.x) AS x, coalesce(d.y, m.y) AS y
    FROM (
        SELECT station_id, variable, pair_of(e, r) AS pair, date, e.value AS x, r.value AS y
        FROM months AS e
        JOIN months AS r USING (station_id, variable, date)
        WHERE is_judged_against(e, r)
    ) AS m
    LEFT JOIN shared_days AS d USING (station_id, variable, pair, date)
),

year_pairs AS (
    SELECT
        station_id, variable, pair, make_date(year(date), 1, 1) AS date,
        exact_sum(x * day(last_day(date))) AS x, exact_sum(y * day(last_day(date))) AS y
    FROM month_pairs
    GROUP BY ALL
    HAVING count(*) = 12
),

normal_pairs AS (
    SELECT station_id, variable, pair_of(e, r) AS pair, 'month' AS period, e.value AS x, r.value AS y
    FROM _normals AS e
    JOIN _normals AS r USING (station_id, variable, month)
    WHERE is_judged_against(e, r) AND variable <> 'sunshine' AND NOT (e.basis = 'months' AND r.basis = 'months')
    UNION ALL
    SELECT station_id, variable, pair_of(e, r), 'year', e.value, r.value
    FROM _annual AS e
    JOIN _annual AS r USING (station_id, variable)
    WHERE is_judged_against(e, r) AND NOT (e.basis = 'months' AND r.basis = 'months')
        AND e.bridged_months + r.bridged_months = 0
    UNION ALL
    -- A method, applied to the ground's global, against every reported DNI.
    SELECT station_id, 'dni', struct_update(pair_of(e, r), estimate := e.method), 'year', e.dni_kwh_m2, r.dni_kwh_m2
    FROM annual_dni AS e
    JOIN annual_dni AS r USING (station_id)
    WHERE e.modelled AND is_ground(e.source) AND NOT r.modelled AND e.bridged_months + r.bridged_months = 0
),

pairs AS (
    SELECT *, 'day' AS period, 'shared periods' AS basis FROM day_pairs
    UNION ALL BY NAME
    SELECT *, 'month' AS period, 'shared periods' AS basis FROM month_pairs
    UNION ALL BY NAME
    SELECT *, 'year' AS period, 'shared periods' AS basis FROM year_pairs
    UNION ALL BY NAME
    SELECT *, 'normals' AS basis FROM normal_pairs SEMI JOIN open_sky USING (station_id)
)

SELECT
    station_id, variable, period, pair.*, basis,
    count(*) AS n, min(date) AS first_date, max(date) AS last_date,
    exact_sum(x) AS x, exact_sum(y) AS y, exact_sum(x * x) AS xx, exact_sum(y * y) AS yy, exact_sum(x * y) AS xy,
    exact_sum((x - y) ** 2) AS squared, exact_sum(abs(x - y)) AS absolute,
    exact_sum(CASE WHEN y > 0.001 THEN (x - y) / y END) AS relative, count(*) FILTER (y > 0.001) AS n_relative
FROM pairs
GROUP BY station_id, variable, period, pair, basis
ORDER BY ALL
