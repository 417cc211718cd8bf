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

	CREATE FUNCTION peak_megabytes() RETURNS int LANGUAGE sql AS $$
		SELECT substring(pg_read_file('/proc/self/status') FROM 'VmHWM:\s*(\d+)')::int / 1024
	$$});

my %types = sketch_types($node, 'postgres');

# The limit is far above what cancelling takes, and far below what the call would.
for my $method (qw(auto em belief))
{
	my (undef, $answer, $error) = $node->psql(
		'postgres', qq{
		SELECT clock_timestamp() AS started \\gset
		SET statement_timeout = '200ms';
		SELECT count(*) FROM crowded, generate_series(1, 100) AS n,
			sketch_recover(s, keys[n:], '$method');
		RESET statement_timeout;
		SELECT clock_timestamp() - :'started' < '3s', sketch_frequency(cms_agg(1, 5), 1)},
		on_error_stop => 0);

	like($error, qr/statement timeout/, "$method is cancelled");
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
	stays_within(
		16, qq{SELECT count(*) FROM (SELECT $_
			FROM (SELECT cms_agg(n) AS s FROM generate_series(1, 3) AS n) AS small, generate_series(1, 50000) AS n) AS t},
		150000, "50,000 calls of $_")
	  for 'sketch_topk(s, 3 + n)', 'sketch_counts(s, n)';
	stays_within(
		16, q{SELECT sketch_total(cms_agg(hashint8extended(n, 0), 'size=2MB')) FROM (SELECT generate_series(1, 600000)) AS t (n)},
		600000, 'a sketch gives way within a few times its size');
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
