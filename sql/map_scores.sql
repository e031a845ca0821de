-- One row per map of map_grid, with its leave-one-out error.
-- scope: all
-- variable: dni or ghi.
-- method: What the stations' values are: recommended, classic or reported (measured).
-- network: The network whose stations were used, or all.
-- region: mainland (with the Balearics) or canaries.
-- stations: Stations used.
-- loo_rmse_pct: The error at each station left out in turn: root mean square, in per cent of their mean.
-- trend: The covariates of the trend.

SELECT DISTINCT variable, method, network, region, stations, loo_rmse_pct, trend
FROM map_grid
ORDER BY ALL
