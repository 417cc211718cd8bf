-- sketch_anomalies() finds planted changes, holds its stated rate, and is not sure without reason.
SET client_min_messages = warning;
SELECT * FROM no_plan();

-- Nearly normal noise of a Poisson count's size, a weekly cycle, and a holiday on day 29.
CREATE TABLE counts AS
SELECT day, key, round(rate + sqrt(rate) * noise)::bigint AS count
FROM generate_series(1, 29) AS day, generate_series(1, 600) AS key,
     CAST((40 + 20000.0::float8 / key) * (1 + 0.5 * sin(2 * pi() * day / 7 + key))
          * CASE day WHEN 29 THEN 0.5 ELSE 1 END AS float8) AS rate,
     LATERAL (SELECT sum(hashint4((key * 30 + day) * 3 + i)::float8) / 2 ^ 31 FROM generate_series(0, 2) AS i) AS t (noise);

CREATE FUNCTION history(first int = 1, options text = 'exact=on') RETURNS cms[] LANGUAGE sql
RETURN ARRAY(SELECT cms_agg(key, count, options) FROM counts WHERE day BETWEEN first AND 28 GROUP BY day ORDER BY day);

-- Key 300 bursts, key 20 vanishes, and key 1000 is new.
CREATE VIEW changed AS
SELECT key, count * CASE key WHEN 300 THEN 4 ELSE 1 END AS count FROM counts WHERE day = 29 AND key <> 20
UNION ALL SELECT 1000, 900000;
CREATE TABLE data AS
SELECT (SELECT cms_agg(key, count, 'exact=on') FROM counts WHERE day = 29) AS usual,
       (SELECT cms_agg(key, count, 'exact=on') FROM changed) AS unusual, history() AS history;

CREATE TABLE quiet AS SELECT a.* FROM data, sketch_anomalies(usual, history, 10000, NULL::int) AS a;
SELECT is(count(*), 600::bigint, 'every key is judged') FROM quiet;
SELECT ok(count(*) FILTER (WHERE p_value < 0.001) <= 3, 'a cycle and a holiday raise no more than chance does') FROM quiet;
SELECT ok(avg((frequency BETWEEN low AND high)::int) >= 0.98, 'the intervals hold the counts') FROM quiet;
SELECT ok(avg((high - low) / sqrt(expected)) < 9, 'and are narrow, as the cycle is followed') FROM quiet;
SELECT ok(bool_and(exact AND p_value BETWEEN 0 AND 1 AND expected BETWEEN low AND high AND frequency = count),
          'each row is consistent')
FROM quiet JOIN counts ON (day, key) = (29, item);
SELECT ok(bool_and(CASE WHEN frequency BETWEEN low AND high THEN p_value > 0.0049 ELSE p_value < 0.0051 END),
          'the intervals and the p-values agree') FROM quiet;

CREATE TABLE found AS SELECT a.* FROM data, sketch_anomalies(unusual, history, 10000) WITH ORDINALITY AS a;
SELECT is(ARRAY(SELECT item FROM found WHERE ordinality <= 3 ORDER BY item::int), '{20,300,1000}',
          'a vanished key, a burst and a new key come first');
SELECT ok(count(*) FILTER (WHERE p_value < 0.001) <= 6, 'a giant does not make the others look low') FROM found;
SELECT ok(frequency = 0 AND low > 100, 'the vanished key has the count 0') FROM found WHERE item = '20';
SELECT ok(expected = 0 AND low = 0 AND frequency > high, 'nothing was expected of the new one') FROM found WHERE item = '1000';
SELECT is(ARRAY(SELECT p_value FROM found ORDER BY ordinality), ARRAY(SELECT p_value FROM found ORDER BY p_value),
          'the least likely is first');
SELECT results_eq('SELECT item, p_value FROM data, sketch_anomalies(unusual, NULL || history || cms_empty())',
                  'SELECT item, p_value FROM found WHERE ordinality <= 10 ORDER BY ordinality',
                  'ten by default, the same each time, and gaps are skipped');
SELECT results_eq($$SELECT item, p_value FROM data, sketch_anomalies((SELECT tower_agg(key::bigint, count, 'exact=on, seed=3') FROM changed), history)$$,
                  'SELECT item, p_value FROM found WHERE ordinality <= 10 ORDER BY ordinality',
                  'exact sketches may differ in type and seed');

SELECT ok(avg((frequency BETWEEN low AND high)::int) >= 0.95 AND count(*) FILTER (WHERE p_value < 0.0001) = 0
          AND avg(high - low) > 2 * (SELECT avg(high - low) FROM quiet), format('%s periods give wide intervals', 29 - first))
FROM data, unnest(ARRAY[28, 26]) AS first, sketch_anomalies(usual, history(first), 10000) GROUP BY first;
SELECT is(count(*), 600::bigint, 'a long history is cut to its end')
FROM data, sketch_anomalies(usual, history || history || history, 10000);

CREATE TABLE crowded AS
SELECT a.* FROM (VALUES ('exact=off, size=1kB, topk=64, sample=0')) AS t (options),
     sketch_anomalies((SELECT cms_agg(key, count, options) FROM changed), history(1, options), 10000, NULL::int) AS a;
SELECT ok(count(*) < 600 AND NOT bool_and(exact), 'counters give the named keys, and say that they are not exact') FROM crowded;
SELECT is(ARRAY(SELECT item FROM crowded WHERE p_value < 0.001 AND item NOT IN (20, 300, 1000)), '{}',
          'their noise raises no alarm');
SELECT ok(p_value < 0.01, 'and a giant still does') FROM crowded WHERE item = 1000;

SELECT is(count(*), 0::bigint, 'NULL gives no rows') FROM data, sketch_anomalies(NULL::cms, history);
SELECT is(count(*), 0::bigint, 'nor does k = 0') FROM data, sketch_anomalies(usual, history, 0);
SELECT ok(bool_and(p_value BETWEEN 0 AND 1 AND low <= high), 'counts near the limit are judged')
FROM (SELECT cms_agg(key, 4000000000000000000 / key / key) AS s FROM generate_series(1, 3) AS key) AS huge,
     sketch_anomalies(s, ARRAY[s, (SELECT cms_agg(1)), s, s]);

SELECT sketch_train('table', 'flore', history[1:3], 'decoder=table') IS NULL AS a,
       sketch_train('own', 'flore', history[1:3], 'steps=5') IS NULL AS b FROM data \gset
SELECT is(item, 1000, 'a user''s model serves too')
FROM data, sketch_anomalies(unusual, history[27:], 3, NULL::int, 'own') WHERE frequency > 100000;
SELECT matches(error_of(format('SELECT * FROM data, sketch_anomalies(%s)', arguments)), pattern, description)
FROM (VALUES ('usual, NULL', '^22023 there is no history', 'no history'),
             ('usual, ARRAY[cms_empty(), NULL]', '^22023 there is no history', 'a history of gaps'),
             ('cms_empty(), history', '^22023 .*empty sketch', 'an empty sketch'),
             ('usual, history, -1', '^22023 k must not', 'a negative k'),
             ('(SELECT cms_agg(''a''::text)), history', '^42804 ', 'keys of another type'),
             ('usual, history, 1, NULL::int, ''table''', '^22023 model "table" cannot judge', 'a model with no flow'),
             ('usual, history, 1, NULL::int, ''ratio_v2''', 'ratio_v2', 'a model of another kind'))
     AS t (arguments, pattern, description);

SELECT * FROM finish();
