# What earlier releases left in test/reference.
package Reference;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Utils;

our @EXPORT = qw(frozen_versions load_reference reference_answers corrections
  current_version current_script add_script drop_added_scripts install_command_of);

sub frozen_versions
{
	my @versions = map { m{reference/(.*)/} } glob 'reference/*/install.sql';

	die 'found no versions in test/reference' unless @versions;
	return @versions;
}

my @added_scripts;

sub extension_folder
{
	return $ENV{PRIVATE_EXTENSION_FOLDER} || die 'this test adds scripts, so run it with scripts/test';
}

sub current_version
{
	return (slurp_file(extension_folder() . '/sketchfreq.control') =~ /^default_version = '(.*)'/m)[0];
}

sub current_script
{
	return slurp_file(extension_folder() . '/sketchfreq--' . current_version() . '.sql');
}

# Puts sketchfreq--VERSIONS.sql beside the installed scripts, in place of an earlier one.
sub add_script
{
	my ($versions, $text) = @_;

	push @added_scripts, extension_folder() . "/sketchfreq--$versions.sql";
	unlink $added_scripts[-1];
	append_to_file($added_scripts[-1], $text);
	return;
}

sub drop_added_scripts
{
	unlink splice @added_scripts;
	return;
}

# The SQL that installs a release by its own script. That goes in under another name, with an empty
# step to the real one, and takes the weights of its built-in models from the current script.
sub install_command_of
{
	my ($version) = @_;
	my $names = join '|', slurp_file("reference/$version/builtin_models.tsv") =~ /^(\w+)/mg;
	my (undef, @builtin_rows) = split /^(?=INSERT INTO sketch_model)/m, current_script();

	add_script("frozen_$version",
		join '', slurp_file("reference/$version/install.sql"), grep { /^SELECT '($names)'/m } @builtin_rows);
	add_script("frozen_$version--$version", '');
	return "CREATE EXTENSION sketchfreq VERSION 'frozen_$version'; ALTER EXTENSION sketchfreq UPDATE TO '$version';";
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

# For psql: applies later releases' corrections to the table `expected`, which holds this one's answers.
# A corrected answer is still expected of the question that `kept_as` names.
sub corrections
{
	my ($version) = @_;
	my $copies = join '', map { "\\copy corrections FROM '$_'\n" } glob 'reference/*/corrections.tsv';

	return qq{
		CREATE TEMP TABLE corrections
			(version text, name text, question text, answer text, counts bigint[], kept_as text, reason text);
		$copies
		DELETE FROM corrections WHERE version <> '$version';
		INSERT INTO expected SELECT name, kept_as, expected.answer, expected.counts
		FROM expected JOIN corrections USING (name, question)
		WHERE kept_as IS NOT NULL;
		UPDATE expected SET answer = c.answer, counts = c.counts
		FROM corrections AS c WHERE (c.name, c.question) = (expected.name, expected.question);
	};
}

sub reference_answers
{
	my ($node, $database, @options) = @_;

	return $node->safe_psql($database,
		q{SET client_encoding = 'UTF8'; TABLE reference_answers ORDER BY 1, 2}, @options);
}

1;
