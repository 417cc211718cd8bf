-- Values on users' disks depend on these bytes, so every platform must give the same.
SELECT cms_empty();
SELECT cms_agg(42, 7);
SELECT tower_agg('é'::text, 7);

SELECT name, md5(s::text)
FROM (VALUES ('integer', (SELECT cms_agg(-42, 'topk=0'))),
             ('text', (SELECT cms_agg('é'::text, 'topk=0'))),
             ('numeric', (SELECT cms_agg(-12345.678, 'topk=0'))),
             ('double precision', (SELECT cms_agg(0.1::float8, 'topk=0'))),
             ('boolean', (SELECT cms_agg(true, 'topk=0'))),
             ('bytea', (SELECT cms_agg('\x00ff'::bytea, 'topk=0'))),
             ('uuid', (SELECT cms_agg('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid, 'topk=0'))),
             ('date', (SELECT cms_agg(date '2024-02-29', 'topk=0'))),
             ('time', (SELECT cms_agg(time '12:34:56', 'topk=0'))),
             ('timetz', (SELECT cms_agg(timetz '12:34:56+01', 'topk=0'))),
             ('timestamptz', (SELECT cms_agg(timestamptz '2024-02-29 12:34Z', 'topk=0'))),
             ('inet', (SELECT cms_agg(inet '2001:db8::1/64', 'topk=0'))),
             ('macaddr', (SELECT cms_agg(macaddr '08:00:2b:01:02:03', 'topk=0'))),
             ('array', (SELECT cms_agg(ARRAY[[1, NULL], [3, 4]], 'topk=0'))),
             ('row', (SELECT cms_agg((1, NULL::text, true), 'topk=0')))) AS t (name, s);

SELECT md5(cms_agg(n, n * n, 'size=1kB, topk=0, sample=8, seed=5')::text) AS cms,
       md5(tower_agg(n, 1 + 5000 / n, 'size=1kB, topk=0, sample=8, seed=5')::text) AS tower
FROM generate_series(1, 1000) AS n;

-- The packed exact form, of integers and of text.
SELECT md5(cms_agg(3 * n, 1 + 5000 / n)::text) AS integers, md5(cms_agg('page ' || n, 1 + 5000 / n)::text) AS text
FROM generate_series(1, 1000) AS n;

-- Version 1.0.0 wrote other bytes for the same rows. Its values still open, and equal today's.
SELECT old = cms_agg(42, 7) AS is_equal, sketch_frequency(old + cms_agg(42, 7), 42) AS merged
FROM CAST('\x53460101f74ec09f9ef8c26417000000000480800100008002800200016907ccf52d594bb3ae0100000000016901082a0000000000000007' AS cms) AS old
GROUP BY old;
