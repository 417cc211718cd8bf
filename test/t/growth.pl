# A backend's memory stays level over very many calls, whether they succeed or fail.
use strict;
use warnings;

use SketchTest;
use Test::More;

plan skip_all => 'memory is read from /proc' unless -r '/proc/self/status';

my $node = start_node('main', 'max_parallel_workers_per_gather = 0');

$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION sketchfreq;
	CREATE FUNCTION memory(OUT used_bytes numeric, OUT resident_kb int) LANGUAGE sql AS $$
		SELECT sum(used_bytes), substring(pg_read_file('/proc/self/status') FROM 'RssAnon:\s*(\d+)')::int
		FROM pg_backend_memory_contexts
	$$});

my %types = sketch_types($node, 'postgres');

# The script prints memory() after warming up, and again at its end. Returns its errors.
sub stays_level
{
	my ($script, $name) = @_;
	my (undef, $output, $errors) = $node->psql(
		'postgres', "SET client_min_messages = warning; SELECT memory() \\gset\n$script",
		on_error_stop => 0, extra_params => [ '-v', 'VERBOSITY=sqlstate' ]);
	my @readings = "$output\n$errors" =~ /\((\d+),(\d+)\)/g;

	is(scalar @readings, 4, $name) or diag $errors;
	cmp_ok($readings[2] - $readings[0], '<', 4096, 'the memory contexts stay level');
	cmp_ok($readings[3] - $readings[1], '<', 2048, 'and so does the process');
	return $errors;
}

# PL/pgSQL keeps each expression's caches until the transaction ends, so both lifetimes are tried.
# Those caches keep sketches up to a budget, so the rounds go through the same few.
sub rounds
{
	my ($count, $body) = @_;

	return qq{DO \$\$
		DECLARE
			s freq_sketch;
			answer text;
		BEGIN
			FOR i IN -20 .. $count LOOP
				$body;
				IF i = -19 OR i BETWEEN 1 AND $count / 2 AND i % 5 = 0 THEN COMMIT; END IF;
				IF i < 0 THEN answer := memory(); END IF;
				IF i IN (0, $count) THEN RAISE WARNING '%', memory(); END IF;
			END LOOP;
		END \$\$;};
}

for my $prefix (sort keys %types)
{
	my $type = $types{$prefix};
	my $small = $prefix eq 'lego' ? 'size=100kB, topk=8, exact=off' : 'size=9kB, topk=8, exact=off';
	my $ratio = $prefix =~ /lego|meta/ ? 'neural' : 'ratio';

	$node->safe_psql('postgres',
		"CREATE TABLE ${prefix}_kept AS SELECT ${prefix}_agg(n, 1 + 99 / n, '$small') AS kept
		FROM generate_series(1, 99) AS n");

	# Twelve calls a round.
	stays_level(
		"\\set VERBOSITY terse\n" . rounds(
			10_000, qq{
			s := sketch_add(${prefix}_empty('seed=' || (i & 3)), (1, 'a'::text));
			s := s::$type + s::text::$type;
			answer := sketch_frequency(s, (i, 'a'::text)) + sketch_total(s) + sketch_entropy(s);
			answer := (SELECT item FROM sketch_topk(s));
			answer := (SELECT item FROM sketch_counts(sketch_resize(s::$type, 'topk=9'), NULL::text));
			answer := (SELECT sketch_total(${prefix}_agg(i)))}),
		"$prefix: 120,000 calls");
	stays_level(
		"\\set VERBOSITY terse\n" . rounds(
			60, qq{
			s := (SELECT sketch_add(kept, i & 3) FROM ${prefix}_kept);
			answer := sketch_frequency(s, 1, '$ratio') || sketch_info(s)::text || sketch_distinct(s);
			answer := (SELECT sum(frequency) FROM sketch_recover(s, ARRAY[1, 2, 50]))}),
		"$prefix: calls that decode counters and load models");

	my @mistakes = (
		"SELECT ${prefix}_agg(1, 'sise=1')",
		"SELECT left(kept::text, -2)::$type FROM ${prefix}_kept",
		"SELECT kept + ${prefix}_empty('seed=1') FROM ${prefix}_kept",
		"SELECT sketch_frequency(kept, 'x'::text, '$ratio') FROM ${prefix}_kept",
		"SELECT sketch_frequency(kept, 1, '$ratio', 'missing') FROM ${prefix}_kept",
		"SELECT sketch_recover(kept, ARRAY[[1]]) FROM ${prefix}_kept",
		"SELECT sketch_add(kept, 1, 9223372036854775807) FROM ${prefix}_kept",
		"SELECT ${prefix}_agg(n, 1 / (20 - n) + 1, 'topk=1') FROM generate_series(1, 20) AS n",
		"SELECT sum(s) FROM (SELECT kept FROM ${prefix}_kept UNION ALL SELECT ${prefix}_agg(true, '$small')) AS t (s)",
		"SELECT sketch_train('new', 'ratio', 'base=lego_v1')");
	my $script = join '', map { "$_;\n" } @mistakes;
	my $errors = stays_level($script x 2 . 'SELECT memory();' . $script x 100 . 'SELECT memory();',
		"$prefix: 1,000 failed calls");

	is(scalar(() = $errors =~ /ERROR:  (?!42601|42883)/g), 1020, 'each of which did fail');
}

done_testing();
