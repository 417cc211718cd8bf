-- An error's hint names a fix. Each test here reads the fix out of the hint, and follows it.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE FUNCTION hint_of(query text) RETURNS text LANGUAGE sql AS $$
    SELECT substring(error_of(query) FROM ' HINT: (.*)')
$$;

-- `wrong` stands for %s in the query. The pattern picks from the hint what takes its place.
CREATE FUNCTION hint_leads_to(query text, wrong text, pattern text, expected text, fix text = '%s')
RETURNS text LANGUAGE sql AS $$
    SELECT is(outcome(format(query, format(fix, substring(hint_of(format(query, wrong)) FROM pattern)))),
              expected, format(query, wrong))
$$;

-- Options

SELECT hint_leads_to(format('SELECT %1$s_empty(''%%s'') = %1$s_empty(%2$L)', prefix, meant),
                     typed, '(\w+=[^ ]+?)(?:\.$| or)', 'true')
FROM (VALUES ('cms', 'width=1000', 'size=16000'), ('cms', 'error=0.01', 'epsilon=0.01'),
             ('cms', 'confidence=0.99', 'delta=0.01'), ('cms', 'confidence=99%', 'delta=0.01'),
             ('cms', 'k=10', 'topk=10'), ('meta', 'Top-N=10', 'topk=10'), ('cms', 'rows=3', 'depth=3'),
             ('tower', 'capacity=50k', 'keys=50000'), ('cms', 'expected_keys=900', 'keys=900'),
             ('lego', 'memory=1MB', 'size=1MB'), ('cms', 'keys=50.000', 'keys=50000'),
             ('cms', 'size=1,5MB', 'size=1536kB'), ('cms', 'filter=0.25', 'filter=25'),
             ('cms', 'delta=5', 'delta=0.05')) AS t (prefix, typed, meant);
SELECT is(substring(hint_of(format('SELECT %s_empty(%L)', prefix, typed)) FROM '"(\w+)"'), meant,
          format('%s on a %s leads to an option that it has', typed, prefix))
FROM (VALUES ('tower', 'error=0.01', 'size'), ('lego', 'width=1000', 'size'), ('meta', 'keys=9', 'size'),
             ('tower', 'confidence=0.9', 'size'), ('cms', 'colour=1', NULL), ('tower', 'dept=3', NULL)
) AS t (prefix, typed, meant);
SELECT hint_leads_to(format('SELECT sketch_total(%s_empty(''%%s''))', prefix), 'large', '''(.*)''', '0')
FROM sketch_types;

SELECT hint_leads_to($$SELECT sketch_train('mine', 'ratio', '%s') #>> '{options,steps}'$$, typed,
                     '(\w+=\w+)\.$', '2')
FROM unnest(ARRAY['iterations=2', 'steps=2.000']) AS typed;
SELECT is(sketch_train('mine', 'ratio', 'Steps="2"; seed=1k') -> 'options',
          '{"seed": 1000, "steps": 2, "base": null}', 'sketch_train reads options as the sketches do');
SELECT matches(hint_of($$SELECT sketch_train('mine', 'ratio', 'quickly')$$), '''steps=\d+, seed=1''',
               'and its example has its own options');

SELECT matches(error_of(format('SELECT %1$s_empty(%2$L) + %1$s_empty(%3$L)', prefix, one, other)),
               format('One has %s\M.* and the other has %s\M', one, other),
               format('%s: a merge names %s and %s', prefix, one, other))
FROM (VALUES ('cms', 'keys=1000', 'keys=2000'), ('tower', 'keys=1000', 'keys=2000'),
             ('flore', 'keys=1000', 'keys=2000'), ('cms', 'keys=125000', 'size=1MB'),
             ('cms', 'epsilon=0.001', 'epsilon=0.0005'), ('cms', 'size=1kB', 'size=2kB'),
             ('lego', 'size=100kB', 'size=200kB')) AS t (prefix, one, other);

-- Arguments without a type

