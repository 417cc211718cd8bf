# Runs the sql blocks of the README and of each page of the manual, in order, in a database for each.
# An output block that comes straight after one must be what psql prints.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use SketchTest;
use Test::More;

my $node = start_node('docs', "timezone = 'UTC'");

create_shop($node);

sub trimmed
{
	return $_[0] =~ s/[ ]+$//mgr =~ s/\A\n+|\n+\z//gr;
}

my @pages = glob 'manual/*.md';

cmp_ok(scalar(@pages), '>', 5, 'the manual is there');
for my $page (@pages)
{
	my ($name) = $page =~ m{/([\w-]+)\.md$};
	my $text = slurp_file($page);
	my $template = $name eq 'README' ? 'template0' : 'shop';
	my $number = 0;

	$node->safe_psql('postgres', qq{CREATE DATABASE "$name" TEMPLATE $template});
	while ($text =~ /^```sql\n(.*?)^```\n(?:\n```output\n(.*?)^```\n)?/msg)
	{
		my ($sql, $expected) = ($1, $2);
		my ($status, $output, $errors) =
		  $node->psql($name, $sql, extra_params => [ '-P', 'format=aligned', '-P', 'tuples_only=off' ]);

		$number++;
		is($status, 0, "$name: block $number runs") or diag($errors);
		is(trimmed($output), trimmed($expected), "$name: block $number prints what the page shows")
		  if defined $expected;
	}
}

done_testing();
