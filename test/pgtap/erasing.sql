-- A key whose rows are all taken out of counters loses its name.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE TABLE visits AS SELECT 'user' || floor(50000 ^ (i * 0.618034 % 1)::float8) || '.' AS k FROM generate_series(1, 100000) AS i;
CREATE TABLE counts AS SELECT k, count(*) AS n FROM visits GROUP BY k;
CREATE TABLE whole AS SELECT cms_agg(k, 'exact=off, size=16kB') AS s FROM visits;

-- Keys with exact counts, with loose bounds and with no name.
CREATE TABLE leavers AS SELECT * FROM counts WHERE k IN (SELECT 'user' || i || '.' FROM generate_series(1, 400, 11) AS i);
SELECT ok(bool_or(lower_bound = upper_bound) AND bool_or(lower_bound < upper_bound) AND bool_or(item IS NULL), 'there are all three')
FROM leavers LEFT JOIN sketch_topk((TABLE whole), 256) ON item = k;

SELECT is(outcome(format($$SELECT count(*) FROM whole, leavers, LATERAL (SELECT %s AS rest OFFSET 0) AS t
                           WHERE position(k::bytea IN rest::bytea) > 0 OR k IN (SELECT item FROM sketch_counts(rest))$$, removal)),
          '0', name)
FROM (VALUES ('a negative weight', 'sketch_add(s, k, -n)'),
             ('an exact sketch', $$s - sketch_add(cms_empty('size=16kB'), k, n)$$),
             ('counters', $$s - (SELECT cms_agg(k, n, 'exact=off, size=16kB') FROM counts WHERE k = leavers.k OR k LIKE 'user5__.' OR k LIKE 'user1___.')$$)
) AS t (name, removal);

SELECT is((SELECT count(*) FROM leavers WHERE position(k::bytea IN rest::bytea) > 0), 0::bigint, 'negative weights in an aggregate')
FROM (SELECT cms_agg(k, n, 'exact=off, size=16kB') AS rest
      FROM (SELECT k, 1 AS n FROM visits UNION ALL SELECT k, -n FROM leavers) AS rows) AS t;
SELECT ok((SELECT max(n) FROM counts WHERE k NOT IN (SELECT item FROM sketch_counts(rest) UNION SELECT k FROM leavers))
          <= (sketch_info(rest) ->> 'unnamed_bound')::bigint, 'the bound on keys without a name still holds')
FROM (SELECT s - (SELECT cms_agg(k, n, 'size=16kB') FROM leavers) AS rest FROM whole) AS t;
SELECT is((SELECT item FROM sketch_topk(s - (SELECT cms_agg(k, n - (k = 'user300.')::int * 9, 'size=16kB') FROM counts), 1)),
          'user300.', 'a key that plainly has rows left is named')
FROM whole;

SELECT * FROM finish();
