-- What each network adds: its AAE beside the same method without it, the best method that needs no
-- model at the same size, and the answer 1 for every key.

BEGIN;

\ir lib/table1.sql

-- Models that are compared get the same short training.
SELECT count(sketch_train(name, kind, options)) AS trained
FROM (VALUES ('learned_table', 'lego', 'steps=6000'),
	('constant_table', 'lego', 'steps=6000, learn_table=off'),
	('learned_encoder', 'meta', 'steps=4000'),
	('frozen_encoder', 'meta', 'steps=4000, learn_encoder=off'),
	('untrained', 'meta', 'steps=1, learn_encoder=off')) models (name, kind, options) \gset

-- The even split on networks that have had one step of training.
SELECT sketch_train('even_split', 'meta', 'steps=25') -> 'even_split' AS is_even \gset
SELECT sketch_train('even_split_alone', 'meta', 'steps=4000, base=even_split') AS trained \gset

CREATE FUNCTION pg_temp.mean_aae(stream text, prefix text, options text, method text, seeds integer,
	model text DEFAULT NULL) RETURNS float8 LANGUAGE sql
RETURN (SELECT avg(aae(stream, sketch_of_totals(stream, prefix, format('%s, exact=off, seed=%s', options, seed)),
	method, model)) FROM generate_series(0, seeds - 1) seed);

CREATE TEMP TABLE cases (place serial, network text, stream text, options text, prefix text, seeds integer,
	with_model text, with_method text, without text, without_model text, without_method text);

INSERT INTO cases (network, stream, options, prefix, seeds, with_method, without, without_method)
SELECT 'ratio_v2', name, 'size=' || keys, 'cms', 3, 'ratio', 'removed, which is bayes', 'bayes'
FROM streams WHERE large ORDER BY place;

INSERT INTO cases (network, stream, options, prefix, seeds, with_model, with_method, without, without_model,
	without_method)
SELECT network, stream, format('size=%skB, topk=0, sample=0', kb), prefix, seeds, with_model, 'neural',
	without, without_model, without_method
FROM (VALUES
	('lego_v2''s decoder', 'oltp', 400, 'lego', 1, 'lego_v2', 'removed, which is min', 'lego_v2', 'min'),
	('Lego''s table', 'oltp', 400, 'lego', 1, 'learned_table', 'constant', 'constant_table', 'neural'),
	('Lego''s table', 'oltp', 1600, 'lego', 1, 'learned_table', 'constant', 'constant_table', 'neural'),
	('Meta''s encoder', 'task', 9, 'meta', 10, 'learned_encoder', 'frozen at random', 'frozen_encoder', 'neural'),
	('Meta''s encoder', 'task', 9, 'meta', 10, 'learned_encoder', 'frozen, but split evenly', 'even_split_alone', 'neural'),
	('Meta''s encoder', 'retail', 90, 'meta', 3, 'learned_encoder', 'frozen at random', 'frozen_encoder', 'neural'),
	('Meta''s decoder', 'task', 9, 'meta', 10, 'frozen_encoder', 'untrained', 'untrained', 'neural'))
	chosen (network, stream, kb, prefix, seeds, with_model, without, without_model, without_method);

SELECT network, stream, split_part(options, ',', 1) AS size, shown(present) AS "with it", without,
	shown(absent) AS "without it", shown(present / absent) AS share,
	shown(pg_temp.mean_aae(stream, 'cms', options, 'bayes', seeds)) AS "cms, bayes",
	shown(pg_temp.mean_aae(stream, 'tower', options, 'bayes', seeds)) AS "tower, bayes",
	(SELECT shown(avg(n - 1)) FROM unnest(true_counts(stream)) n) AS "1 for every key"
FROM cases, pg_temp.mean_aae(stream, prefix, concat(options, ', model=' || with_model), with_method, seeds) present,
	pg_temp.mean_aae(stream, prefix, concat(options, ', model=' || without_model), without_method, seeds) absent
ORDER BY place;

\ir lib/weighted.sql

\echo AAE with the learned table over that with a constant one, by kB
SELECT name AS stream, kb,
	round(pg_temp.mean_aae(name, 'lego', options || 'learned_table', 'neural', 1)::numeric
		/ nullif(pg_temp.mean_aae(name, 'lego', options || 'constant_table', 'neural', 1), 0)::numeric, 2)
FROM (SELECT name, keys FROM streams WHERE large
		UNION ALL SELECT 'weighted_retail', keys FROM streams WHERE name = 'retail') tried,
	unnest(ARRAY[100, 200, 400, 800, 1600, 3200, 6400]) kb,
	format('size=%skB, topk=0, sample=0, model=', kb) options
WHERE kb < keys / 20
ORDER BY name, kb \crosstabview

ROLLBACK;
