-- Computing on sketches: filters, arithmetic, percentiles and comparisons.

CREATE TABLE requests (day int, page text, visitor int, ms float8);
INSERT INTO requests VALUES
    (1, '/', 1, 12.34), (1, '/', 2, 15.06), (1, '/blog/a', 1, 123.45), (1, '/blog/b', 3, 98.76),
    (2, '/', 1, 11.11), (2, '/blog/a', 4, 1234.5), (2, '/blog/a', 4, 130.01), (2, '/shop', 5, 45.67);
CREATE TABLE daily AS
SELECT day, cms_agg(page) AS pages, cms_agg(visitor) AS visitors, cms_agg(sketch_round(ms, 3)) AS latency
FROM requests GROUP BY day;

-- Looking at a sketch. Its size in bytes is left out here.
SELECT regexp_replace(sketch_show(sum(pages), 3), ', \d+ bytes', '') AS sketch_show FROM daily;
SELECT day, sketch_to_jsonb(pages) FROM daily ORDER BY day;

-- Some of its keys.
SELECT sketch_to_jsonb(sketch_keep(sum(pages), ARRAY['/', '/none'])) AS keep,
       sketch_to_jsonb(sketch_remove(sum(pages), ARRAY['/', '/shop'])) AS remove,
       sketch_to_jsonb(sketch_prefix(sum(pages), '/blog/')) AS prefix,
       sketch_to_jsonb(sketch_between(sum(latency), 100, NULL)) AS between
FROM daily;
SELECT sketch_to_jsonb(sketch_prefix(cms_agg(address), '10.1.0.0/16')) AS network
FROM unnest('{10.0.0.1,10.1.0.1,10.1.2.3}'::inet[]) AS address;
SELECT sketch_to_jsonb(sketch_prefix(cms_agg((visitor, page)), 1)) AS first_field FROM requests;
SELECT day, f.* FROM daily, sketch_frequencies(pages, ARRAY['/shop', '/']) AS f ORDER BY day, frequency;

-- Weights: the second day counts three times.
SELECT sketch_to_jsonb(sum(pages * (2 * day - 1))) AS weighted, sketch_to_jsonb(sum(pages) / 2) AS halved FROM daily;

-- Percentiles, as percentile_disc gives them on the rounded rows.
SELECT sketch_percentile(sum(latency), 0.5, NULL::float8) AS median,
       sketch_percentile(sum(latency), ARRAY[0, 0.75, 1], NULL::float8) AS several
FROM daily;

-- New and returning visitors.
SELECT day, sketch_distinct(sketch_remove(visitors, earlier)) AS new, sketch_overlap(visitors, earlier) AS returning
FROM (SELECT *, sum(visitors) OVER (ORDER BY day ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS earlier
      FROM daily) AS running;
SELECT day, sketch_to_jsonb(sketch_first_seen(visitors) OVER (ORDER BY day)) AS first_seen FROM daily;

-- How far the days are apart.
SELECT measure, round(sketch_distance(a.pages, b.pages, measure)::numeric, 3) AS distance
FROM daily AS a, daily AS b, unnest('{jensen_shannon,total_variation,cosine,jaccard}'::text[]) AS measure
WHERE (a.day, b.day) = (1, 2) ORDER BY measure;

-- Counters do not hold every key, so what would need them all is an error.
CREATE TABLE crowded AS
SELECT cms_agg(k, 1 + 1000 / k, 'size=1kB, topk=4, sample=4, exact=off') AS s FROM generate_series(1, 1000) AS k;
SELECT sketch_between(s, 1, 10) FROM crowded;
SELECT sketch_remove(s, ARRAY[500]) FROM crowded;
SELECT sketch_total(s), sketch_total(sketch_remove(s, ARRAY[1])) AS without_1, sketch_total(s * 2) AS doubled FROM crowded;
SELECT sketch_prefix(visitors, 1) FROM daily;

DROP TABLE requests, daily, crowded;
