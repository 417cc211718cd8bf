-- Keys. Two keys are the same exactly when GROUP BY says so.
SET DateStyle = ISO;
SET TimeZone = UTC;

SELECT * FROM sketch_topk((SELECT cms_agg(k) FROM unnest('{1.0,1.00,1,2.5}'::numeric[]) AS k));
SELECT * FROM sketch_topk((SELECT cms_agg(k) FROM unnest('{0,-0,NaN,NaN,NaN}'::float8[]) AS k));
SELECT * FROM sketch_topk((SELECT cms_agg(k)
                           FROM unnest('{2025-01-01 12:00+00,2025-01-01 13:00+01}'::timestamptz[]) AS k));

-- A row or an array is a key of several parts.
CREATE TYPE cup AS ENUM ('small', 'large');
CREATE TABLE orders (shop int, cup cup, quantity int);
INSERT INTO orders VALUES (1, 'small', 5), (1, 'small', 2), (1, 'large', 1), (2, NULL, 3);
SELECT * FROM sketch_topk((SELECT cms_agg((shop, cup), quantity) FROM orders));
SELECT sketch_frequency(cms_agg(ARRAY[shop, quantity]), ARRAY[1, 5]) FROM orders;

-- Keys come back as text, or in the type of a NULL that you pass.
SELECT item, pg_typeof(item), frequency
FROM sketch_topk((SELECT cms_agg(cup, quantity) FROM orders), 1, NULL::cup);
SELECT item + 1 AS next_day, before, after
FROM sketch_heavy_changers((SELECT cms_agg(date '2025-01-31', 2)), (SELECT cms_agg(date '2025-01-31', 9)), 1, NULL::date);

-- A NULL key is skipped, and an aggregate that saw no key gives NULL.
SELECT sketch_total(cms_agg(cup)), cms_agg(cup) FILTER (WHERE shop = 2) IS NULL AS saw_none FROM orders;

-- A probe may be of another type that compares with the key's, or be text.
SELECT sketch_frequency(s, 1::bigint) AS bigint, sketch_frequency(s, 1.0) AS numeric,
       sketch_frequency(s, '1') AS text, sketch_frequency(s, 3) AS absent
FROM (SELECT cms_agg(shop) AS s FROM orders) AS built;

-- Any other probe is an error, never a count of 0.
SELECT sketch_frequency(cms_agg(shop), date '2025-01-01') FROM orders;

DROP TABLE orders;
DROP TYPE cup;
