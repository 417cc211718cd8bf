# shellcheck shell=bash
# Time and memory up to 100 million rows and 10 million keys. Each line has a backend of its own, so
# that the peak is that line's; only Linux tells the peak.

set -euo pipefail

# usage: measure WORK UNITS UNIT STATEMENT
measure() {
	psql -XqAt -v ON_ERROR_STOP=1 -v work="$1" -v units="$2" -v unit="$3" -v statement="$4" <<-'SQL'
		SELECT format('%-24s %12s %-5s %8s ns each %6s MB', :'work', :units, :'unit',
			shown(1e9 * seconds(:'statement') / :units), peak_megabytes());
	SQL
}

# The squares of evenly spread numbers make a skewed stream in which every key occurs.
stream() {
	echo "(SELECT ($2 * (i::float8 / $1) ^ 2)::integer AS k
		FROM (SELECT generate_series(0::bigint, $1 - 1) * 2654435761 % $1 AS i) places) stream"
}

echo "Each step is ten times the last. The time includes making the rows, as that of count(k) does."
for keys in 100000 1000000 10000000; do
	rows=$((10 * keys))
	from=$(stream "$rows" "$keys")
	measure "count(k)" "$rows" rows "SELECT count(k) FROM $from"
	measure "cms_agg, keys=N" "$rows" rows \
		"CREATE TABLE scaled AS SELECT cms_agg(k, 'keys=$keys, exact=off') AS s FROM $from"
	for prefix in tower lego meta flore; do
		measure "${prefix}_agg, 4 bytes a key" "$rows" rows \
			"SELECT ${prefix}_agg(k, 'size=$((4 * keys)), exact=off') IS NULL FROM $from"
	done
	measure "sketch_recover, exact" "$keys" keys "DO \$\$ BEGIN ASSERT (SELECT bool_and(exact)
		FROM scaled, sketch_recover(s, ARRAY(SELECT generate_series(0, $keys)))); END \$\$"
	measure "sketch_entropy" "$keys" keys "SELECT sketch_entropy(s) FROM scaled"
	psql -Xqc 'DROP TABLE scaled'
	echo
done
