# What the TAP tests share: a running server, the sketch types that it offers, and example data.
package SketchTest;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Cluster;

our @EXPORT = qw(create_shop earlier_releases start_node sketch_types test_seed);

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

1;
