-- One row per station, source, product and interval, as published: flagged values are here too.
--
-- Columns:
-- station_id, source, product
-- step, start_utc, end_utc
-- ghi_w_m2, dhi_w_m2, dni_w_m2, sunshine_h (null)
-- toa_w_m2 (FLOAT)
-- ghi_flags, dhi_flags, dni_flags, sunshine_flags (null)
-- ghi_passed, dhi_passed, dni_passed, sunshine_passed (null)
-- sha256
-- other_sha256 (null)

SELECT
    station_id, source, product, step, v.start AS start_utc, v."end" AS end_utc,
    ghi AS ghi_w_m2, dhi AS dhi_w_m2, dni AS dni_w_m2, sunshine AS sunshine_h, toa_w_m2,
    flag_names(ghi_failed) AS ghi_flags,
    flag_names(dhi_failed) AS dhi_flags,
    flag_names(dni_failed) AS dni_flags,
    flag_names(sunshine_failed) AS sunshine_flags,
    flag_names(ghi_tested - ghi_failed) AS ghi_passed,
    flag_names(dhi_tested - dhi_failed) AS dhi_passed,
    flag_names(dni_tested - dni_failed) AS dni_passed,
    flag_names(sunshine_tested - sunshine_failed) AS sunshine_passed,
    sha256, other_sha256
FROM internal._values AS v
JOIN internal._streams USING (station_id, stream)
WHERE kind = 'dated' AND mounting IS NULL
