-- The five types. They are built and read in the same way, and differ in their counters.

-- Key k occurs 1 + 5000 / k times. The second argument of an aggregate is a weight.
CREATE TABLE counts AS SELECT k, 1 + 5000 / k AS n FROM generate_series(1, 3000) AS k;

-- Every type casts to freq_sketch. With exact=off they keep counters even for so few keys.
CREATE TABLE sketches (place serial, s freq_sketch);
INSERT INTO sketches (s) SELECT cms_agg(k, n, 'size=8kB, exact=off') FROM counts;
INSERT INTO sketches (s) SELECT tower_agg(k, n, 'size=8kB, exact=off') FROM counts;
INSERT INTO sketches (s) SELECT lego_agg(k, n, 'size=100kB, exact=off') FROM counts;
INSERT INTO sketches (s) SELECT meta_agg(k, n, 'size=18kB, exact=off') FROM counts;
INSERT INTO sketches (s) SELECT flore_agg(k, n, 'size=16kB, exact=off') FROM counts;
CREATE VIEW typed AS SELECT place, sketch_info(s) ->> 'type' AS type, s FROM sketches;

SELECT type, info ->> 'options' AS options, info ->> 'key_type' AS key_type, info ->> 'form' AS form,
       info ->> 'model' AS model
FROM typed, sketch_info(s) AS info ORDER BY place;

-- The total is always exact, and so here is the heaviest key.
SELECT type, sketch_total(s), top.* FROM typed, sketch_topk(s, 1) AS top ORDER BY place;

-- The statistics are estimates: there are 3,000 keys, with an entropy of 8.63 bits.
SELECT type, sketch_distinct(s) BETWEEN 2550 AND 3450 AS keys_are_near,
       abs(sketch_entropy(s) - 8.63) < 0.2 AS entropy_is_near
FROM typed ORDER BY place;

-- A method is a way to read one key's counters. `min` never undercounts.
SELECT type, (SELECT bool_and(sketch_frequency(s, k, 'min') >= n) FROM counts) AS never_under
FROM typed WHERE type <> 'meta_sketch' ORDER BY place;

-- The other methods may undercount, and are far nearer on average than the counters' bound.
CREATE FUNCTION mean_error(s freq_sketch, method text) RETURNS numeric
RETURN (SELECT avg(abs(sketch_frequency(s, k, method) - n)) FROM counts);

SELECT type, method, mean_error(s, method) < 0.75 * mean_error(s, 'min') AS beats_min
FROM typed, unnest('{bayes,ratio}'::text[]) AS method
WHERE type IN ('cms', 'tower', 'flore_sketch') ORDER BY place, method;

-- Lego Sketch and Meta-Sketch are read by their own networks. The mean count is 15.
SELECT type, mean_error(s, 'neural') < 2 AS within_2_on_average
FROM typed WHERE type IN ('lego_sketch', 'meta_sketch') ORDER BY place;

-- Left to itself, a sketch turns to counters only when its keys no longer pack small.
SELECT keys, sketch_info(s) ->> 'form' AS form, sketch_total(s)
FROM unnest('{10,5000}'::int[]) AS keys,
     LATERAL (SELECT cms_agg(md5(k::text), 'size=8kB') AS s FROM generate_series(1, keys) AS k) AS built
ORDER BY keys;

-- With exact=on it never does.
SELECT sketch_info(s) ->> 'form' AS form, sketch_distinct(s)
FROM (SELECT cms_agg(md5(k::text), 'size=8kB, exact=on') AS s FROM generate_series(1, 5000) AS k) AS built;

-- A freq_sketch casts back to its own type, and to no other.
SELECT sketch_total(s::tower + s::tower) FROM typed WHERE type = 'tower';
SELECT s::cms FROM typed WHERE type = 'tower';

-- A value survives text and bytes.
SELECT type, s::text::freq_sketch = s AS as_text, s::bytea::freq_sketch = s AS as_bytes
FROM typed ORDER BY place;

DROP FUNCTION mean_error;
DROP VIEW typed;
DROP TABLE counts, sketches;
