# What the TAP tests share: a running server, the sketch types that it offers, and example data.
package SketchTest;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Cluster;
use Test::More;

our @EXPORT = qw(check_dashboard create_shop dashboard_rows dashboard_sketches earlier_releases start_node sketch_types
  test_seed);

sub test_seed { return $ENV{TEST_SEED} // 1; }

# The versions that an update script starts from.
sub earlier_releases
{
	my %versions = map { /--(\d[\d.]*)--\d[\d.]*\.sql$/ ? ($1 => 1) : () } glob "$ENV{PRIVATE_EXTENSION_FOLDER}/sketchfreq--*";

	die 'found no update scripts; run this test with scripts/test' unless %versions;
	return sort keys %versions;
}

# Any further arguments are lines for postgresql.conf.
sub start_node
{
	my ($name, @settings) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name);

	$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
	$node->append_conf('postgresql.conf', join("\n", 'jit = off', 'sketchfreq.track_seed = ' . test_seed(), @settings));
	$node->start;
	return $node;
}

# Maps each type's prefix to its name.
sub sketch_types
{
	my ($node, $database) = @_;
	my @types = split /\n/, $node->safe_psql(
		$database, q{
		SELECT source.typname
		FROM pg_cast
		JOIN pg_type AS source ON source.oid = castsource
		JOIN pg_type AS target ON target.oid = casttarget
		WHERE target.typname = 'freq_sketch' AND castcontext = 'i'});

	die "found no sketch types in $database" unless @types;
	return map { s/_sketch$//r => $_ } @types;
}

# The database that the manual's examples assume.
sub create_shop
{
	my ($node) = @_;

	$node->safe_psql('postgres', 'CREATE DATABASE shop');
	$node->safe_psql(
		'shop', q{
		CREATE EXTENSION sketchfreq;
		CREATE TABLE products AS SELECT generate_series(1, 3000) AS id;
		CREATE TABLE sales (day date, sold_at timestamptz, shop int, product_id int, quantity int);
		INSERT INTO sales
		SELECT sold_at::date, sold_at, 1 + n % 7, 3000 ^ (abs(hashint4(n) % 100000) / 1e5::float8), 1 + n % 3
		FROM generate_series(0, 39999) AS n,
			CAST(timestamptz '2025-03-01' + n * interval '20 seconds' AS timestamptz) AS sold_at});
	return;
}

# Three days of visits, on which keys both recur and arrive.
sub dashboard_rows
{
	return q{SELECT n, n % 8 AS shop, n / 1000 AS day, 1 + n * n / 97 % (n / 2 + 9) AS k FROM generate_series(0, 2999) AS n};
}

# The columns of a rollup of those rows. Some 150 pages fit the allowance, and a sum of thousands does not.
sub dashboard_sketches
{
	return q{cms_agg(md5(k::text), 'size=4kB, topk=8, sample=8') AS pages, cms_agg(k) AS users,
		cms_agg(sketch_round(k / 7::float8, 3)) AS latency};
}

# Each query on a table of those, with a column `day`, must give what another does on the rows (day, k).
sub check_dashboard
{
	my ($node, $rollup, $rows) = @_;
	my $pages = "(SELECT md5(k::text) AS page, count(*) FROM $rows GROUP BY 1) AS pages";
	my $first_days = "(SELECT k, min(day) AS day FROM $rows GROUP BY k) AS first_days";
	my %queries = (
		"SELECT sketch_is_exact(sum(pages)), sketch_is_exact(sketch_resize(sum(pages), '')) FROM $rollup" =>
		  'SELECT true, false',
		"SELECT item, frequency FROM sketch_counts((SELECT sketch_require_exact(sum(pages)) FROM $rollup))" =>
		  "SELECT * FROM $pages",
		"SELECT sketch_to_jsonb(sketch_prefix(sum(pages), 'a')) FROM $rollup" =>
		  "SELECT jsonb_object_agg(page, count) FROM $pages WHERE page LIKE 'a%'",
		"SELECT item, frequency FROM sketch_topk((SELECT sum(sketch_prefix(pages, 'b')) FROM $rollup), 5)" =>
		  "SELECT * FROM $pages WHERE page LIKE 'b%' ORDER BY count DESC, page COLLATE \"C\" LIMIT 5",
		"SELECT sketch_total(sum(sketch_between(users, 10, 99) * 6 / 2)) FROM $rollup" =>
		  "SELECT 3 * count(*) FROM $rows WHERE k BETWEEN 10 AND 99",
		"SELECT sketch_distinct(sum(sketch_remove(sketch_keep(users, ARRAY[1, 2, 3]), ARRAY[2]))) FROM $rollup" =>
		  "SELECT count(DISTINCT k) FROM $rows WHERE k IN (1, 3)",
		"SELECT day, sum(frequency) FROM $rollup, sketch_frequencies(users, ARRAY[1, 2]) GROUP BY day" =>
		  "SELECT day, count(*) FILTER (WHERE k IN (1, 2)) FROM $rows GROUP BY day",
		"SELECT sketch_percentile(sum(latency), 0.99, NULL::float8) FROM $rollup" =>
		  "SELECT sketch_round(percentile_disc(0.99) WITHIN GROUP (ORDER BY k) / 7::float8, 3) FROM $rows",
		"SELECT day, sketch_distinct(sketch_first_seen(sum(users)) OVER (ORDER BY day)) FROM $rollup GROUP BY day" =>
		  "SELECT day, count(*) FROM $first_days GROUP BY day",
		"SELECT sketch_overlap(sum(users), sum(users) FILTER (WHERE day = 1)), sketch_distance(sum(users), sum(users * 2))
			FROM $rollup" => "SELECT count(DISTINCT k), 0 FROM $rows WHERE day = 1",
		"SELECT item FROM sketch_anomalies((SELECT sketch_add(sum(users), -1, 500) FROM $rollup WHERE day = 2),
			ARRAY(SELECT sum(users) FROM $rollup WHERE day < 2 GROUP BY day ORDER BY day), 1)" => 'SELECT -1');

	for my $query (sort keys %queries)
	{
		my ($found, $expected) = map { join "\n", sort split /\n/, $node->safe_psql('postgres', $_) } $query, $queries{$query};

		is($found, $expected, $query =~ s/\s+/ /gr);
	}
	return;
}

1;
