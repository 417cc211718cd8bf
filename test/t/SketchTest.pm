# What the TAP tests share: a running server, and the sketch types that it offers.
package SketchTest;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Cluster;

our @EXPORT = qw(start_node sketch_types);

# Any further arguments are lines for postgresql.conf.
sub start_node
{
	my ($name, @settings) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name);

	$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
	$node->append_conf('postgresql.conf', join("\n", 'jit = off', @settings));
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

1;
