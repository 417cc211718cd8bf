#!/usr/bin/env bash
# The method `flore` after a history that is short, old, or known only by crowded counters.
set -euo pipefail
# shellcheck source=bench/lib/periods.sh
source bench/lib/periods.sh

sql -f bench/lib/periods.sql -f - <<'SQL'
-- Trained on periods that end `gap` before the first that is decoded.
CREATE FUNCTION pg_temp.after_history(stream text, length integer, gap integer, counters float8,
	options text = NULL) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
	last integer := pg_temp.last_period(stream) - 3 - gap;
BEGIN
	PERFORM sketch_train('bench', 'flore', pg_temp.history(stream, last - length + 1, last, counters),
		CASE WHEN counters IS NOT NULL THEN pg_temp.keys_until(stream, last) END, options);
	RETURN pg_temp.error(stream, 0.5, 'flore', 'bench');
END $$;

\echo Error over that of belief, at 0.5 counters for each key that occurs
SELECT stream, shown(pg_temp.after_history(stream, 1, 0, NULL) / belief) AS "1 exact period",
	shown(pg_temp.after_history(stream, 4, 0, NULL) / belief) AS "4",
	shown(pg_temp.after_history(stream, 4, 0, NULL, 'decoder=table') / belief) AS "4, by a table",
	shown(pg_temp.after_history(stream, 4, 20, NULL) / belief) AS "4, 20 periods earlier",
	shown(pg_temp.after_history(stream, 24, 0, 0.5) / belief) AS "24 as crowded",
	shown(pg_temp.after_history(stream, 24, 0, 0.5, 'decoder=table') / belief) AS "24, by a table"
FROM (SELECT DISTINCT stream FROM cells) streams, pg_temp.error(stream, 0.5, 'belief') belief
ORDER BY stream;

DELETE FROM sketch_model WHERE name = 'bench';
SQL
