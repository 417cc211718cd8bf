CREATE SCHEMA anomalies;
SET search_path = anomalies, bench, public;

CREATE UNLOGGED TABLE lines (period text, key text, n bigint);
CREATE UNLOGGED TABLE counts (age integer, k integer, n bigint);
CREATE TABLE results (stream text, method text, alarms float8, found float8, coverage float8, width float8);

-- Scores the stream in `lines`, over the keys that have a past, and returns the intervals' coverage.
-- Each of five runs plants bursts in another hundredth of those keys, and a sixth plants none.
CREATE FUNCTION measure(stream text) RETURNS float8 LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
	TRUNCATE counts;
	INSERT INTO counts
	SELECT age, dense_rank() OVER (ORDER BY key COLLATE "C"), n
	FROM (SELECT dense_rank() OVER (ORDER BY length(period) DESC, period DESC) - 1 AS age, key, sum(n) AS n
		FROM lines GROUP BY period, key) aged
	WHERE age < 58;
	TRUNCATE lines;
	ANALYZE counts;

	WITH sketches AS (SELECT age, cms_agg(k, n, 'exact=on') AS s FROM counts GROUP BY age),
	planted AS (
		SELECT judged AS age, abs(hashint8(k * 100::bigint + judged)) % 100 AS run, k, 2 * coalesce(n, 0) + 5 AS extra
		FROM (SELECT DISTINCT judged, k FROM generate_series(0, 9) judged, counts
			WHERE age BETWEEN judged + 1 AND judged + 28) known
		LEFT JOIN (SELECT age AS judged, k, n FROM counts) today USING (judged, k)),
	runs AS (
		SELECT age, run, s + cms_agg(k, extra, 'exact=on') AS s
		FROM planted JOIN sketches USING (age) WHERE run < 5 GROUP BY age, run, s
		UNION ALL SELECT age, NULL, s FROM sketches WHERE age < 10),
	-- The planner takes a function's rescan to be free, and would repeat each call for every planted key.
	answers AS MATERIALIZED (
		SELECT age, run, item AS k, frequency, low, high, CASE WHEN frequency > expected THEN p_value ELSE 1 END AS upward
		FROM runs CROSS JOIN sketch_anomalies(s, ARRAY(SELECT s FROM sketches past
			WHERE past.age BETWEEN runs.age + 1 AND runs.age + 28 ORDER BY past.age DESC), 1000000, NULL::integer)),
	judged AS MATERIALIZED (
		SELECT answers.* FROM answers JOIN planted USING (age, k) WHERE answers.run IS NULL OR answers.run = planted.run)
	INSERT INTO results
	SELECT stream, 'sketch_anomalies', alarms,
		(SELECT avg((upward < bar)::integer) FROM judged WHERE run IS NOT NULL), coverage, width
	FROM (SELECT avg((upward < 0.001)::integer) AS alarms, percentile_cont(0.001) WITHIN GROUP (ORDER BY upward) AS bar,
			avg((frequency BETWEEN low AND high)::integer) AS coverage, avg(high - low) AS width
		FROM judged WHERE run IS NULL) untouched;
	RETURN (SELECT coverage FROM results WHERE results.stream = $1);
END $$;

CREATE FUNCTION poisson(rate float8) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	remaining float8 := random();
	chance float8 := exp(-least(rate, 50));
	n bigint := 0;
BEGIN
	IF rate > 50 THEN
		RETURN greatest(round(rate + sqrt(-2 * rate * ln(1 - random())) * cos(2 * pi() * random())), 0);
	END IF;
	WHILE remaining > chance AND n < 500 LOOP
		remaining := remaining - chance;
		n := n + 1;
		chance := chance * rate / n;
	END LOOP;
	RETURN n;
END $$;
