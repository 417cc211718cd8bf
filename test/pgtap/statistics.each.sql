-- Entropy, distinct keys, the distribution of counts, bayes and sketch_error against the truth.
SET client_min_messages = warning;
SELECT * FROM no_plan();
SELECT * FROM facts('{prefix}') \gset

CREATE TABLE streams AS
SELECT 'skewed' AS stream, key, count FROM zipf_counts(10000, 20000)
UNION ALL SELECT 'single rows', key, 1 FROM generate_series(1, 10000) AS key
UNION ALL SELECT 'two sizes', key, CASE WHEN key % 4 = 0 THEN 10 ELSE 1 END FROM generate_series(1, 10000) AS key
UNION ALL SELECT 'blocks', key, count * 8192 FROM zipf_counts(10000, 20000)
UNION ALL SELECT 'bytes', key, count * 700 + abs(hashint4(key) % 800) FROM zipf_counts(10000, 20000)
UNION ALL SELECT 'huge', key, count * 1000000000000 + abs(hashint4(key)) FROM zipf_counts(10000, 20000);
DELETE FROM streams WHERE stream IN ('blocks', 'bytes', 'huge') AND NOT :'full_range';

CREATE TABLE truth AS
SELECT stream, count(*) AS keys, sum(count) AS total,
       (ln(sum(count)::float8) - sum(count * ln(count)) / sum(count)) / ln(2) AS entropy
FROM streams GROUP BY stream;

-- Without deconvolution the answers rest on the sample, and are only as good as it is.
CREATE TABLE sketches AS
SELECT stream, options, sum(s) AS s
FROM (SELECT stream, options, {prefix}_agg(key, count, options) AS s
      FROM streams, unnest(ARRAY[:'roomy', :'roomy' || ', sample=0']) AS options
      WHERE options NOT LIKE '%sample=0' OR (:'decodes' AND stream NOT IN ('bytes', 'huge'))
      GROUP BY stream, options, key % 3) AS parts
GROUP BY stream, options;

SELECT cmp_ok(abs(sketch_entropy(s) - entropy), '<', CASE WHEN :'decodes' THEN 0.05 ELSE 0.2 END::float8,
              format('entropy: %s; %s', stream, options))
FROM sketches JOIN truth USING (stream);
SELECT cmp_ok(abs(sketch_distinct(s)::numeric / keys - 1), '<', CASE WHEN :'decodes' THEN 0.1 ELSE 0.2 END,
              format('distinct keys: %s; %s', stream, options))
FROM sketches JOIN truth USING (stream);

CREATE TABLE distributions AS SELECT stream, options, d.* FROM sketches, sketch_distribution(s) AS d;
SELECT ok(min(frequency) > 0 AND min(d.keys) > 0 AND count(*) = count(DISTINCT frequency)
          AND abs(sum(d.keys) / truth.keys - 1) < 0.2 AND abs(sum(d.keys * frequency) / total - 1) < 0.1,
          format('the distribution adds up to the keys and the total: %s; %s', stream, options))
FROM distributions AS d JOIN truth USING (stream) GROUP BY stream, options, truth.keys, total;

-- The weighted mean relative error, where counts repeat enough for it to mean something.
SELECT cmp_ok(wmre, '<', 0.3::float8, format('the distribution is near: %s; %s', stream, options))
FROM sketches AS t,
     LATERAL (SELECT sum(abs(coalesce(a.keys, 0) - coalesce(b.keys, 0)))
                     / sum((coalesce(a.keys, 0) + coalesce(b.keys, 0)) / 2) AS wmre
              FROM (SELECT * FROM distributions WHERE (stream, options) = (t.stream, t.options)) AS a
              FULL JOIN (SELECT count AS frequency, count(*) AS keys FROM streams
                         WHERE stream = t.stream GROUP BY 1) AS b USING (frequency)) AS scored
WHERE stream NOT IN ('bytes', 'huge');

