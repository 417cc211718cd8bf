-- What the benchmarks share. README.md in the folder above describes it.

CREATE SCHEMA bench;

CREATE TABLE streams (place serial, name text, rows bigint, keys bigint, large boolean);

-- Zipf counts that come to about `rows`, shuffled.
CREATE FUNCTION generated_stream(rows integer, keys integer, skew float8) RETURNS SETOF integer
LANGUAGE sql AS $$
	SELECT rank
	FROM (SELECT sum(r ^ -skew) FROM generate_series(1, keys) r) law (mass),
		generate_series(1, keys) rank,
		generate_series(1, greatest(1, (rows * rank ^ -skew / mass)::integer)) copy
	ORDER BY hashint8(rank::bigint * 1000003 + copy)
$$;

CREATE PROCEDURE add_stream(name text) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('CREATE TABLE %I AS SELECT k, count(*) AS n FROM %I GROUP BY k',
		name || '_truth', name);
	EXECUTE format('INSERT INTO streams (name, rows, keys, large)
		SELECT $1, sum(n), count(*), count(*) > 10000 FROM %I', name || '_truth') USING name;
END $$;

-- Runs a query with {stream} and {truth} standing for a stream's two tables.
CREATE FUNCTION on_stream(stream text, query text) RETURNS text LANGUAGE sql
RETURN replace(replace(query, '{stream}', quote_ident(stream)),
	'{truth}', quote_ident(stream || '_truth'));

CREATE FUNCTION number(query text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
	result float8;
BEGIN
	EXECUTE query INTO result;
	RETURN result;
END $$;

CREATE FUNCTION seconds(query text, runs integer DEFAULT 1) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
	start timestamptz;
	best float8;
BEGIN
	FOR run IN 1..runs LOOP
		start := clock_timestamp();
		EXECUTE query;
		best := least(best, extract(epoch FROM clock_timestamp() - start));
	END LOOP;
	RETURN best;
END $$;

-- The median over turns of the two queries. On a shared machine, one lucky run can halve a best time.
CREATE FUNCTION time_ratio(query text, baseline text, runs integer DEFAULT 9) RETURNS float8
LANGUAGE sql
RETURN (SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY seconds(query) / seconds(baseline))
	FROM generate_series(1, runs));

-- Of this backend, with the shared buffers that it has touched. NULL except on Linux.
CREATE FUNCTION peak_megabytes() RETURNS integer LANGUAGE sql
RETURN substring(pg_read_file('/proc/self/status', 0, 9999, true) FROM 'VmHWM:\s*(\d+)')::integer
	/ 1024;

-- Three significant digits.
CREATE FUNCTION shown(value float8) RETURNS numeric LANGUAGE sql
RETURN CASE WHEN value = 0 THEN 0 WHEN abs(value) = 'Infinity' THEN value::numeric
	ELSE round(value::numeric, greatest(0, 2 - floor(log(abs(value)))::integer)) END;

CREATE FUNCTION against_count(stream text, query text, runs integer DEFAULT 9) RETURNS numeric LANGUAGE sql
RETURN shown(time_ratio(on_stream(stream, query), on_stream(stream, 'SELECT count(k) FROM {stream}'), runs));

-- The benchmarks of accuracy measure counters, unless they name the option themselves.
CREATE FUNCTION with_counters(options text) RETURNS text LANGUAGE sql
RETURN CASE WHEN options ~ 'exact=' THEN options ELSE concat('exact=off ', options) END;

-- From the stream's totals, which gives the counters that its rows would, and sooner.
CREATE FUNCTION sketch_of_totals(stream text, prefix text, options text, scale bigint DEFAULT 1)
RETURNS freq_sketch LANGUAGE plpgsql AS $$
DECLARE
	sketch freq_sketch;
BEGIN
	EXECUTE format('SELECT %I(k, n * $2, $1) FROM %I', prefix || '_agg', stream || '_truth')
	INTO sketch USING with_counters(options), scale;
	RETURN sketch;
END $$;

CREATE FUNCTION sketch_of(stream text, prefix text, options text) RETURNS freq_sketch
LANGUAGE plpgsql AS $$
DECLARE
	sketch freq_sketch;
BEGIN
	EXECUTE format('SELECT %I(k, $1) FROM %I', prefix || '_agg', stream)
	INTO sketch USING with_counters(options);
	RETURN sketch;
END $$;

-- The largest that is stored in that many bytes, to within 1% of its size; NULL if there is none.
CREATE FUNCTION sketch_within(stream text, prefix text, options text, bytes float8) RETURNS freq_sketch
LANGUAGE plpgsql AS $$
DECLARE
	small float8 := CASE prefix WHEN 'lego' THEN 102400 WHEN 'meta' THEN 9216 ELSE 256 END;
	large float8 := greatest(small, 128 * bytes);
	size float8 := small;
	trial freq_sketch;
	best freq_sketch;
BEGIN
	LOOP
		trial := sketch_of_totals(stream, prefix, format('size=%s %s', round(size), options));
		IF octet_length(trial::bytea) <= bytes THEN
			best := trial;
			small := size;
		ELSE
			large := size;
		END IF;
		EXIT WHEN large < 1.01 * small;
		size := sqrt(small * large);
	END LOOP;
	RETURN best;
END $$;

-- Every key of the stream, with its true count, at the sketch's scale, and the method's answer.
CREATE FUNCTION answers(stream text, sketch freq_sketch, method text, model text DEFAULT NULL)
RETURNS TABLE (truth bigint, answer bigint, exact boolean) LANGUAGE plpgsql AS $$
BEGIN
	RETURN QUERY EXECUTE on_stream(stream, 'SELECT
			n * (SELECT sketch_total($1) / sum(n)::bigint FROM {truth}), frequency, exact
		FROM sketch_recover($1, ARRAY(SELECT k FROM {truth}), $2, $3) JOIN {truth} ON k = item')
	USING sketch, method, model;
END $$;

CREATE FUNCTION aae(stream text, sketch freq_sketch, method text, model text DEFAULT NULL)
RETURNS float8 LANGUAGE sql
RETURN (SELECT avg(abs(answer - truth)) FROM answers(stream, sketch, method, model));

CREATE FUNCTION entropy(counts bigint[]) RETURNS float8 LANGUAGE sql
RETURN (SELECT (ln(sum(n::float8)) - sum(n * ln(n::float8)) / sum(n::float8)) / ln(2::float8)
	FROM unnest(counts) n WHERE n > 0);

CREATE FUNCTION true_counts(stream text) RETURNS bigint[] LANGUAGE plpgsql AS $$
DECLARE
	counts bigint[];
BEGIN
	EXECUTE on_stream(stream, 'SELECT array_agg(n) FROM {truth}') INTO counts;
	RETURN counts;
END $$;

-- FLORE's weighted mean relative error between true counts and an estimated distribution.
CREATE FUNCTION wmre(counts bigint[], frequencies bigint[], keys float8[]) RETURNS float8
LANGUAGE sql
RETURN (SELECT sum(abs(coalesce(t.keys, 0) - coalesce(e.keys, 0)))
		/ sum((coalesce(t.keys, 0) + coalesce(e.keys, 0)) / 2)
	FROM (SELECT n, count(*) FROM unnest(counts) n GROUP BY n) t (n, keys)
	FULL JOIN (SELECT n, sum(share) FROM unnest(frequencies, keys) p (n, share) GROUP BY n)
		e (n, keys) USING (n));

-- How many of sketch_topk(100) are among the true 100 heaviest, ties included.
CREATE FUNCTION top_100(stream text, sketch freq_sketch, OUT hits bigint, OUT bounds_hold boolean)
LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE on_stream(stream, 'SELECT
		count(*) FILTER (WHERE n >= (SELECT n FROM {truth} ORDER BY n DESC OFFSET 99 LIMIT 1)),
		bool_and(n BETWEEN lower_bound AND upper_bound)
		FROM sketch_topk($1, 100) JOIN {truth} ON k::text = item')
	INTO hits, bounds_hold USING sketch;
END $$;
