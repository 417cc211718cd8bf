-- The catalog of models, and training. A few steps show the calls; real training takes thousands.

SELECT name, kind FROM sketch_model WHERE builtin ORDER BY name;

CREATE TABLE counts AS SELECT k, 1 + 5000 / k::bigint AS n FROM generate_series(1, 3000) AS k;

-- A better model has a new name. Sketches of two models do not merge, so Lego's default stays.
SELECT sketch_info(lego_empty()) ->> 'model' AS by_default, sketch_info(lego_empty('model=lego_v2')) ->> 'model' AS by_name;

-- Training reports its loss in notices, which differ between processors.
SET client_min_messages = warning;

-- From scratch on synthetic streams, or by adapting the built-in model to real counts.
SELECT info ->> 'kind' AS kind, info ->> 'source' AS source, (info ->> 'validation_error')::float8 > 0 AS is_validated
FROM (VALUES (sketch_train('fresh', 'ratio_tower', 'steps=10')),
             (sketch_train('my_ratio', 'ratio', ARRAY(SELECT n FROM counts), 'steps=10')),
             (sketch_train('my_lego', 'lego', ARRAY(SELECT n FROM counts), 'steps=10')),
             (sketch_train('my_meta', 'meta', ARRAY(SELECT n FROM counts), 'steps=10'))) AS t (info);

-- A `ratio` model is chosen when reading.
SELECT avg(abs(sketch_frequency(s, k, 'ratio', 'my_ratio') - n)) < avg(sketch_frequency(s, k, 'min') - n) / 2
       AS halves_the_error_of_min
FROM (SELECT cms_agg(k, n, 'size=2kB, exact=off') AS s FROM counts) AS built, counts;

-- A Lego or Meta model is chosen when building, and the sketch remembers it.
CREATE TABLE mine AS
SELECT lego_agg(k, n, 'model=my_lego, exact=off') AS lego, meta_agg(k, n, 'model=my_meta, exact=off') AS meta
FROM counts;
SELECT sketch_info(lego) ->> 'model' AS model, sketch_frequency(lego, 1),
       sketch_info(meta) ->> 'model' AS model, sketch_frequency(meta, 1)
FROM mine;

-- FLORE learns each key's past. Five exact days teach it to read a sixth from very few counters.
CREATE TABLE sales AS
SELECT day, hashint4(k) AS product, n * (3 + (k + day) % 2) AS quantity FROM counts, generate_series(1, 6) AS day;
SELECT sketch_train('shop', 'flore',
                    ARRAY(SELECT cms_agg(product, quantity, 'exact=on') FROM sales WHERE day < 6 GROUP BY day ORDER BY day),
                    'steps=20') ->> 'source' AS source;

CREATE FUNCTION error_on_day_6(s freq_sketch, method text, model text DEFAULT NULL) RETURNS numeric
RETURN (SELECT avg(abs(frequency - quantity))
        FROM sketch_recover(s, ARRAY(SELECT product FROM sales), method, model)
        JOIN sales ON product = item AND day = 6);

SELECT error_on_day_6(s, 'flore', 'shop') < error_on_day_6(s, 'belief') / 2 AS halves_the_error_of_belief,
       error_on_day_6(s, 'auto', 'shop') = error_on_day_6(s, 'flore', 'shop') AS auto_takes_it
FROM (SELECT cms_agg(product, quantity, 'size=2kB, topk=16, exact=off') AS s FROM sales WHERE day = 6) AS built;

-- The paper's own decoder learns from crowded flore_sketch values, with no true counts.
CREATE TABLE daily AS
SELECT day, flore_agg(product, quantity, 'size=8kB, exact=off' ORDER BY product) AS s FROM sales GROUP BY day;
SELECT sketch_train('paper', 'flore', ARRAY(SELECT s FROM daily WHERE day < 6 ORDER BY day),
                    ARRAY(SELECT product FROM sales), 'decoder=paper, steps=10') ->> 'source' AS source;
SELECT error_on_day_6(s, 'flore', 'paper') < error_on_day_6(s, 'min') / 2 AS halves_the_error_of_min
FROM daily WHERE day = 6;

RESET client_min_messages;

-- A model is a row. Copy it with INSERT, and drop it with DELETE.
INSERT INTO sketch_model (name, kind, weights) SELECT 'a_copy', kind, weights FROM sketch_model WHERE name = 'ratio_v1';
SELECT name, kind, digest = (SELECT digest FROM sketch_model WHERE name = 'ratio_v1') AS is_ratio_v1
FROM sketch_model WHERE NOT builtin ORDER BY name;
DELETE FROM sketch_model WHERE NOT builtin;
SELECT sketch_frequency(cms_agg(k, n, 'exact=off'), 1, 'ratio', 'my_ratio') FROM counts;

-- Weights are checked when they are used.
INSERT INTO sketch_model (name, kind, weights) VALUES ('junk', 'ratio', 'not a model');
SELECT sketch_frequency(cms_agg(k, n, 'exact=off'), 1, 'ratio', 'junk') FROM counts;
DELETE FROM sketch_model WHERE name = 'junk';

DROP FUNCTION error_on_day_6;
DROP TABLE counts, mine, sales, daily;
