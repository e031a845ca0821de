-- One row per station, source, product, plane and interval of global irradiance on a tilted plane.
--
-- Columns:
-- station_id, source, product
-- step, start_utc, end_utc, mounting
-- tilt_deg, azimuth_deg (null)
-- gti_w_m2, gti_flags, gti_passed, sha256

SELECT
    station_id, source, product, step, v.start AS start_utc, v."end" AS end_utc,
    mounting, tilt_deg, azimuth_deg, gti AS gti_w_m2,
    flag_names(gti_failed) AS gti_flags,
    flag_names(gti_tested - gti_failed) AS gti_passed,
    sha256
FROM internal._values AS v
JOIN internal._streams USING (station_id, stream)
WHERE kind = 'dated' AND mounting IS NOT NULL
