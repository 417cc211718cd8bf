# Over postgres_fdw, sketches are built on the shards and merged on the coordinator.
use strict;
use warnings;

use SketchTest;
use Test::More;

my $coordinator = start_node('coordinator', 'enable_partitionwise_aggregate = on');

$coordinator->safe_psql(
	'postgres', q{
	CREATE EXTENSION sketchfreq;
	CREATE EXTENSION postgres_fdw;
	CREATE TABLE sales (shop int, product int) PARTITION BY LIST (shop);
	CREATE TABLE summary (sketch cms);
	CREATE TABLE sold (shop int, sketch cms) PARTITION BY LIST (shop)});

my @shards;

for my $number (1, 2)
{
	my $shard = start_node("shard$number");
	my ($host, $port) = ($shard->host, $shard->port);
	my $shops = join ', ', $number, $number + 2;

	$shard->safe_psql(
		'postgres', q{
		CREATE EXTENSION sketchfreq;
		CREATE TABLE sales (shop int, product int);
		CREATE VIEW summary AS SELECT cms_agg(product, 'keys=5000') AS sketch FROM sales;
		SELECT sketch_track('sold', 'sales', 'product', options => 'keys=5000', group_by => '{shop}')});
	$coordinator->safe_psql(
		'postgres', qq{
		CREATE SERVER shard$number FOREIGN DATA WRAPPER postgres_fdw
		OPTIONS (host '$host', port '$port', dbname 'postgres', extensions 'sketchfreq', batch_size '1000');
		CREATE USER MAPPING FOR CURRENT_USER SERVER shard$number;
		CREATE FOREIGN TABLE sales$number PARTITION OF sales FOR VALUES IN ($shops)
		SERVER shard$number OPTIONS (table_name 'sales');
		CREATE FOREIGN TABLE sold$number PARTITION OF sold FOR VALUES IN ($shops)
		SERVER shard$number OPTIONS (table_name 'sold');
		CREATE FOREIGN TABLE summary$number () INHERITS (summary)
		SERVER shard$number OPTIONS (table_name 'summary')});
	push @shards, $shard;
}

$coordinator->safe_psql(
	'postgres', q{
	CREATE TABLE rows AS
	SELECT 1 + (product + n) % 4 AS shop, product
	FROM generate_series(1, 5000) AS product, generate_series(1, 1 + 2000 / product) AS n;
	INSERT INTO sales TABLE rows;
	ANALYZE sales});

sub remote_queries
{
	my ($query) = @_;

	return $coordinator->safe_psql('postgres', "EXPLAIN (VERBOSE, COSTS OFF) $query") =~
	  /Remote SQL: (.*)/g;
}

sub exact_counts
{
	my ($sketch) = @_;

	return $coordinator->safe_psql(
		'postgres', qq{
		SELECT count(*)
		FROM sketch_recover(($sketch), ARRAY(SELECT generate_series(1, 5000)))
		JOIN (SELECT product, count(*) FROM rows GROUP BY 1) AS truth (item, frequency)
		USING (item, frequency)
		WHERE exact});
}

my $merged = q{
	SELECT sum(sketch)
	FROM (SELECT shop, cms_agg(product) AS sketch FROM sales GROUP BY shop) AS shops};

