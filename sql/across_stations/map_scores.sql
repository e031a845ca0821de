-- One row per map of map_grid, with its leave-one-out error.
--
-- Columns:
-- variable (key): dni or ghi.
-- method (key): What the stations' values are: recommended, classic or reported (measured).
-- network (key): The network whose stations were used, or all.
-- region (VARCHAR, key): mainland (with the Balearics) or canaries.
-- stations (BIGINT, 8 or more): Stations used.
-- loo_rmse_pct: The error at each station left out in turn: root mean square, in per cent of their mean.
-- trend (VARCHAR): The covariates of the trend.

SELECT DISTINCT variable, method, network, region, stations, loo_rmse_pct, trend
FROM map_grid
ORDER BY ALL
