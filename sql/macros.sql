-- What every stored SQL table may call. is_ground(source) and reference_rank(source) come from the providers' records.

-- Sums that do not depend on the order of their terms, so that a rebuild gives the very same digits.
-- Terms are rounded to 1e-9 and added as integers.

CREATE MACRO exact_sum(x) AS sum((x::DOUBLE * 1e9)::BIGINT)::DOUBLE / 1e9;
CREATE MACRO exact_mean(x) AS exact_sum(x) / count(x);
CREATE MACRO exact_sd(x) AS
    CASE WHEN count(x) > 1 THEN sqrt(greatest(exact_sum(x * x) - exact_sum(x) ** 2 / count(x), 0) / (count(x) - 1)) END;

CREATE MACRO ratio(x, y) AS x / nullif(y, 0);
-- Normals and annual totals refer to a year of 365 days.
CREATE MACRO days_in(month) AS [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month];
-- The shares of a complete day add up to 1 only within the sun's drift during that day.
CREATE MACRO snapped_to_one(share) AS CASE WHEN abs(share - 1) < 0.001 THEN 1 ELSE share END;
-- A day's irradiation in kWh/m², or null if it passes its ceiling by more than twilight and offsets add: 3 W/m².
CREATE MACRO if_possible(total, ceiling) AS CASE WHEN total <= ceiling + 0.072 THEN total END;
-- In an aggregate: the mean of x over all rows, over its mean in those that are kept. Very large if they have none of it.
CREATE MACRO whole_over_kept(x, kept) AS
    CASE WHEN exact_mean(x) > 0 THEN exact_mean(x) / (exact_mean(CASE WHEN kept THEN x END) + 1e-12) END;
-- Whether five bits in a row are set: only those survive four shifts.
CREATE MACRO five_in_a_row(bits) AS (bits & (bits >> 1) & (bits >> 2) & (bits >> 3) & (bits >> 4)) <> 0;

-- Comparisons. A satellite is judged against the ground and against every other satellite. Two ground
-- sources are compared once, with the one of higher rank as the reference; between equals, such as two sensors
-- of one station, the one whose product's name comes first. e is the estimate's row, r the reference's.
CREATE MACRO is_judged_against(e, r) AS
    CASE WHEN is_ground(e.source) AND reference_rank(e.source) = reference_rank(r.source)
        THEN (e.source, e.product) > (r.source, r.product)
        ELSE (e.source, e.product) <> (r.source, r.product) AND reference_rank(e.source) <= reference_rank(r.source)
    END;
CREATE MACRO side_name(source) AS CASE WHEN is_ground(source) THEN 'ground' ELSE source END;
CREATE MACRO pair_of(e, r) AS {
    estimate: side_name(e.source), reference: side_name(r.source),
    estimate_source: e.source, estimate_product: e.product,
    reference_source: r.source, reference_product: r.product
};
CREATE MACRO pearson(n, x, y, xx, yy, xy) AS
    CASE WHEN n > 2 AND n * xx - x * x > 1e-6 AND n * yy - y * y > 1e-6 THEN
        least((n * xy - x * y) / sqrt((n * xx - x * x) * (n * yy - y * y)), 1)
    END;
