\echo Untouched keys with an upward p below 0.001, bursts found, and intervals at one coverage
SELECT stream, method, shown(100 * alarms) AS "alarms, %", shown(100 * found) AS "found, %",
	round(100 * coverage::numeric, 2) AS "covered, %", shown(width) AS "mean width"
FROM anomalies.results ORDER BY stream, method DESC;

SELECT setseed(0) \gset
CREATE TEMP TABLE patterns AS
SELECT pattern, day, cms_agg(k, n, 'exact=on') AS s
FROM generate_series(1, 42) day,
	LATERAL (VALUES ('steady', 1, 0, 0), ('weekends at 0.4', CASE WHEN day % 7 < 2 THEN 0.4 ELSE 1 END, 0, 0),
		('a weekly cycle for each key', 1, 0.6, 0), ('holidays at a half', CASE WHEN day % 5 = 0 THEN 0.5 ELSE 1 END, 0, 0),
		('growth of 2% a day', 1.02 ^ (day - 35), 0, 0), ('a trend for each key', 1, 0, 0.02)) p (pattern, scale, swing, trend),
	generate_series(1, 3000) k,
	anomalies.poisson(30000 / k::float8 ^ 0.9 * scale * (1 + swing * sin(2 * pi() * day / 7 + k)) * exp((day - 35) * trend * sin(k))) n
WHERE n > 0 GROUP BY pattern, day;

\echo Poisson counts of 3,000 keys with no anomalies: p below 0.001 on either side, in 14 days
SELECT pattern, count(*) AS judged, count(*) FILTER (WHERE p_value < 0.001) AS alarms
FROM patterns today, sketch_anomalies(s, ARRAY(SELECT s FROM patterns
	WHERE pattern = today.pattern AND day BETWEEN today.day - 28 AND today.day - 1 ORDER BY day), 3000)
WHERE day > 28 GROUP BY pattern ORDER BY pattern;

CREATE TEMP TABLE sized AS
SELECT keys, day, cms_agg(k, 1 + keys / k + (hashint4(k * 29 + day) & 3), 'exact=on') AS s
FROM unnest(ARRAY[20000, 200000]) keys, generate_series(1, 29) day, generate_series(1, keys) k GROUP BY keys, day;

\echo One call with a history of 28 periods
SELECT keys, shown(seconds(format('SELECT count(*) FROM sized, sketch_anomalies(s,
	ARRAY(SELECT s FROM sized WHERE keys = %s AND day < 29 ORDER BY day)) WHERE keys = %1$s AND day = 29', keys), 3)) AS seconds
FROM unnest(ARRAY[20000, 200000]) keys;
