-- The SQL of scripts/demo. It reads one word a line from standard input.
CREATE EXTENSION sketchfreq;
CREATE TABLE words (word text COLLATE "C");
\copy words FROM pstdin

CREATE TABLE counted AS SELECT word, count(*) FROM words GROUP BY word;
CREATE TABLE vocabulary AS SELECT DISTINCT word FROM words;

\echo
\echo 'The stream is every identifier in the server headers. A default sketch tells its shape:'
\set ECHO queries
SELECT sketch_total(s) AS total, sketch_distinct(s) AS distinct_keys,
       round(sketch_entropy(s)::numeric, 2) AS entropy_bits
FROM (SELECT cms_agg(word) AS s FROM words) AS first_look;
\set ECHO none

\echo 'GROUP BY gives:'
SELECT sum(count) AS total, count(*) AS distinct_keys,
       round(log(2, sum(count)) - sum(count * log(2, count)) / sum(count), 2) AS entropy_bits
FROM counted;

SELECT 'keys=' || count(*) AS options FROM vocabulary \gset
\echo 'Keep a sketch with room for that many keys, drop the rows, and ask for the top keys:'
\set ECHO queries
CREATE TABLE kept AS SELECT cms_agg(word, :'options') AS s FROM words;
DROP TABLE words;
SELECT top.*, counted.count AS group_by
FROM kept, sketch_topk(s, 10) AS top JOIN counted ON word = item
ORDER BY frequency DESC;
\set ECHO none

\echo 'Given the vocabulary, recover every count and compare it with GROUP BY:'
\set ECHO queries
CREATE TABLE recovered AS
SELECT * FROM sketch_recover((SELECT s FROM kept), ARRAY(SELECT word FROM vocabulary));
\set ECHO none
SELECT count(*) AS keys,
       count(*) FILTER (WHERE frequency = count) AS equal_to_group_by,
       count(*) FILTER (WHERE exact) AS proved_exact,
       count(*) FILTER (WHERE sketch_frequency(s, word) = count) AS right_without_recovery
FROM recovered FULL JOIN counted ON word = item, kept;

\echo 'The sizes. The sketch holds no names but the top keys; one vocabulary serves many sketches.'
SELECT stored, pg_size_pretty(bytes) AS size,
       round(8.0 * bytes / (SELECT count(*) FROM counted), 1) AS bits_a_key
FROM (VALUES ('the sketch', (SELECT pg_column_size(s) FROM kept)),
             ('the GROUP BY table', pg_relation_size('counted'))) AS sizes (stored, bytes);

DO $$
BEGIN
    IF EXISTS (SELECT FROM recovered FULL JOIN counted ON word = item
               WHERE frequency IS DISTINCT FROM count OR NOT exact) THEN
        RAISE 'the recovered counts are not those of GROUP BY';
    END IF;
END
$$;
