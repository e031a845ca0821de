-- One row per station, variable, period and pair of sources: how far the estimate is from the reference.
-- Stations under cover are left out.
--
-- Columns:
-- station_id, variable, period, estimate, reference (key)
-- error_pct (null, -100.001 or more): 100 (estimate − reference) / reference, on their means over the pairs.
-- rmse_pct (null, 0 or more)
-- r (null)
-- basis (VARCHAR, key): shared periods (the same dates on both sides), or normals (long-term means, of years that may
--     differ).
-- n (BIGINT, 1 or more): Days, months or years compared.
-- estimate_kwh_m2 (0 or more): The estimate's mean, kWh/m²: a day's for periods day and month, a year's for year.
-- reference_kwh_m2 (0 or more): The reference's mean, in the same unit.
-- first_date (DATE, null): Start of the first shared period.
-- last_date (DATE, null): Start of the last shared period.
-- estimate_source, estimate_product, reference_source, reference_product (key)

SELECT
    station_id, variable, period, estimate, reference,
    100 * ratio(x - y, y) AS error_pct,
    100 * ratio(sqrt(squared * n), y) AS rmse_pct,
    pearson(n, x, y, xx, yy, xy) AS r,
    basis, n, x / n AS estimate_kwh_m2, y / n AS reference_kwh_m2, first_date, last_date,
    estimate_source, estimate_product, reference_source, reference_product
FROM _comparisons
ORDER BY station_id, variable, period, estimate, reference, basis,
    estimate_source, estimate_product, reference_source, reference_product
