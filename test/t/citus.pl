# Under Citus, sketches are built and rolled up on the workers, and merged on the coordinator.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Reference;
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
	'postgres', install_command_of('1.0.0') . q{
	CREATE TABLE early AS SELECT n % 8 AS shop, n % 100 AS k FROM generate_series(1, 1000) AS n;
	SELECT create_distributed_table('early', 'shop', shard_count => 2);
	CREATE VIEW early_total AS SELECT sketch_total(cms_agg(k)) FROM early;
	ALTER EXTENSION sketchfreq UPDATE});
like(worker_query('TABLE early_total'), qr/sum\(/, 'after an update, a view of 1.0.0 runs on the workers');
is($coordinator->safe_psql('postgres', 'TABLE early_total'), 1000, 'and counts every row');
$coordinator->safe_psql('postgres', 'DROP TABLE early CASCADE; DROP EXTENSION sketchfreq');
drop_added_scripts();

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

# What each worker is asked to run. Every call is a new session, which has yet to load the library.
sub worker_query
{
	my ($query, $before) = @_;
	my $plan = $coordinator->safe_psql('postgres', ($before // '') . "EXPLAIN (VERBOSE, COSTS OFF) $query");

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

like(worker_query('SELECT sum(sold) FROM daily'), qr/sum\(/, 'and is summed there');
is(exact_counts('SELECT sum(sold) FROM daily'), 5000, 'to a sketch that recovers every count');

like(worker_query('SELECT sketch_union_agg(sold) FROM daily'), qr/sum\(/, 'sketch_union_agg too');
is(exact_counts('SELECT sketch_union_agg(sold) FROM daily'), 5000, 'to the same counts');
is(exact_counts(q{SELECT cms_agg(product, 'keys=5000') FROM sales}), 5000, 'as does an ungrouped cms_agg');

my ($visits, $sketches) = (dashboard_rows(), dashboard_sketches());

$coordinator->safe_psql(
	'postgres', qq{
	CREATE TABLE visits AS $visits;
	CREATE TABLE rollup (shop int, day int, pages cms, users cms, latency cms);
	SELECT create_distributed_table('visits', 'shop'), create_distributed_table('rollup', 'shop', colocate_with => 'visits');
	INSERT INTO rollup SELECT shop, day, $sketches FROM visits GROUP BY shop, day});
check_dashboard($coordinator, 'rollup', 'visits');
like(worker_query(q{SELECT sketch_prefix(sum(pages), 'a') FROM rollup}), qr/sum\(/, 'a filtered sum runs on the workers');

# From here on, each query must give what it gives on a local copy of the rows.
$coordinator->safe_psql(
	'postgres', q{
	CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
	CREATE TYPE pair AS (n int, t text);
	CREATE DOMAIN positive AS int CHECK (VALUE > 0);
	CREATE TABLE shops AS SELECT generate_series(0, 5) AS shop;
	SELECT create_reference_table('shops');
	CREATE TABLE events AS
	SELECT n % 8 AS shop, n % 3 AS day, 1 + n % 301 AS k, 'size=16kB' AS options, n % 4 AS w
	FROM generate_series(1, 3000) AS n;
	CREATE TABLE copied AS TABLE events;
	SELECT create_distributed_table('events', 'shop');
	CREATE VIEW totals AS SELECT cms_agg(k) AS s FROM events;
	CREATE VIEW copied_totals AS SELECT cms_agg(k) AS s FROM copied});

my $loaded = q{LOAD 'sketchfreq';};
my $share = qr/sum\(.*NULL::(public\.)?(cms|tower|\w+_sketch)\)/;

sub gives_local_result
{
	my ($query, $before) = @_;
	my $local = $query =~ s/\bevents\b/copied/gr =~ s/\btotals\b/copied_totals/r;
	my ($status, $output, $errors) = $coordinator->psql(
		'postgres', ($before // '') . qq{
		CREATE TEMP TABLE distributed AS $query;
		CREATE TEMP TABLE local AS $local;
		SELECT count(*) > 0 AND count(*) = (SELECT count(*) FROM distributed)
			AND NOT EXISTS (TABLE local EXCEPT ALL TABLE distributed)
		FROM local});

	return is($output, 't', "right: $query") || diag($errors);
}

sub ships_sketches
{
	my ($query, $before) = @_;

	like(worker_query($query, $before), $share, "on the workers: $query");
	return gives_local_result($query, $before);
}

for my $prefix (sort keys %types)
{
	my @arguments = ('k', 'k, w', q{k, 'topk=8'}, q{k, w, 'topk=8'});
	my $calls = join ', ', map { "${prefix}_agg($arguments[$_]) AS s$_" } 0 .. $#arguments;

	ships_sketches("SELECT $calls FROM events");
	ships_sketches("SELECT day, $calls FROM events GROUP BY day");
	gives_local_result("SELECT shop, $calls FROM events GROUP BY shop");
	gives_local_result("SELECT sketch_union_agg(s) AS a, sum(s) AS b "
		  . "FROM (SELECT ${prefix}_agg(k) AS s FROM events GROUP BY shop, day) AS parts");
}

my @keys = (
	qw(k::smallint k::bigint k::positive k::numeric k::float4 k::float8 k::text k::varchar(9) k::char(9) k::oid),
	q{k::text::name}, q{k::text COLLATE "C"}, q{k > 9}, q{int4send(k)}, q{md5(k::text)::uuid},
	q{date '2025-01-01' + k}, q{timestamp '2025-01-01' + k * interval '1 hour'}, q{to_timestamp(k)},
	q{inet '10.0.0.0' + k}, q{('{sad,fine,glad}'::mood[])[1 + k % 3]}, q{ARRAY[k, day]},
	q{ROW(k, options)}, q{ROW(k, options)::pair}, q{'constant'});

ships_sketches("SELECT cms_agg($_) AS a, cms_agg($_, w, 'topk=8') AS b FROM events") for @keys;

ships_sketches($_)
  for q{SELECT cms_agg(k, options) FROM events},
  q{SELECT cms_agg(k) FILTER (WHERE w = 1), count(*), avg(k) FROM events},
  q{SELECT cms_agg(k) FROM events WHERE k < 0},
  q{SELECT cms_agg(nullif(k, k)) FROM events},
  q{SELECT cms_agg(k, CASE shop WHEN 1 THEN -1 ELSE 9 END) FROM events},
  q{SELECT k FROM events GROUP BY k HAVING sketch_total(cms_agg(day)) = 9},
  q{SELECT k FROM events GROUP BY k ORDER BY sketch_total(cms_agg(day, w)) DESC, k LIMIT 5},
  q{SELECT cms_agg(k) FROM events JOIN shops USING (shop)},
  q{SELECT * FROM sketch_topk((SELECT cms_agg(k, k) FROM events))},
  q{SELECT s FROM totals};

$coordinator->safe_psql('postgres', q{INSERT INTO daily SELECT 99, day, cms_agg(k) FROM events GROUP BY day});
is($coordinator->safe_psql('postgres', q{SELECT sketch_total(sum(sold)) FROM daily WHERE shop = 99}),
	3000, 'an INSERT takes sketches that the coordinator merged');
$coordinator->safe_psql('postgres', q{DELETE FROM daily WHERE shop = 99});

$coordinator->safe_psql(
	'postgres', q{
	CREATE ROLE guest LOGIN;
	GRANT SELECT ON events TO guest;
	REVOKE EXECUTE ON FUNCTION tower_agg(anycompatible) FROM PUBLIC});
is($coordinator->safe_psql('postgres', 'SET ROLE guest; SELECT sketch_total(cms_agg(k)) FROM events'),
	3000, 'a user needs no more rights');
like(($coordinator->psql('postgres', 'SET ROLE guest; SELECT tower_agg(k) FROM events'))[2],
	qr/permission denied|type correctness/, 'and gains none');

for my $query (
	q{SELECT cms_agg(k) FROM events LEFT JOIN shops USING (shop)},
	q{SELECT day, cms_agg(k) FROM events WHERE shop IN (SELECT shop FROM shops) GROUP BY day},
	q{SELECT cms_agg(k, n) FROM (SELECT shop, k, count(*) AS n FROM events GROUP BY 1, 2) AS counted},
	q{WITH few AS MATERIALIZED (SELECT 1 AS k) SELECT cms_agg(day) FROM events JOIN few USING (k)},
	q{SELECT day, sum(cms_agg(k)) OVER (ORDER BY day) FROM events GROUP BY day})
{
	ships_sketches($query, $loaded);
	gives_local_result($query);
}

$coordinator->append_conf('postgresql.conf', q{shared_preload_libraries = 'citus, sketchfreq'});
$coordinator->restart;
like(worker_query(q{SELECT cms_agg(k) FROM events LEFT JOIN shops USING (shop)}),
	$share, "preloaded, it splits a session's first query too");
$coordinator->append_conf('postgresql.conf', q{shared_preload_libraries = 'citus'});
$coordinator->restart;

# These bring the rows to the coordinator, or need only one shard.
gives_local_result($_)
  for q{SELECT cms_agg(DISTINCT k) FROM events},
  q{SELECT cms_agg(DISTINCT shop) FROM events},
  q{SELECT day, cms_agg(k ORDER BY w) FROM events GROUP BY day},
  q{SELECT cms_agg(k), percentile_disc(0.5) WITHIN GROUP (ORDER BY k) FROM events},
  q{SELECT cms_agg(k) OVER (PARTITION BY day) FROM events WHERE k = 1},
  q{SELECT cms_agg(k) FROM events WHERE shop = 1};

is( $coordinator->safe_psql(
		'postgres',
		q{PREPARE p (text, int) AS SELECT sketch_total(cms_agg(k, $1)) FROM events WHERE day = $2;}
		  . q{EXECUTE p ('topk=8', 1);} x 7),
	join("\n", (1000) x 7),
	'a prepared statement gives the same each time');
like(($coordinator->psql('postgres', q{SELECT cms_agg(k, 'topk=' || 1 + w) FROM events}))[2],
	qr/options must be the same/, 'options that change within a shard are refused');
like(($coordinator->psql('postgres', q{SELECT cms_agg(k, 'seed=' || shop % 2) FROM events WHERE shop < 2}))[2],
	qr/different seeds|options must be the same/, 'and so are those that change between shards');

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

# Where Citus can bring it the rows, the coordinator alone needs the model of a new sketch.
$coordinator->safe_psql(
	'postgres', q{
	INSERT INTO sketch_model (name, kind, weights)
	SELECT 'our_lego', kind, weights FROM sketch_model WHERE name = 'lego_v1'});
gives_local_result(q{SELECT lego_agg(k, 'model=our_lego') FROM events},
	'SET citus.allow_aggregate_worker_combine_on_internal_types = off;'
	  x $coordinator->safe_psql('postgres', q{SELECT count(*) FROM pg_settings WHERE name ~ 'combine_on_internal'}));

done_testing();
