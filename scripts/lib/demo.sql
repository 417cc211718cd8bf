-- The SQL of scripts/demo. It reads lines of file:word from standard input.
CREATE EXTENSION sketchfreq;
CREATE TABLE words (file text, word text COLLATE "C");
\copy words FROM pstdin (DELIMITER ':')

CREATE TABLE vocabulary AS SELECT row_number() OVER (ORDER BY word)::int AS id, word FROM words GROUP BY word;
CREATE TABLE uses AS SELECT split_part(file, '/', 2) AS folder, id, word FROM words JOIN vocabulary USING (word);
CREATE TABLE counted AS SELECT folder, id, count(*) FROM uses GROUP BY folder, id;
CREATE VIEW truth AS SELECT id, word, sum(count) AS count FROM counted JOIN vocabulary USING (id) GROUP BY id, word;
SELECT 'keys=' || count(*) AS options FROM vocabulary \gset

\echo
\echo 'The rows are all the identifiers in the server headers. Keep two sketches for each folder,'
\echo 'one of the ids and one of long names, and drop the rows:'
\set ECHO queries
CREATE TABLE kept AS
SELECT folder, cms_agg(id) AS ids, cms_agg(md5(word), :'options') AS names FROM uses GROUP BY folder;
DROP TABLE uses, words;
\set ECHO none

\echo
\echo 'Ids pack small, so their sketch is exact, with no options and no list of keys:'
\set ECHO queries
SELECT word, frequency
FROM sketch_topk((SELECT sum(ids) FROM kept), 5, NULL::int) JOIN vocabulary ON id = item
ORDER BY frequency DESC;
CREATE TABLE listed AS SELECT * FROM sketch_counts((SELECT sum(ids) FROM kept), NULL::int);
\set ECHO none

\echo
\echo 'The long names do not, so their sketch has counters. Given the names, it decodes every count:'
\set ECHO queries
CREATE TABLE decoded AS
SELECT * FROM sketch_recover((SELECT sum(names) FROM kept), ARRAY(SELECT md5(word) FROM vocabulary));
\set ECHO none

\echo
\echo 'Both agree with GROUP BY:'
CREATE VIEW compared AS
SELECT 'ids' AS sketch, frequency, count, exact FROM listed FULL JOIN truth ON id = item
UNION ALL
SELECT 'names', frequency, count, exact FROM decoded FULL JOIN truth ON md5(word) = item;
SELECT sketch, count(*) AS keys, count(*) FILTER (WHERE frequency = count) AS equal_to_group_by,
       count(*) FILTER (WHERE exact) AS proved_exact
FROM compared GROUP BY sketch ORDER BY sketch;

\echo 'The sizes, for all the folders together:'
SELECT stored, pg_size_pretty(bytes) AS size
FROM (VALUES ('sketches of ids', (SELECT sum(pg_column_size(ids)) FROM kept)),
             ('sketches of names', (SELECT sum(pg_column_size(names)) FROM kept)),
             ('the GROUP BY table of ids', pg_relation_size('counted'))) AS sizes (stored, bytes);

DO $$
BEGIN
    IF EXISTS (SELECT FROM compared WHERE (frequency = count AND exact) IS NOT TRUE) THEN
        RAISE 'the counts are not those of GROUP BY';
    END IF;
END
$$;