is(scalar(grep { /cms_agg\(product.*GROUP BY/ } remote_queries($merged)),
	2, 'grouped by the partition key, cms_agg runs on both shards');
is(exact_counts($merged), 5000, 'and the merged sketch recovers every count');

my %types = sketch_types($coordinator, 'postgres');

for my $prefix (grep { $_ ne 'cms' } sort keys %types)
{
	my $query = $merged =~ s/cms_agg/${prefix}_agg/r;

	is(scalar(grep { /${prefix}_agg\(/ } remote_queries($query)), 2, "so does ${prefix}_agg");
	is($coordinator->safe_psql('postgres', "SELECT ($query) = ${prefix}_agg(product) FROM rows"),
		't', 'to the sketch of all the rows');
}

my $ungrouped = 'SELECT cms_agg(product) FROM sales';

is_deeply([ remote_queries($ungrouped) ], [ ('SELECT product FROM public.sales') x 2 ],
	'without that grouping the rows travel');
is($coordinator->safe_psql('postgres', "SELECT ($ungrouped) = ($merged)"), 't', 'to the same sketch');

for my $prefix (sort keys %types)
{
	for my $arguments (q{product, 'topk=8'}, q{product, shop, 'topk=8'})
	{
		my $call = "${prefix}_agg($arguments)";
		my $query = $merged =~ s/cms_agg\(product\)/$call/r;

		is(scalar(grep { /${prefix}_agg\(.*topk=8/ } remote_queries($query)), 2, "$call runs on both shards");
		is($coordinator->safe_psql('postgres', "SELECT ($query) = $call FROM rows"),
			't', 'to the sketch of all the rows');
	}
}

my $ranked = q{
	SELECT shop, sketch_total(cms_agg(product, 'topk=8')) FROM sales GROUP BY shop
	HAVING sketch_total(cms_agg(product, 'topk=9')) > 0 ORDER BY 2 DESC, 1};

is(scalar(grep { /cms_agg\(product/ } remote_queries($ranked)), 2, 'so do calls in HAVING and ORDER BY');
is($coordinator->safe_psql('postgres', $ranked), $coordinator->safe_psql('postgres', $ranked =~ s/sales/rows/r),
	'with the result of a local table');
like((remote_queries(q{SELECT cms_agg(product, 'topk=8') FROM sales1}))[0],
	qr/cms_agg/, 'one foreign table needs no grouping');
unlike((remote_queries(q{SELECT lego_agg(product, 'model=lego_v1') FROM sales1}))[0],
	qr/lego_agg/, 'a call that names a model stays where the model is known');

my $summarized = 'SELECT sum(sketch) FROM summary';

is_deeply([ remote_queries($summarized) ], [ ('SELECT sketch FROM public.summary') x 2 ],
	'a view on each shard takes options, and sends one sketch');
is(exact_counts($summarized), 5000, 'which recovers every count');

my $tracked = 'SELECT sum(sketch) FROM sold';

is_deeply([ remote_queries($tracked) ], [ ('SELECT sketch FROM public.sold') x 2 ],
	'tracking views on the shards send only sketches');
is(exact_counts($tracked), 5000, 'which recover every count');

# A user's model reaches a shard as a row.
$coordinator->safe_psql(
	'postgres', q{
	INSERT INTO sketch_model (name, kind, weights)
	SELECT 'ours', kind, weights FROM sketch_model WHERE builtin AND kind = 'ratio' LIMIT 1;
	CREATE FOREIGN TABLE shard1_models (name text, kind text, weights bytea, info jsonb)
	SERVER shard1 OPTIONS (table_name 'sketch_model');
	INSERT INTO shard1_models SELECT name, kind, weights, info FROM sketch_model WHERE name = 'ours'});

my $with_model = q{SELECT sketch_frequency(sketch, 1, 'ratio', 'ours') FROM sold WHERE shop = 1};

is($shards[0]->safe_psql('postgres', $with_model), $coordinator->safe_psql('postgres', $with_model),
	'a copied model answers on a shard as on the coordinator');

my ($visits, $sketches) = (dashboard_rows(), dashboard_sketches());
my $rollup = '(shop int, day int, pages cms, users cms, latency cms)';

$shards[0]->safe_psql('postgres', "CREATE TABLE rollup $rollup");
$coordinator->safe_psql(
	'postgres', qq{
	CREATE TABLE visits AS $visits;
	CREATE FOREIGN TABLE rollup $rollup SERVER shard1;
	INSERT INTO rollup SELECT shop, day, $sketches FROM visits GROUP BY shop, day});
check_dashboard($coordinator, 'rollup', 'visits');

done_testing();
