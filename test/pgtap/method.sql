-- sketch_method() names the method whose answers auto gives.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE TABLE sketches AS
SELECT size, cms_agg(key, count, 'exact=off, topk=16, size=' || size) AS s
FROM zipf_counts(3000, 9000), unnest(ARRAY['2kB', '20kB', '1MB']) AS size GROUP BY size;

SELECT is(sketch_method(s), CASE size WHEN '1MB' THEN 'min' ELSE 'bayes' END, 'single keys at ' || size) FROM sketches;
SELECT is(sketch_method(s, 'ratio_v2'), 'ratio', 'a model that does better is chosen') FROM sketches WHERE size = '2kB';
SELECT is(sketch_method(s, key_range(1, 3000)), 'belief', 'a whole list is recovered') FROM sketches WHERE size = '20kB';
SELECT is(ARRAY(SELECT frequency FROM sketch_recover(s, keys, sketch_method(s, keys)) ORDER BY item),
          ARRAY(SELECT frequency FROM sketch_recover(s, keys) ORDER BY item),
          format('its answers are auto''s for %s keys at %s', cardinality(keys), size))
FROM sketches, (VALUES (key_range(1, 3000)), (key_range(500, 900))) AS t (keys);
SELECT is((sketch_method(cms_agg(1)), sketch_method(cms_agg(1), ARRAY[1]))::text, '(exact,exact)', 'the exact form needs none');
SELECT is(sketch_method(NULL::cms), NULL, 'NULL gives NULL');

SELECT * FROM finish();
