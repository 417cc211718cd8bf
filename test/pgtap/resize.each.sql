-- sketch_resize: the result equals a sketch built directly, or the error says what would work.
SET client_min_messages = warning;
SELECT * FROM no_plan();
SELECT * FROM facts('{prefix}') \gset

CREATE TABLE counts AS SELECT * FROM zipf_counts(2000, 3000);
CREATE FUNCTION built(options text) RETURNS {type} LANGUAGE sql
RETURN (SELECT {prefix}_agg(key, count, options) FROM counts);

SELECT ok(sketch_resize(built('seed=3, topk=9'), change) = built(direct), format('the exact form takes %s', change))
FROM (VALUES ('size=4MB', 'size=4MB, seed=3, topk=9'), ('seed=4, sample=0', 'seed=4, sample=0, topk=9'),
             ('', 'seed=3, topk=9'), (NULL, 'seed=3, topk=9'),
             (:'small', :'small' || ', seed=3, topk=9')) AS t (change, direct);
SELECT is(sketch_info(sketch_resize(built(''), 'exact=off')) ->> 'form', 'counters', 'and gives way if it is told to');
SELECT is(sketch_info(sketch_resize(built('exact=on'), 'topk=5')) ->> 'exact', 'on', 'exact stays like any option');
SELECT ok(sketch_resize(NULL::{type}, 'topk=5') IS NULL, 'NULL stays NULL');
SELECT ok(sketch_resize({prefix}_empty(), 'size=1MB', ARRAY[1]) = {prefix}_empty('size=1MB'), 'an empty sketch resizes');
SELECT matches(error_of($$SELECT sketch_resize(built(''), 'sise=1MB')$$), '^22023 .*"size"', 'options are checked');

-- 3600kB is a whole number of columns or bricks for every type, and so is its half.
SELECT CASE '{prefix}' WHEN 'flore' THEN 'filter=0, track_keys=off, ' ELSE '' END || 'exact=off, ' AS plain \gset
CREATE TABLE wide AS SELECT built(:'plain' || 'size=3600kB') AS s;

SELECT ok(sketch_resize(s, change) = built(:'plain' || direct), format('counters take %s', change))
FROM wide, (VALUES ('size=1800kB', 'size=1800kB'), ('size=900kB, topk=7', 'size=900kB, topk=7'),
                   ('topk=1000, sample=5', 'size=3600kB, topk=1000, sample=5'),
                   ('topk=0, sample=0', 'size=3600kB, topk=0, sample=0')) AS t (change, direct);
SELECT is(sketch_resize(built(:'plain' || 'size=3600kB, topk=0'), 'size=900kB')::text,
          built(:'plain' || 'size=900kB, topk=0')::text, 'down to the last byte');
SELECT ok(bool_and(count BETWEEN lower_bound AND upper_bound) AND max(key) = 10, 'the top keys stay')
FROM wide, sketch_topk(sketch_resize(s, 'size=900kB, topk=10'), 10, NULL::int) JOIN counts ON key = item;
SELECT ok(bool_and(2 * count BETWEEN lower_bound AND upper_bound) AND count(*) = 300,
          'a list that was off makes room for later rows, with true bounds')
FROM sketch_topk(sketch_resize(built(:'plain' || 'topk=0'), 'topk=300') + built(:'plain' || 'topk=300'), 300, NULL::int)
JOIN counts ON key = item;

CREATE TABLE refusals AS
SELECT change, error_of(format('SELECT sketch_resize(s, %L) FROM wide', change)) AS error
FROM unnest('{size=7200kB,size=2500kB,seed=1,exact=on}'::text[]) AS change;
SELECT matches(error, '^22023 cannot change .*HINT: .*keys', format('counters refuse %s', change)) FROM refusals;
SELECT ok(sketch_resize(s, options) = built(options), format('and take the options that the hint for %s names', change))
FROM wide, refusals, substring(error FROM $$options are '([^']*)'$$) AS options;

\if :decodes
SELECT ok(resized = built(options) AND sketch_info(resized) ->> 'form' = 'exact', format('with the keys they take %s', options))
FROM wide, unnest(ARRAY['size=5MB, seed=1, exact=on', 'keys=100, exact=auto']) AS change,
     replace(:'plain', 'exact=off', change) AS options, sketch_resize(s, change, key_range(1, 2500)) AS resized;
SELECT matches(error_of($$SELECT sketch_resize(s, 'seed=1', key_range(1, 1500)) FROM wide$$),
               '^22023 .*could not be proved.*missing from the list', 'but not with some missing');
SELECT ok(sketch_resize(s, 'size=1800kB', ARRAY[1]) = built(:'plain' || 'size=1800kB'), 'unless they fold anyway') FROM wide;
SELECT ok(sketch_resize(built('size=100kB, filter=20'), 'size=1MB') = built('size=1MB, filter=20'), 'a filter keeps its share');
SELECT ok(sketch_resize(built('keys=500'), 'keys=9000') = built('keys=9000'), 'and keys takes the place of keys');
\endif

SELECT * FROM finish();
