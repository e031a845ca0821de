-- One row per network (and for all), variable, period and pair of sources, pooling the stations' pairs.
-- Synthetic stations are left out.
--
-- Columns:
-- network (key): The stations' network, or all.
-- variable, period, estimate, reference (key)
-- basis (VARCHAR, key): shared periods, or normals (long-term means, of years that may differ).
-- estimate_product, reference_product (key)
-- n (BIGINT, 1 or more): Pairs pooled: station-days, station-months or station-years.
-- stations (BIGINT, 1 or more): Stations pooled.
-- mbe_pct (null, -100.001 or more)
-- rmse_pct (null, 0 or more)
-- r (null)
-- mae_pct (null, 0 or more)
-- mpe_pct (null): Mean of each pair's own error in per cent.
-- nse (null): Nash–Sutcliffe efficiency: 1 is perfect, 0 no better than the reference's mean.
-- stone_t (null, 0 or more): Stone's t: the square root of (n − 1) MBE² / (RMSE² − MBE²).

WITH pooled AS (
    SELECT
        scope AS network, variable, period, estimate, reference, basis,
        CASE WHEN estimate = estimate_source THEN estimate_product ELSE '' END AS estimate_product,
        CASE WHEN reference = reference_source THEN reference_product ELSE '' END AS reference_product,
        sum(n)::BIGINT AS n, count(DISTINCT station_id) AS stations,
        exact_sum(x) AS x, exact_sum(y) AS y, exact_sum(xx) AS xx, exact_sum(yy) AS yy, exact_sum(xy) AS xy,
        exact_sum(squared) AS squared, exact_sum(absolute) AS absolute,
        exact_sum(relative) AS relative, sum(n_relative) AS n_relative
    FROM (
        SELECT *, unnest(list_distinct([network, 'all'])) AS scope
        FROM _comparisons
        JOIN stations USING (station_id)
        WHERE lower(network) <> 'synthetic'
    )
    GROUP BY 1, 2, 3, 4, 5, 6, 7, 8
)

SELECT
    network, variable, period, estimate, reference, basis, estimate_product, reference_product, n, stations,
    100 * ratio(x - y, y) AS mbe_pct,
    100 * ratio(sqrt(squared * n), y) AS rmse_pct,
    pearson(n, x, y, xx, yy, xy) AS r,
    100 * ratio(absolute, y) AS mae_pct,
    100 * ratio(relative, n_relative) AS mpe_pct,
    CASE WHEN n > 1 AND yy - y * y / n > 1e-6 THEN 1 - squared / (yy - y * y / n) END AS nse,
    CASE WHEN n > 1 AND rmse_pct ** 2 - mbe_pct ** 2 > 1e-9 THEN
        sqrt((n - 1) * mbe_pct ** 2 / (rmse_pct ** 2 - mbe_pct ** 2))
    END AS stone_t
FROM pooled
ORDER BY ALL
