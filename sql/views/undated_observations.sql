-- One row per value that belongs to no year: an hour of a typical year, a normal, or a long-term total.
--
-- Columns:
-- station_id, source, product
-- kind (VARCHAR): typical, normals or long_term.
-- step: The interval's length: interval (an hour of a typical year), month or year.
-- month (BIGINT, null)
-- day (BIGINT, null): Day of the month, in UTC, on which a typical year's interval starts.
-- start_time_utc (TIME, null): Time of day, in UTC, at which a typical year's interval starts.
-- hours: The interval's length in hours, in a year of 365 days.
-- ghi_w_m2, dhi_w_m2, dni_w_m2, sunshine_h (null)
-- ghi_flags, dhi_flags, dni_flags, sunshine_flags (null)
-- sha256
-- other_sha256 (null)

SELECT
    station_id, source, product, kind, step,
    CASE WHEN step <> 'year' THEN month(v.start) END AS month,
    CASE WHEN kind = 'typical' THEN day(v.start) END AS day,
    CASE WHEN kind = 'typical' THEN v.start::TIME END AS start_time_utc,
    epoch(v."end" - v.start) / 3600 AS hours,
    ghi AS ghi_w_m2, dhi AS dhi_w_m2, dni AS dni_w_m2, sunshine AS sunshine_h,
    flag_names(ghi_failed) AS ghi_flags,
    flag_names(dhi_failed) AS dhi_flags,
    flag_names(dni_failed) AS dni_flags,
    flag_names(sunshine_failed) AS sunshine_flags,
    sha256, other_sha256
FROM internal._values AS v
JOIN internal._streams USING (station_id, stream)
WHERE kind <> 'dated' AND mounting IS NULL
