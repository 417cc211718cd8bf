-- The wording of errors and notices.

-- Options.
SELECT cms_empty('sise=1MB');
SELECT cms_empty('size=1GB');
SELECT cms_empty('depth=0');
SELECT cms_empty('size=1MB, keys=1000');
SELECT cms_empty('1MB');
SELECT cms_empty('keys=50.000');
SELECT cms_empty('error=0.01');
SELECT tower_empty('depth=3') IS NULL;

-- Sketches that cannot merge.
SELECT cms_empty() + cms_empty('size=1MB');
SELECT cms_empty('depth=3') + cms_empty('depth=5');
SELECT cms_empty('seed=1') + cms_empty('seed=2');
SELECT cms_agg(1) + cms_agg('a'::text);

-- Input that is no sketch of the type.
SELECT 'hello'::cms;
SELECT left(cms_agg(1)::text, -2)::cms;
SELECT tower_empty()::text::cms;

-- Keys and weights.
SELECT cms_agg(point(1, 2));
SELECT sketch_frequency(cms_agg('a'::text), true);
SELECT cms_agg(n, 9223372036854775807) FROM generate_series(1, 2) AS n;
SELECT tower_agg(1, -1);

-- Asking for more keys than were kept gets a notice; a sketch that holds all its keys needs none.
SELECT count(*) FROM sketch_topk((SELECT cms_agg(n, 'topk=5, exact=off') FROM generate_series(1, 100) AS n), 10);
SELECT count(*) FROM sketch_topk((SELECT cms_agg(n, 'topk=5, exact=off') FROM generate_series(1, 3) AS n), 10);

-- When recovery is not exact, a notice says why.
CREATE TABLE crowded AS
SELECT cms_agg(n, 1 + n % 97, 'size=1kB, exact=off') AS tight, cms_agg(n, 1 + n % 97, 'keys=2000, exact=off') AS roomy
FROM generate_series(1, 2000) AS n;
SELECT bool_and(exact) FROM crowded, sketch_recover(tight, ARRAY(SELECT generate_series(1, 2000)));
SELECT bool_and(exact) FROM crowded, sketch_recover(roomy, ARRAY(SELECT generate_series(1, 1000)));
SELECT bool_and(exact) FROM crowded, sketch_recover(roomy, ARRAY(SELECT generate_series(1, 2000)));
SELECT count(*)
FROM sketch_recover((SELECT cms_agg(n, CASE WHEN n <= 2 THEN 400 ELSE 1 END, 'topk=2, exact=off')
                     FROM generate_series(1, 202) AS n));
DROP TABLE crowded;

-- Full counters and no sample leave the number of keys a guess.
SELECT sketch_distinct(cms_agg(n, 'size=1kB, sample=0, exact=off')) > 0 FROM generate_series(1, 5000) AS n;
