# Long calls can be cancelled, and memory stays bounded with very many groups or calls.
use strict;
use warnings;

use SketchTest;
use Test::More;

my $node = start_node('main', 'max_parallel_workers_per_gather = 0');

$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION sketchfreq;
	CREATE TABLE events AS SELECT n, n / 3 AS part FROM generate_series(0, 599999) AS n;
	ANALYZE events;

	-- Far too small for its keys, so that the decoders have a long way to go.
	CREATE TABLE crowded AS
	SELECT cms_agg(n, 1 + abs(hashint4(n) % 50), 'size=1MB, exact=off') AS s, array_agg(n) AS keys FROM events;
	CREATE TABLE wide AS SELECT cms_agg(n, 'size=4MB, exact=off') AS s FROM events;

	-- A few kilobytes, which stand for far more.
	CREATE TABLE ids AS SELECT cms_agg(n) AS s, cms_agg(n) FILTER (WHERE n = 5) AS one, cms_agg(n, 'exact=off') FILTER (WHERE n <= 1000) AS counters
	FROM (SELECT generate_series(1, 20000000)) AS t (n);

	CREATE FUNCTION peak_megabytes() RETURNS int LANGUAGE sql AS $$
		SELECT substring(pg_read_file('/proc/self/status') FROM 'VmHWM:\s*(\d+)')::int / 1024
	$$});

my %types = sketch_types($node, 'postgres');

# The limit is far above what cancelling takes, and far below what the call would.
my %long_calls = (
	(map { $_ => "crowded, generate_series(1, 100) AS n, sketch_recover(s, keys[n:], '$_')" } qw(auto em belief)),
	map { $_ => "ids, generate_series(1, 100) AS n, $_" } 'sketch_recover(s)',
	'sketch_topk(s, 8000000 + n)', 'sketch_heavy_changers(s, one, 8000000 + n)');

for my $call (sort keys %long_calls)
{
	my (undef, $answer, $error) = $node->psql(
		'postgres', qq{
		SELECT clock_timestamp() AS started \\gset
		SET statement_timeout = '200ms';
		SELECT count(*) FROM $long_calls{$call};
		RESET statement_timeout;
		SELECT clock_timestamp() - :'started' < '3s', sketch_frequency(cms_agg(1, 5), 1)},
		on_error_stop => 0);

	like($error, qr/statement timeout/, "$call is cancelled");
	is($answer, 't|5', 'promptly, and the next query works');
}

sub stays_within
{
	my ($megabytes, $query, $expected, $name) = @_;
	my ($before, $answer, $after) = split /\n/, $node->safe_psql(
		'postgres', qq{
		SET client_min_messages = warning;
		SET work_mem = '4MB';
		SELECT peak_megabytes();
		$query;
		SELECT peak_megabytes()});

	is($answer, $expected, $name);
	cmp_ok($after - $before, '<', $megabytes, "in less than $megabytes MB");
	return;
}

