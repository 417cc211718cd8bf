# Computing on sketches that earlier releases stored, and on one with very many keys.
use strict;
use warnings;

use Reference;
use SketchTest;
use Test::More;

my $node = start_node('main', 'max_parallel_workers_per_gather = 0');

# Each gives the same on a stored value as on a new one of the same rows.
my @exact_calls = (
	'sketch_keep(s, keys[2:40])', 'sketch_remove(s, keys[2:40])', 'sketch_remove(s, new / 2)',
	'sketch_between(s, keys[2], NULL)', 's * 1000003', 's / 2', 'sketch_to_jsonb(s)', 'sketch_overlap(s, new / 2)',
	'sketch_percentile(s, ARRAY[0, 0.3, 0.99, 1], NULL::text)', 'sketch_distance(s, new / 2)',
	'ARRAY(SELECT frequency FROM sketch_frequencies(s, keys))');

for my $version (frozen_versions())
{
	my $database = "v$version" =~ tr/./_/r;

	$node->safe_psql('postgres', "CREATE DATABASE $database");
	$node->safe_psql($database, 'CREATE EXTENSION sketchfreq');
	load_reference($node, $database, $version);

	my %types = sketch_types($node, $database);

	for my $prefix (sort keys %types)
	{
		my $type = $types{$prefix};
		my $same = join ' AND ', map { "$_ = " . s/\bs\b/new/gr } @exact_calls;
		my $values = "SELECT name, r.value::$type AS s, built.value::$type AS new, keys
			FROM reference_values AS r, reference_build(r) AS built WHERE prefix = '$prefix'";

		is( $node->safe_psql(
				$database, qq{
				SELECT bool_and($same AND sketch_is_exact(s * 1000003)) FROM ($values OFFSET 0) AS t
				WHERE sketch_is_exact(s) AND sketch_is_exact(new) AND name !~ 'enum'}),
			't', "an exact $type of $version gives the same results");
		is( $node->safe_psql(
				$database, qq{
				SELECT bool_and(s * 3 = new + new + new AND sketch_distance(s, new) < 0.01) FROM ($values AND name ~ 'counters') AS t}),
			't', 'and so do its counters')
		  if $prefix =~ /cms|lego|meta/;
	}
}

$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION sketchfreq;
	CREATE TABLE ids AS SELECT cms_agg(n) AS s, cms_agg(n, 'exact=off') FILTER (WHERE n <= 1000) AS counters
	FROM (SELECT generate_series(1, 8000000)) AS t (n)});

my %answers = (
	'sketch_total(sketch_keep(s, ARRAY[5, 7999999]))' => 2,
	'sketch_total(sketch_remove(s, ARRAY[5]))' => 7999999,
	'sketch_total(sketch_between(s, 11, NULL))' => 7999990,
	'sketch_total(s * 4 / 2)' => 16000000,
	'sketch_percentile(s, 0.25, NULL::int)' => 2000000,
	'sketch_overlap(s, s)' => 8000000,
	'sketch_distance(s, s)' => 0,
	'round(sketch_distance(s, counters))' => 1,
	'(SELECT sum(frequency) FROM sketch_frequencies(s, ARRAY[0, 1, 2]))' => 2,
	'sketch_show(s) ~ \'8000000 keys\'' => 't');
my $peak = q{SELECT substring(pg_read_file('/proc/self/status', 0, 9999, true) FROM 'VmHWM:\s*(\d+)')::int / 1024};

for my $call (sort keys %answers)
{
	my ($before, $answer, $after) = split /\n/, $node->safe_psql('postgres', "$peak; SELECT $call FROM ids; $peak");

	is($answer, $answers{$call}, "$call of 8 million ids");
	cmp_ok($after - $before, '<', 16, 'takes little memory') if $before;
}

is( $node->safe_psql(
		'postgres', q{
		SELECT array_agg(new) FROM (
			SELECT sketch_distinct(sketch_first_seen(s) OVER (ORDER BY part)) AS new
			FROM (SELECT part, cms_agg(rpad(n::text, 300, 'x'), 'exact=on') AS s
				FROM generate_series(1, 3) AS part, generate_series(1, 60000 * part) AS n GROUP BY part) AS parts) AS t}),
	'{60000,60000,60000}', 'sketch_first_seen remembers more keys than its table holds');

for my $call ('sketch_remove(s, ARRAY[5])', 's / 1', 'sketch_distance(s, counters)',
	'sketch_to_jsonb(sketch_between(s, 1, 2000000))')
{
	my (undef, undef, $error) =
	  $node->psql('postgres', "SET statement_timeout = '10ms'; SELECT $call IS NULL FROM ids");

	like($error, qr/statement timeout/, "$call is cancelled");
}

like(($node->psql('postgres', 'SELECT sketch_to_jsonb(s) FROM ids'))[2], qr/too many keys/, 'jsonb has a limit');

done_testing();
