-- Recovery: given the keys, counters that are far too crowded for one key at a time give up all
-- the counts together.

CREATE TABLE counts AS SELECT k, 1 + 5000 / k AS n FROM generate_series(1, 3000) AS k;

CREATE FUNCTION recovered(s freq_sketch, method text, OUT error numeric, OUT all_proved boolean)
LANGUAGE sql SET client_min_messages = warning AS $$
    SELECT avg(abs(frequency - n)), bool_and(exact)
    FROM sketch_recover(s, ARRAY(SELECT k FROM counts), method) JOIN counts ON k = item
$$;

-- The option `keys` makes room for that many keys to come back exactly, whatever their counts.
CREATE TABLE roomy AS SELECT cms_agg(k, n, 'keys=3000, exact=off') AS s FROM counts;

SELECT method, error = 0 AS all_right, all_proved, error < (recovered(s, 'min')).error AS beats_min
FROM roomy, unnest('{min,bayes,ratio,em,belief,auto}'::text[]) WITH ORDINALITY AS m (method, place),
     recovered(s, method)
ORDER BY place;

-- The list may hold keys that never occurred.
SELECT t.* FROM roomy, sketch_recover(s, ARRAY(SELECT generate_series(1, 3100))) AS t
WHERE item IN (1, 700, 3000, 3001) ORDER BY item;

-- A tower needs less than two bytes a key for these counts.
SELECT error = 0 AS all_right, all_proved
FROM recovered((SELECT tower_agg(k, n, 'size=5kB, exact=off') FROM counts), 'belief');

-- In a quarter of the room the answers are estimates. They do not claim to be more, and reading the
-- keys together still beats reading them alone.
CREATE TABLE tight AS SELECT cms_agg(k, n, 'size=2kB, exact=off') AS s FROM counts;

SELECT method, all_proved, error < (recovered(s, 'min')).error / 2 AS halves_the_error_of_min
FROM tight, unnest('{bayes,ratio,em,belief,auto}'::text[]) WITH ORDINALITY AS m (method, place),
     recovered(s, method)
ORDER BY place;

-- The neural types recover with their networks, and Lego Sketch with `em` too.
SELECT method, error < 0.5 AS is_near
FROM (SELECT lego_agg(k, n, 'size=100kB, exact=off') AS s FROM counts) AS built,
     unnest('{em,neural}'::text[]) AS method, recovered(s, method)
ORDER BY method;
SELECT error < 0.5 AS is_near FROM recovered((SELECT meta_agg(k, n, 'exact=off') FROM counts), 'neural');

-- A flore_sketch logs its keys, and so needs no list. The method `flore` is in 07_models.
SELECT count(*), bool_and(exact) AS all_proved, bool_and(frequency = n) AS all_right
FROM sketch_recover((SELECT flore_agg('page ' || k, n, 'keys=3000, exact=off') FROM counts))
JOIN counts ON item = 'page ' || k;

DROP FUNCTION recovered;
DROP TABLE counts, roomy, tight;
