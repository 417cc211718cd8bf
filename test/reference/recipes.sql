-- What scripts/freeze keeps of a release: a user's model of each kind, and values of every type,
-- form and family of keys.

SET client_min_messages = warning;

SELECT count(sketch_train('my_' || kind, kind, ARRAY(SELECT 1 + 500::bigint / generate_series(1, 500)),
                          'steps=20'))
FROM unnest('{ratio,ratio_tower,lego,meta}'::text[]) AS kind;

SELECT count(sketch_train('my_' || decoder, 'flore', history, 'decoder=' || decoder))
FROM unnest('{flow,table}'::text[]) AS decoder,
     (SELECT array_agg(s ORDER BY period)
      FROM (SELECT period, cms_agg(k, 400 / k + (k * k + period) % 3) AS s
            FROM generate_series(1, 6) AS period, generate_series(1, 380) AS k GROUP BY period) AS periods)
         AS t (history);

INSERT INTO reference_values (name, prefix, key, key_count, options)
SELECT prefix || ' ' || form, prefix, key, key_count, concat(size, ', topk=4, sample=8, exact=off', extra)
FROM (VALUES ('cms', 'size=1kB'), ('tower', 'size=256'), ('lego', 'size=101kB'), ('meta', 'size=9kB'),
             ('flore', 'size=2kB')) AS types (prefix, size),
     (VALUES ('exact', 'k', 3, NULL, '.'),
             ('counters', 'k', 400, NULL, '.'),
             ('text', $$'caf' || chr(233) || k$$, 40, ', seed=7', '.'),
             ('filtered', 'k', 400, ', filter=1', 'lego'),
             ('filtered', 'k', 400, ', filter=40', 'cms|flore'),
             ('unfiltered', 'k', 400, ', filter=0', 'flore'),
             ('without keys', 'k', 400, ', track_keys=off', 'flore'),
             ('after a history', 'k', 400, NULL, 'cms|tower'),
             ('with the second model', 'k', 12000, ', model=lego_v2', 'lego'),
             ('with the second model', 'k', 4000, ', model=meta_v2', 'meta'),
             ('with a user''s model', 'k', 12000, ', model=my_lego', 'lego'),
             ('with a user''s model', 'k', 4000, ', model=my_meta', 'meta'))
         AS forms (form, key, key_count, extra, prefixes)
WHERE prefix ~ prefixes
UNION ALL
VALUES ('cms for recovery', 'cms', 'k', 300, 'keys=300, topk=4, sample=8, exact=off'),
       ('cms of depth 7', 'cms', 'k', 300, 'size=1kB, depth=7, topk=1, sample=0, exact=off'),
       ('cms sparse', 'cms', 'k', 300, 'size=1MB, topk=4, sample=8, exact=off'),
       ('tower sparse', 'tower', 'k', 300, 'size=1MB, topk=4, sample=8, exact=off'),
       ('packed integers', 'cms', 'k', 9000, 'topk=4'),
       ('packed gaps', 'tower', '7 * k * k - 5000', 500, 'topk=4'),
       ('packed dates', 'lego', $$date '1999-06-01' + 7 * k$$, 40, 'topk=4'),
       ('packed timestamps', 'meta', $$timestamptz '2025-03-01 UTC' + k * interval '1 h'$$, 500, 'topk=4'),
       ('packed text', 'flore', $$'/shop/' || k % 97 || '/item-' || k || '.html'$$, 4500, 'topk=4'),
       ('packed uuids', 'cms', 'md5(k::text)::uuid', 100, 'size=64, topk=4, exact=on'),
       ('scaled floats', 'cms', '(k * k - 5000) / 1000::float8', 500, 'topk=4'),
       ('scaled reals', 'cms', '(k * k / 10.0)::float4', 500, 'topk=4'),
       ('scaled numerics', 'cms', '(k * k - 5000) * 0.001', 500, 'topk=4'),
       ('scaled addresses', 'cms', $$inet '10.0.0.0' + k * k$$, 500, 'topk=4'),
       ('pages of integers', 'cms', 'k::bigint * k * k % 1000000007', 3000, 'size=1kB, topk=4, exact=64kB'),
       ('pages of text', 'cms', 'md5(k::text)', 600, 'size=1kB, topk=4, exact=64kB'),
       ('lego crowded', 'lego', 'k', 12000, 'size=100kB, topk=4, sample=8, exact=off'),
       ('meta crowded', 'meta', 'k', 4000, 'size=18kB, topk=4, sample=8, exact=off')
UNION ALL
SELECT form || ' of ' || family, 'cms', key, 3, 'size=64, topk=2' || mode
FROM (VALUES ('bigint', '-5000000000 * k'),
             ('char', $$('a' || k)::char(5)$$),
             ('long text', $$repeat('ab', 150) || k$$),
             ('enum', '(enum_range(NULL::reference_mood))[k]'),
             ('numeric', 'k * 1.250'),
             ('float8', 'k / 3::float8'),
             ('float4', '(k / 4.0)::float4'),
             ('boolean', 'k = 2'),
             ('bytea', 'int4send(k)'),
             ('uuid', 'md5(k::text)::uuid'),
             ('date', $$date '2025-03-01' + k$$),
             ('time', $$time '10:00' + k * interval '1.5 s'$$),
             ('timetz', $$timetz '10:00+02' + k * interval '1 min'$$),
             ('timestamp', $$timestamp '2025-03-01' + k * interval '1 h'$$),
             ('timestamptz', $$timestamptz '2025-03-01 00:00+02' + k * interval '1 h'$$),
             ('inet', $$inet '2001:db8::' + k$$),
             ('cidr', $$('10.' || k || '.0.0/16')::cidr$$),
             ('macaddr', $$('08:00:2b:01:02:0' || k)::macaddr$$),
             ('macaddr8', $$('08:00:2b:01:02:03:04:0' || k)::macaddr8$$),
             ('array', 'ARRAY[[k, NULL], [1, 2]]'),
             ('row', $$ROW(inet '10.0.0.0' + k, 'a b'::text, NULL::int, ARRAY[k])$$)) AS families (family, key),
     (VALUES ('keys', ', exact=off'), ('packed keys', '')) AS forms (form, mode);

UPDATE reference_values AS r SET value = (reference_build(r)).value;

-- Without EM steps, the answers are the network's own.
SELECT sketch_train('my_flore', 'flore', ARRAY[value::flore_sketch], 'steps=20, refine=0') IS NOT NULL
FROM reference_values WHERE name = 'flore counters';
