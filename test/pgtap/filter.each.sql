-- The heavy-key filter: it loses no weight, and every reader takes account of it.
SET client_min_messages = warning;
SELECT * FROM no_plan();
SELECT * FROM facts('{prefix}') \gset

\if :has_min
CREATE TABLE counts AS SELECT * FROM zipf_counts(20000, 10000);
CREATE TABLE stream AS SELECT * FROM zipf_rows(20000, 10000);
SELECT CASE WHEN :'decodes' THEN 'size=32kB' ELSE 'size=130kB' END || ', filter=20, exact=off' AS options \gset

CREATE TABLE sketches AS
SELECT parts, sum(s)::text::{type} AS s
FROM (SELECT parts, {prefix}_agg(key, :'options' ORDER BY id) AS s
      FROM stream, unnest(ARRAY[1, 7]) AS parts GROUP BY parts, id % parts) AS t
GROUP BY parts;

SELECT ok(sketch_total(s) = (SELECT count(*) FROM stream)
          AND (SELECT bool_and(sketch_frequency(s, key, 'min') >= count) FROM counts),
          format('no weight is lost, from %s parts', parts))
FROM sketches;
SELECT cmp_ok(avg(abs(sketch_frequency(s, key, method) - count)::numeric / count), '<', 0.01,
              format('%s knows the heavy keys, from %s parts', method, parts))
FROM sketches, unnest(:'methods'::text[]) AS method, counts WHERE key <= 30 GROUP BY parts, method;
SELECT ok(bool_and(count BETWEEN lower_bound AND upper_bound) AND max(key) < 60,
          format('the top keys and their bounds are right, from %s parts', parts))
FROM sketches, sketch_topk(s, 50) JOIN counts ON key = item::int GROUP BY parts;
SELECT ok(abs(sketch_distinct(s) / 20000.0 - 1) < 0.2 AND abs(sketch_entropy(s) - entropy) < 0.15,
          format('distinct keys and entropy count the residents, from %s parts', parts))
FROM sketches,
     (SELECT (ln(sum(count)::float8) - sum(count * ln(count)) / sum(count)) / ln(2) AS entropy FROM counts) AS truth;
SELECT ok(joint.falsely_proved = 0 AND joint.aae < min.aae, format('%s improves on min, from %s parts', method, parts))
FROM sketches, unnest(ARRAY['auto', 'em'] || CASE WHEN :'decodes' THEN ARRAY['belief'] END) AS method,
     recovery(s, key_range(1, 20000), method) AS joint, recovery(s, key_range(1, 20000), 'min') AS min;

\if :decodes
SELECT is((wrong, proved), (0::bigint, 20000::bigint), 'with room, every count is proved')
FROM recovery((SELECT sum(s) FROM (SELECT {prefix}_agg(key, 'size=1MB, filter=5, exact=off') AS s
                                   FROM stream GROUP BY id % 3) AS parts), key_range(1, 20000));
\endif

SELECT matches(error_of($$SELECT {prefix}_empty('size=1000kB, filter=20') + {prefix}_empty('size=1000kB, filter=40')$$),
               '^22023 cannot merge .*filter=20.*filter=40', 'filters must agree to merge');
SELECT matches(error_of('SELECT s - s FROM sketches'), '^0A000 cannot subtract', 'a filter cannot be subtracted');
SELECT matches(error_of(format('SELECT {prefix}_empty(%L)', 'filter=' || percent)), '^22023 .*between 0 and',
               format('filter=%s is out of range', percent))
FROM unnest(ARRAY[-1, 100]) AS percent;
\else
SELECT matches(error_of($$SELECT {prefix}_empty('filter=20')$$), '^22023 .*"filter"',
               'a type with no upper bound takes no filter');
\endif

SELECT * FROM finish();
