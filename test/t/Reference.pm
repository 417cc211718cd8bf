# What earlier releases left in test/reference.
package Reference;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Utils;

our @EXPORT = qw(frozen_versions load_reference reference_answers);

sub frozen_versions
{
	my @versions = map { m{reference/(.*)/} } glob 'reference/*/install.sql';

	die 'found no versions in test/reference' unless @versions;
	return @versions;
}

# Into a database that has the extension. Any further arguments are for psql.
sub load_reference
{
	my ($node, $database, $version, @options) = @_;

	$node->safe_psql(
		$database, slurp_file('reference/schema.sql') . qq{
		\\copy sketch_model (name, kind, weights) FROM PROGRAM 'gzip -dc reference/$version/models.copy.gz' (FORMAT binary)
		\\copy reference_values FROM PROGRAM 'gzip -dc reference/$version/values.tsv.gz' (ENCODING 'UTF8')},
		@options);
	return;
}

sub reference_answers
{
	my ($node, $database, @options) = @_;

	return $node->safe_psql($database,
		q{SET client_encoding = 'UTF8'; TABLE reference_answers ORDER BY 1, 2}, @options);
}

1;