CREATE TABLE built AS SELECT cms_agg(key, key) AS s FROM generate_series(1, 3) AS key;
SELECT hint_leads_to('SELECT sum(frequency) FROM built, sketch_recover(s, %s)', $$'{1,2,3}'$$,
                     '''.*''::\w+\[\]', '6');
SELECT hint_leads_to('SELECT sketch_total(cms_agg(1, %s))', $$'5'$$, '''\d+''::\w+', '5');
SELECT is(outcome(format($$SELECT sketch_train('mine', 'ratio', %s, 'steps=1') ->> 'source'$$,
                         substring(hint_of($$SELECT sketch_train('mine', 'ratio', '{5,1,1}')$$)
                                   FROM '''.*''::\w+\[\]'))), 'counts', 'untyped counts');
PREPARE weighted AS SELECT cms_agg(1, $1);
PREPARE listed AS SELECT * FROM built, sketch_recover(s, $1);
SELECT alike(hint_of($$EXECUTE weighted('-5')$$), '%$1::bigint%', 'a parameter as the weight');
SELECT alike(hint_of($$EXECUTE listed('{1}')$$), '%$1::text[]%', 'a parameter as the key list');

-- Keys

SELECT hint_leads_to(format('SELECT sketch_frequency(cms_agg(%s, 7), %%s)', key), probe,
                     '^Cast the key to (\w+)', '7', format('(%s)::%%s', probe))
FROM (VALUES ('0.1::real', '0.1'), ('0.1::real', '0.1::float8'), ($$'1'::char(3)$$, '1'),
             ('9007199254740992', '9007199254740992::float8'), ('0.1', '0.1::real'),
             ($$date '2024-01-01'$$, $$timestamp '2024-01-01'$$), ($$'42'::text$$, '42')) AS t (key, probe);
SELECT unalike(hint_of($$SELECT sketch_frequency(cms_agg(current_date), 1)$$), 'Cast%',
               'no cast is named where there is none');
SELECT hint_leads_to($$SELECT sketch_total(cms_agg(%s)) FROM (SELECT ARRAY[repeat('x', 3000000)] AS k) AS t$$,
                     'k', 'md5.*\)', '1');
SELECT alike(hint_of($$SELECT sketch_recover(cms_agg(ARRAY[1, 2]), ARRAY[ARRAY[1, 2]])$$), '%cast each to text%',
             'a list of arrays has a hint');
SELECT is(outcome($$SELECT frequency FROM sketch_recover((SELECT cms_agg(ARRAY[1, 2], 7)), ARRAY[ARRAY[1, 2]::text])$$),
          '7', 'which works');

SELECT hint_leads_to($$SELECT %s FROM (SELECT cms_agg('a'::text) AS s, ARRAY['a'] AS keys) AS t$$, 'sketch_frequency(s, keys)',
                     'use (.*\))', '1', '(%s).frequency');
SELECT alike(hint_of($$SELECT sketch_add(cms_agg(1), ARRAY[1, 2])$$), '%aggregate unnest(keys)%+%', 'an array to add');
SELECT is(sketch_frequency(cms_agg(1) + (SELECT cms_agg(k) FROM unnest(ARRAY[1, 2]) AS k), 1), 2::bigint, 'which works');
SELECT hint_leads_to($$SELECT sketch_frequency(cms_agg('a'::text), jsonb '{"k": "a"}' %s 'k')$$, '->', 'with (\S+)', '1');
SELECT hint_leads_to($$SELECT sketch_frequency(cms_agg('a'::text), %s) FROM CAST('a' AS bytea) AS k GROUP BY k$$,
                     'k', 'convert_from.*\)', '1');
SELECT unalike(hint_of($$SELECT sketch_frequency(cms_agg('a'::text), (1, 'a'::text))$$), 'Cast%', 'nor for a row');

SELECT EXISTS (SELECT FROM pg_collation WHERE collname = 'und-x-icu') AS has_icu \gset
\if :has_icu
CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TABLE loose AS SELECT unnest('{Ab,aB}'::text[]) COLLATE any_case AS k;
SELECT hint_leads_to('SELECT sketch_distinct(cms_agg(%s)) FROM loose', 'k', 'lower.*"', '1');
\endif

SELECT EXISTS (SELECT FROM pg_available_extensions WHERE name = 'citext') AS has_citext \gset
\if :has_citext
CREATE EXTENSION citext;
SELECT hint_leads_to($$SELECT sketch_distinct(cms_agg(%s)) FROM unnest('{Ab,aB}'::citext[]) AS k$$, 'k',
                     'lower\(k\)', '1');
SELECT hint_leads_to($$SELECT sketch_frequency(cms_agg('ab'::text), %s) FROM CAST('aB' AS citext) AS k GROUP BY k$$,
                     'k', 'lower\(k\)', '1');
\endif
SELECT hint_leads_to(format('SELECT sketch_distinct(cms_agg(%%s)) FROM unnest(%s) AS k', keys), 'k', pattern, '1')
FROM (VALUES ($$'{1 day,24 hours}'::interval[]$$, 'extract.*\)'),
             ('ARRAY[numrange(1.0, 2), numrange(1.00, 2)]', '\(lower.*\)'),
             ($$ARRAY[jsonb '{"id": 1}', '{"id":1}']$$, 'k ->> ''id''')) AS t (keys, pattern);

SELECT matches(error_of($$SELECT sketch_keep(cms_agg(1), '{1,2}')$$), 'HINT: .*::bigint\[\]', 'an untyped list is told its cast');
SELECT is(sketch_total(sketch_keep(cms_agg(1), '{1,2}'::bigint[])), 1::bigint, 'which works');

SELECT * FROM finish();
