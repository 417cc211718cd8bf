#!/usr/bin/env bash
# The method `flore` on the last three periods of a stream, after a history of exact sketches.
set -euo pipefail
# shellcheck source=bench/lib/periods.sh
source bench/lib/periods.sh

sql -f bench/lib/periods.sql -f - <<'SQL'
SELECT count(sketch_train(stream || ' ' || decoder, 'flore', history, 'decoder=' || decoder)) AS trained
FROM (SELECT stream, pg_temp.history(stream, 0, max(period) - 3) AS history FROM periods GROUP BY stream) h,
	unnest(ARRAY['flow', 'frozen', 'table']) decoder \gset

CREATE TEMP TABLE errors AS
SELECT stream, counters, pg_temp.error(stream, counters, 'belief') AS belief,
	pg_temp.error(stream, counters, 'flore', stream || ' table') AS by_table,
	pg_temp.error(stream, counters, 'flore', stream || ' frozen') AS frozen,
	pg_temp.error(stream, counters, 'flore', stream || ' flow') AS flow
FROM cells;

\echo Error for each key that occurs, with every key seen so far as the list
SELECT stream, counters AS "counters a key",
	(SELECT shown(avg((SELECT sum(n - 1) FROM unnest(counts) n) + cardinality(list) - cardinality(keys))
		/ avg(cardinality(keys))) FROM trials WHERE stream = errors.stream) AS "1 for every key",
	shown(belief) AS belief, shown(by_table) AS "table", shown(frozen) AS frozen, shown(flow) AS flow,
	shown(flow / nullif(belief, 0)) AS "over belief", shown(flow / nullif(by_table, 0)) AS "over table"
FROM errors ORDER BY stream, counters;

\echo What auto makes of the same model: its error over that of belief
SELECT stream, counters AS "counters a key",
	shown(pg_temp.error(stream, counters, 'auto', stream || ' flow') / nullif(belief, 0)) AS "as they were",
	shown(pg_temp.error(stream, counters, 'auto', stream || ' flow', true)
		/ nullif(pg_temp.error(stream, counters, 'belief', NULL, true), 0)) AS "counts shuffled"
FROM errors ORDER BY stream, counters;

DELETE FROM sketch_model WHERE name ~ ' (flow|frozen|table)$';
SQL