-- More heavy keys than the list holds, and nothing between them and the light ones.
CREATE TABLE two_levels AS
SELECT {prefix}_agg(k, CASE WHEN k <= 1000 THEN 1000 ELSE 1 END, 'exact=off') AS s FROM generate_series(1, 20000) AS k;
SELECT cmp_ok(abs(sketch_distinct(s) - 20000), '<', 3000::bigint, 'two levels: the number of keys') FROM two_levels;
SELECT cmp_ok(abs(sketch_entropy(s) - 10.1788), '<', 0.05::float8, 'their entropy') FROM two_levels;
SELECT is(round(sum(keys) FILTER (WHERE frequency = 1000) / 100), 10::float8, 'the keys on the upper level')
FROM two_levels, sketch_distribution(s);
SELECT is(round(sum(keys * frequency)), 1019000::float8, 'and the total') FROM two_levels, sketch_distribution(s);

SELECT is(sketch_distinct({prefix}_agg(key, 'topk=10, exact=off')), 200::bigint,
          'a sample that holds every key counts them exactly')
FROM generate_series(1, 200) AS key;
SELECT matches(outcome(format($$SELECT sketch_entropy(s) BETWEEN 0 AND log(2, sketch_total(s)) + 1e-9
                                       AND sketch_distinct(s) BETWEEN 1 AND sketch_total(s)
                                FROM (SELECT {prefix}_agg(key, %L) AS s FROM generate_series(1, 5000) AS key) AS t$$,
                              :'narrowest' || ', topk=0, sample=0')),
               '^(true|ERROR (22023|0A000|55000))$', 'a swamped sketch gives what is possible, or an error');

-- sketch_error

CREATE TABLE counts AS SELECT * FROM zipf_counts(:crowd, 20000);
CREATE TABLE seeded AS
SELECT seed, {prefix}_agg(key, count, :'small' || ', seed=' || seed) AS s
FROM counts, generate_series(1, 10) AS seed GROUP BY seed;
CREATE TABLE errors AS
SELECT seed, method, actual.*, measured.aae AS measured_aae, measured.are AS measured_are
FROM seeded, unnest(:'methods'::text[]) AS method, sketch_error(s, method) AS measured,
     LATERAL (SELECT avg(error) AS aae, avg(error::float8 / count) AS are
              FROM (SELECT count, abs(sketch_frequency(s, key, method) - count) AS error
                    FROM counts) AS t) AS actual;
SELECT cmp_ok(count(*) FILTER (WHERE measured_aae BETWEEN aae / 2 AND aae * 2
                                 AND measured_are BETWEEN are / 2 AND are * 2), '>=', 9::bigint,
              'sketch_error is within a factor of 2 in 9 of 10 seeds: ' || method)
FROM errors GROUP BY method;
SELECT matches(outcome($$SELECT coalesce(max(aae)::text, 'unknown') FROM sketch_error(
                           (SELECT {prefix}_agg(key, 'sample=0, exact=off') FROM counts))$$),
               '^(unknown|ERROR (22023|0A000|55000))$', 'without a sample it claims no error of 0');
SELECT throws_ok($$SELECT sketch_error(s, 'guess') FROM seeded$$, '22023', NULL, 'an unknown method');

-- bayes

\if :decodes
CREATE TABLE gains AS
SELECT stream, bytes, avg(abs(sketch_frequency(s, key, 'min') - count)) AS min_aae,
       avg(abs(sketch_frequency(s, key, 'bayes') - count)) AS bayes_aae,
       bool_and(sketch_frequency(s, key, 'bayes') <= sketch_frequency(s, key, 'min')) AS within_min
FROM (SELECT stream, bytes, {prefix}_agg(key, count, 'exact=off, size=' || 10000 * bytes) AS s
      FROM streams, unnest(ARRAY[1, 4, 32]) AS bytes GROUP BY stream, bytes) AS built
JOIN LATERAL (SELECT key, count FROM streams WHERE stream = built.stream OFFSET 0) AS t ON true
GROUP BY stream, bytes;
SELECT ok(bool_and(within_min), 'bayes never passes the bound that min gives') FROM gains;
SELECT cmp_ok(bayes_aae, '<=', 1.02 * min_aae, format('bayes does not lose to min: %s at %s bytes a key', stream, bytes))
FROM gains;
SELECT cmp_ok(bayes_aae, '<', min_aae / 2, 'and wins on a crowded sketch: ' || stream)
FROM gains WHERE bytes = 1 AND stream IN ('skewed', 'blocks', 'bytes');
\endif

SELECT * FROM finish();
