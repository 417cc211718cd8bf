# Under Citus, sketches are built and rolled up on the workers, and merged on the coordinator.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use SketchTest;
use Test::More;

my $coordinator = start_node('coordinator');

plan skip_all => 'Citus is not installed'
  unless $coordinator->safe_psql('postgres',
	q{SELECT count(*) FROM pg_available_extensions WHERE name = 'citus'});

my @workers = map { start_node("worker$_") } 1, 2;

for my $node ($coordinator, @workers)
{
	my $host = $node->host;

	$node->append_conf(
		'postgresql.conf', qq{
		shared_preload_libraries = 'citus'
		citus.enable_statistics_collection = off
		citus.local_hostname = '$host'
		max_prepared_transactions = 20
		max_connections = 50});
	$node->restart;
	$node->safe_psql('postgres', 'CREATE EXTENSION citus');
}

$coordinator->safe_psql('postgres',
	sprintf(q{SELECT citus_set_coordinator_host('%s', %d)}, $coordinator->host, $coordinator->port));
$coordinator->safe_psql('postgres', sprintf(q{SELECT citus_add_node('%s', %d)}, $_->host, $_->port))
  for @workers;
$coordinator->safe_psql(
	'postgres', q{
	CREATE EXTENSION sketchfreq;
	SET citus.shard_count = 4;
	CREATE TABLE sales (shop int, day int, product int);
	CREATE TABLE daily (shop int, day int, sold cms, PRIMARY KEY (shop, day));
	SELECT create_distributed_table('sales', 'shop');
	SELECT create_distributed_table('daily', 'shop', colocate_with => 'sales');
	INSERT INTO sales
	SELECT (product + n) % 8, n % 3, product
	FROM generate_series(1, 5000) AS product, generate_series(1, 1 + 2000 / product) AS n});

# What each worker is asked to run.
sub worker_query
{
	my ($query) = @_;
	my $plan = $coordinator->safe_psql('postgres', "EXPLAIN (VERBOSE, COSTS OFF) $query");

	return $plan =~ /Query: (.*)/ ? $1 : die "found no task in:\n$plan";
}

sub exact_counts
{
	my ($sketch) = @_;

	return $coordinator->safe_psql(
		'postgres', qq{
		CREATE TEMP TABLE merged (sketch) AS $sketch;
		CREATE TEMP TABLE truth (item, frequency) AS SELECT product, count(*) FROM sales GROUP BY 1;
		SELECT count(*)
		FROM merged, sketch_recover(sketch, ARRAY(SELECT generate_series(1, 5000)))
		JOIN truth USING (item, frequency)
		WHERE exact});
}

my $merged = q{
	SELECT sum(sketch)
	FROM (SELECT shop, cms_agg(product, 'keys=5000') AS sketch FROM sales GROUP BY shop) AS shops};

like(worker_query($merged), qr/^SELECT (public\.)?sum\(.*cms_agg\(/,
	'grouped by the distribution column, cms_agg and sum run on the workers');
is(exact_counts($merged), 5000, 'and the merged sketch recovers every count');

my %types = sketch_types($coordinator, 'postgres');

for my $prefix (grep { $_ ne 'cms' } sort keys %types)
{
	my $query = "SELECT sum(s) FROM (SELECT ${prefix}_agg(product) AS s FROM sales GROUP BY shop) AS shops";

	like(worker_query($query), qr/sum\(.*${prefix}_agg\(/, "so does ${prefix}_agg");
	is( $coordinator->safe_psql(
			'postgres', qq{
			CREATE TEMP TABLE merged (s) AS $query;
			CREATE TEMP TABLE pulled AS SELECT product FROM sales;
			SELECT s = (SELECT ${prefix}_agg(product) FROM pulled) FROM merged}),
		't', 'to the sketch of all the rows');
}

my $rollup = q{
	INSERT INTO daily
	SELECT shop, day, cms_agg(product, 'keys=5000') FROM sales WHERE product % 2 = HALF GROUP BY 1, 2
	ON CONFLICT (shop, day) DO UPDATE SET sold = daily.sold + excluded.sold};

like(worker_query($rollup =~ s/HALF/0/r), qr/^INSERT INTO \S*daily_\d+.*cms_agg\(/,
	'a co-located rollup is filled on the workers');
$coordinator->safe_psql('postgres', $rollup =~ s/HALF/$_/r) for 0, 1;

like(worker_query('SELECT sum(sold) FROM daily'), qr/sum\(sold\)/, 'and is summed there');
is(exact_counts('SELECT sum(sold) FROM daily'), 5000, 'to a sketch that recovers every count');

unlike(worker_query('SELECT sketch_union_agg(sold) FROM daily'),
	qr/sketch_union_agg\(/, 'sketch_union_agg brings every stored sketch to the coordinator');

my $ungrouped = q{SELECT cms_agg(product, 'keys=5000') FROM sales};

unlike(worker_query($ungrouped), qr/cms_agg\(/, 'without that grouping the rows travel');
is(exact_counts($ungrouped), 5000, 'to the same counts');

like(($coordinator->psql('postgres', q{SELECT sketch_track('v', 'sales', 'product')}))[2],
	qr/which Citus manages/, 'a distributed table cannot be tracked');
like(
	(   $coordinator->psql(
			'postgres', q{
			CREATE TABLE followed (k int);
			SELECT sketch_track('v', 'followed', 'k');
			SELECT create_distributed_table('followed', 'k')}))[2],
	qr/cannot distribute .* triggers/, 'nor a tracked one distributed');

# A user's model reaches the workers as a row.
$coordinator->safe_psql(
	'postgres', q{
	INSERT INTO sketch_model (name, kind, weights)
	SELECT 'ours', kind, weights FROM sketch_model WHERE builtin AND kind = 'ratio' LIMIT 1});

my $with_model = q{SELECT count(sketch_frequency(sold, 1, 'ratio', 'ours')) FROM daily};

like(($coordinator->psql('postgres', $with_model))[2], qr/"ours"/, 'a worker names a model that it lacks');
$coordinator->safe_psql(
	'postgres', q{
	SELECT run_command_on_workers(format(
		'INSERT INTO sketch_model (name, kind, weights, info) VALUES (%L, %L, %L, %L)',
		name, kind, weights, info))
	FROM sketch_model WHERE name = 'ours'});
is($coordinator->safe_psql('postgres', $with_model), 24, 'and uses it once it is copied');

done_testing();