SKIP:
{
	skip 'peak memory is read from /proc', 1 unless -r '/proc/self/status';

	for my $prefix (sort keys %types)
	{
		my $groups = "SELECT count(*), sum(sketch_total(s))
			FROM (SELECT ${prefix}_agg(n) AS s FROM events GROUP BY part) AS t";

		stays_within(64, "SET enable_$_ = off; $groups",
			'200000|600000', "$prefix: 200,000 groups without $_")
		  for qw(sort hashagg);
	}
	my @on_many_keys = (
		[ '(SELECT frequency FROM sketch_recover(s, ARRAY[5]))', 1 ],
		[ '(SELECT sum(sketch_frequency(s, 97 * n)) FROM generate_series(1, 50000) AS n)', 50000 ],
		[ 'sketch_inner_product(s, one)', 1 ],
		[ 'sketch_inner_product(counters, s) IS NOT NULL', 't' ],
		[ '(SELECT sum(change) FROM sketch_heavy_changers(s, one))', -10 ],
		[ '(SELECT sum(change) FROM sketch_heavy_changers(counters, s))', 10 ],
		[ 'sketch_total(s + s - s)', 20000000 ],
		[ '(SELECT sketch_distinct(sum(again.s)) FROM ids AS again, generate_series(1, 3))', 20000000 ]);

	stays_within(50, "SELECT $_->[0] FROM ids", $_->[1], "$_->[0] of 20 million ids") for @on_many_keys;
	stays_within(
		50, q{DO $$ BEGIN PERFORM sketch_train('m', 'flore', ARRAY[s]) FROM ids;
		EXCEPTION WHEN program_limit_exceeded THEN END $$; SELECT count(*) FROM sketch_model WHERE NOT builtin},
		0, 'training refuses that many keys');
	stays_within(
		16, q{SELECT round(sketch_inner_product(s, s), -1)
		FROM (SELECT tower_agg(n, 'size=25MB, exact=off') AS s FROM generate_series(1, 1000) AS n) AS t},
		1000, 'a roomy tower is multiplied');
	stays_within(
		50, q{SELECT sketch_frequency(flore_agg(n, 'size=256MB, exact=off'), 5) FROM generate_series(1, 1000) AS n},
		1, 'a roomy filter is probed');
	stays_within(
		64, 'SELECT count(*) FROM wide, events WHERE sketch_frequency(s, n) >= 1',
		600000, 'a join probes one large sketch');
	stays_within(
		64, q{SELECT count(*) FROM (SELECT cms_agg(n) AS s FROM events GROUP BY n / 1000) AS t
		WHERE sketch_frequency(s, 1) >= 0 AND sketch_total(s + s) = 2000},
		600, 'each row brings a new sketch');
	stays_within(
		64, q{SELECT sketch_total(sum(s))
		FROM (SELECT cms_agg(n) AS s FROM events GROUP BY n / 1000) AS t},
		600000, 'a union of many sketches');
	stays_within(
		64, q{SELECT sketch_total(cms_agg((n, repeat(n::text, 20), ARRAY[n::numeric]))) FROM events},
		600000, 'keys that need converting');
	stays_within(
		150, qq{SET enable_sort = off; SELECT sum(sketch_total(s)) FROM (
			SELECT cms_agg($_, 'exact=off') AS s FROM (SELECT generate_series(1, 1300000)) AS t (n) GROUP BY n % 500) AS t},
		1300000, "500 groups of 2,600 keys in turn, like $_")
	  for 'hashint4(n)', q{'key ' || n};
	$node->safe_psql('postgres', q{CREATE TABLE parts AS
		SELECT n % 300 AS site, cms_agg('key ' || n) AS s FROM generate_series(0, 1199999) AS n
		GROUP BY n / 120000, site ORDER BY n / 120000});
	stays_within(
		100, 'SET enable_sort = off; SELECT sum(sketch_distinct(s)) FROM (SELECT sum(s) AS s FROM parts GROUP BY site) AS t',
		1200000, '300 sums of 4,000 keys in turn');
	stays_within(
		16, qq{SELECT count(*) FROM (SELECT $_
			FROM (SELECT cms_agg(n) AS s FROM generate_series(1, 3) AS n) AS small, generate_series(1, 50000) AS n) AS t},
		150000, "50,000 calls of $_")
	  for 'sketch_topk(s, 3 + n)', 'sketch_counts(s, n)';
	stays_within(
		16, q{SELECT sketch_total(cms_agg(hashint8extended(n, 0), 'size=2MB')) FROM (SELECT generate_series(1, 600000)) AS t (n)},
		600000, 'a sketch turns to counters within a few times its size');
	stays_within(
		16, q{SELECT sketch_total(sum(s))
		FROM (SELECT cms_agg(n, 'size=256MB, exact=off') AS s FROM generate_series(1, 6000) AS n GROUP BY n % 10) AS t},
		6000, 'a roomy size costs nothing until it is used');
	$node->safe_psql('postgres', q{CREATE TABLE many AS
		SELECT cms_agg(n + day, 'size=2MB, sample=1000, exact=off') AS s
		FROM generate_series(1, 60) AS day, generate_series(1, 1000) AS n GROUP BY day});
	stays_within(
		128, q{SELECT sum((SELECT sum(sketch_frequency(s, n, 'bayes')) FROM many)) FROM generate_series(61, 63) AS n},
		180, 'the tables of a method count against the cache');
}

done_testing();
