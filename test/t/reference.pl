# Every release's stored values and models open, give the answers that they gave, and still merge.
use strict;
use warnings;

use Reference;
use SketchTest;
use Test::More;

my $node = start_node('main');

for my $version (frozen_versions())
{
	my $database = "v$version" =~ tr/./_/r;
	my $query = sub { $node->safe_psql($database, @_) };

	$node->safe_psql('postgres', "CREATE DATABASE $database");
	$query->('CREATE EXTENSION sketchfreq');
	load_reference($node, $database, $version);
	$query->(qq{
		CREATE TABLE answers AS TABLE reference_answers;
		CREATE TABLE expected (LIKE answers);
		CREATE TABLE builtin_models (name text, kind text, digest text);
		\\copy expected FROM 'reference/$version/answers.tsv' (ENCODING 'UTF8')
		\\copy builtin_models FROM 'reference/$version/builtin_models.tsv'});
	$query->(corrections($version));

	is( $query->(q{
		SELECT count(DISTINCT prefix), (SELECT count(DISTINCT kind) FROM sketch_model WHERE NOT builtin),
			(SELECT count(*) >= 4 FROM builtin_models), (SELECT count(*) > 2 * count(DISTINCT name) FROM expected)
		FROM reference_values}),
		'5|5|t|t', "$version has values of each type, models of each kind, and answers");
	is($query->('TABLE builtin_models EXCEPT SELECT name, kind, digest FROM sketch_model WHERE builtin'),
		'', 'its built-in models are unchanged');
	is( $query->('SELECT name, question, answer FROM expected EXCEPT SELECT name, question, answer FROM answers'),
		'', 'its values give the same answers');
	is( $query->(q{
		SELECT name, question, expected.counts, answers.counts
		FROM expected JOIN answers USING (name, question)
		WHERE EXISTS (SELECT FROM unnest(expected.counts, answers.counts) AS t (earlier, now)
			WHERE (abs(now - earlier) <= 2 + earlier / 500) IS NOT TRUE)}),
		'', 'and so do its models, but for rounding');
	is( $query->(q{
		SELECT name FROM reference_values AS r, reference_build(r) AS built WHERE built.value <> r.value}),
		'', 'the same rows still give equal sketches');

	# Older releases wrote older formats.
	is( $query->(q{
		SELECT name FROM reference_values AS r, reference_build(r) AS built
		WHERE built.value::text <> r.value::text}),
		'', 'and the same bytes, on any processor')
	  if $version eq current_version();

	my %types = sketch_types($node, $database);

	is( $query->(qq{
		SELECT bool_and(sketch_total(r.value::$types{$_} + built.value::$types{$_}) = 2 * sketch_total(r.value))
		FROM reference_values AS r, reference_build(r) AS built WHERE prefix = '$_'}),
		't', "a new $types{$_} merges with an old one")
	  for split /\n/, $query->('SELECT DISTINCT prefix FROM reference_values ORDER BY 1');
}

done_testing();
