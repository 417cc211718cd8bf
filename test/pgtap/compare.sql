-- sketch_compare() keeps to its budget, and its rows can be reproduced from their options.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE TABLE counts AS SELECT md5(key::text) AS key, count FROM zipf_counts(1500, 9000);
CREATE TABLE data AS SELECT cms_agg(key, count, 'exact=on') AS s FROM counts;
CREATE TABLE compared AS SELECT c.* FROM data, sketch_compare(s, '1kB') WITH ORDINALITY AS c;

CREATE FUNCTION rebuilt(type text, options text, OUT s freq_sketch) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('SELECT %s_agg(key, count, $1 ORDER BY key COLLATE "C") FROM counts', replace(type, '_sketch', ''))
    INTO s USING options;
END $$;

SELECT ok(max(stored_bytes) <= 1024 AND min(stored_bytes) FILTER (WHERE type = 'cms') > 900, 'each fills the budget') FROM compared;
SELECT is(ARRAY(SELECT aae FROM compared ORDER BY ordinality), ARRAY(SELECT aae FROM compared ORDER BY aae), 'the best is first');
SELECT is(array_agg(DISTINCT method) FILTER (WHERE needs_keys), '{belief,em}', 'recovery needs the keys') FROM compared;
SELECT is(array_agg(DISTINCT method) FILTER (WHERE NOT needs_keys), '{bayes,min,ratio}', 'the others do not') FROM compared;
SELECT ok(count(DISTINCT substring(options FROM 'depth=\d+')) >= 5, 'several depths are tried') FROM compared;

SELECT ok(octet_length(s::bytea) = stored_bytes AND abs(error.aae - best.aae) < 1e-9 AND abs(error.are - best.are) < 1e-9,
          format('the best row of %s is what its options give', method))
FROM (SELECT DISTINCT ON (method) * FROM compared ORDER BY method, ordinality) AS best, rebuilt(type, options) AS s,
     LATERAL (SELECT avg(abs(frequency - count)::float8) AS aae, avg(abs(frequency - count)::float8 / count) AS are
              FROM sketch_recover(s, ARRAY(SELECT key FROM counts ORDER BY key COLLATE "C"), method) JOIN counts ON key = item) AS error;

CREATE TABLE roomy AS SELECT c.* FROM (SELECT cms_agg(key, count) AS s FROM zipf_counts(300, 900)) AS few,
                                      sketch_compare(s, '20kB') WITH ORDINALITY AS c;
SELECT is((type, options, aae, top_100)::text, '(cms,exact=on,0,100)', 'the exact form is first if it fits')
FROM roomy WHERE ordinality = 1;
SELECT is(array_agg(DISTINCT type), '{cms,flore_sketch,lego_sketch,meta_sketch,tower}', 'all five types are tried') FROM roomy;
SELECT is(count(*), 0::bigint, 'and the exact form is left out if it does not') FROM compared WHERE options = 'exact=on';

SELECT matches(error_of(format('SELECT * FROM data, sketch_compare(%s)', arguments)), pattern, description)
FROM (VALUES ($$s, '10'$$, '^22023 no sketch .* 10 bytes.*exact form takes', 'too small a budget'),
             ($$s, '-1kB'$$, '^22023 .*positive', 'a negative one'),
             ($$s, 'large'$$, '^22023 .*large', 'one that is no size'),
             ($$cms_empty(), '1kB'$$, '^22023 .*empty', 'an empty sketch'),
             ($$sketch_resize(s, 'exact=off'), '1kB'$$, '^22023 .*counters.*exact=on', 'counters'))
     AS t (arguments, pattern, description);
SELECT is(count(*), 0::bigint, 'NULL gives no rows') FROM sketch_compare(NULL, '1kB');

SELECT * FROM finish();
