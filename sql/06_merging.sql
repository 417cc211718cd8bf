-- Adding, merging, subtracting and resizing.

CREATE TABLE visits AS
SELECT day, page, 1 + (page * day) % 7 AS views FROM generate_series(1, 5) AS day, generate_series(1, 1000) AS page;
CREATE TABLE daily (day int PRIMARY KEY, seen cms);
INSERT INTO daily SELECT day, cms_agg(page, views, 'keys=1000, exact=off') FROM visits GROUP BY day;

-- The sum of sketches equals the sketch of all their rows, for every type.
SELECT sum(seen) = (SELECT cms_agg(page, views, 'keys=1000') FROM visits) AS sum,
       sketch_union_agg(seen) = sum(seen) AS union_agg
FROM daily;
SELECT tower_agg(page) FILTER (WHERE day < 3) + tower_agg(page) FILTER (WHERE day >= 3) = tower_agg(page) AS tower,
       lego_agg(page) FILTER (WHERE day < 3) + lego_agg(page) FILTER (WHERE day >= 3) = lego_agg(page) AS lego,
       meta_agg(page) FILTER (WHERE day < 3) + meta_agg(page) FILTER (WHERE day >= 3) = meta_agg(page) AS meta,
       flore_agg(page) FILTER (WHERE day < 3) + flore_agg(page) FILTER (WHERE day >= 3) = flore_agg(page) AS flore
FROM visits;

-- One row at a time, starting from an empty sketch.
SELECT * FROM sketch_topk(sketch_add(sketch_add(cms_empty(), 'a'::text, 5), 'b'::text));

-- A late batch goes into its day.
INSERT INTO daily SELECT 5, cms_agg(page, 100, 'keys=1000') FROM generate_series(1, 3) AS page
ON CONFLICT (day) DO UPDATE SET seen = daily.seen + excluded.seen;

-- A sliding window.
SELECT day, sketch_total(seen) AS that_day,
       sketch_total(sum(seen) OVER (ORDER BY day ROWS 1 PRECEDING)) AS with_the_day_before
FROM daily ORDER BY day;

-- Subtraction takes out rows that were put in, and so does a negative weight.
SELECT sum(seen) - sum(seen) FILTER (WHERE day > 1) = sum(seen) FILTER (WHERE day = 1) AS leaves_day_1 FROM daily;
SELECT sketch_frequency(sketch_add(cms_agg(7, 10), 7, -4), 7);
SELECT sketch_subtract(cms_agg(7, 1), cms_agg(7, 2));
SELECT seen - seen = cms_empty('keys=1000') AS leaves_nothing FROM daily WHERE day = 1;

-- Only sketches with the same options merge. sketch_resize gives what other options would have made
-- of the same rows: always from the exact form, and from counters if the new width divides the old.
CREATE TABLE built AS
SELECT cms_agg(page, views) AS exact, cms_agg(page, views, 'size=16kB, exact=off') AS wide,
       cms_agg(page, views, 'size=4kB, exact=off') AS narrow
FROM visits;
SELECT wide + narrow FROM built;
SELECT sketch_resize(exact, 'size=4kB') = narrow AS from_exact, sketch_resize(wide, 'size=4kB') = narrow AS from_wide
FROM built;

-- To grow counters it needs the keys, from which it proves their counts.
SELECT sketch_resize(wide, 'size=256kB') FROM built;
SELECT sketch_resize(wide, 'size=256kB', ARRAY(SELECT generate_series(1, 1000))) = exact AS with_keys FROM built;

-- Equal sketches are those of the same rows in any order, so they can be grouped.
SELECT count(DISTINCT s)
FROM (VALUES ((SELECT cms_agg(k ORDER BY k) FROM generate_series(1, 500) AS k)),
             ((SELECT cms_agg(k ORDER BY k DESC) FROM generate_series(1, 500) AS k)),
             ((SELECT cms_agg(k) FROM generate_series(1, 499) AS k))) AS t (s);

DROP TABLE visits, daily, built;
