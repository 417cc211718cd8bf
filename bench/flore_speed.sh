#!/usr/bin/env bash
# The time and memory of training a model of kind `flore`, and the time of decoding with it.
set -euo pipefail
# shellcheck source=bench/lib/periods.sh
source bench/lib/periods.sh

sql <<'SQL'
CREATE TABLE flore_periods AS
SELECT period, cms_agg(k, n, 'exact=on') AS exact, cms_agg(k, n, 'exact=off, size=40000') AS crowded
FROM generated_periods(100, 20000) GROUP BY period;
SQL

echo 'Training on 100 periods of 20,000 keys, each in a new backend'
for form in exact crowded; do
	sql -v form="$form" <<-'SQL'
		SELECT :'form' AS sketches, info -> 'seconds' AS seconds, peak_megabytes() AS "peak MB"
		FROM sketch_train('bench', 'flore', ARRAY(SELECT :form FROM flore_periods ORDER BY period),
			ARRAY(SELECT generate_series(1, 20000))) info;
	SQL
done

sql -f bench/lib/periods.sql -f - <<'SQL'
SELECT count(sketch_train('bench ' || stream, 'flore', pg_temp.history(stream, last - 32, last - 1))) AS trained
FROM (SELECT stream, max(period) AS last FROM periods GROUP BY stream) streams \gset

\echo Decoding the last period
SELECT stream, counters AS "counters a key", cardinality(list) AS listed,
	shown(1000 * seconds(format(query, stream, period, counters, 'belief', NULL), 2)) AS "belief, ms",
	shown(time_ratio(format(query, stream, period, counters, 'flore', 'bench ' || stream),
		format(query, stream, period, counters, 'belief', NULL), 5)) AS "flore over belief",
	(SELECT length(weights) / 1024 FROM sketch_model WHERE name = 'bench ' || stream) AS "model, kB"
FROM trials, CAST('SELECT sum(frequency) FROM trials, sketch_recover(sketch, list, %4$L, %5$L)
	WHERE (stream, period, counters, shuffled) = (%1$L, %2$s, %3$s, false)' AS text) query
WHERE NOT shuffled AND period = pg_temp.last_period(stream) ORDER BY stream, counters;

DELETE FROM sketch_model WHERE name LIKE 'bench%';
DROP TABLE flore_periods;
SQL
