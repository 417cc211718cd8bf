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

sub after_tracking { return $node->safe_psql('tracking', @_); }

my $by_shop_is_right = q{SELECT sum(sketch) = (SELECT cms_agg(product_id, 'size=1MB') FROM sales) FROM by_shop};

is(after_tracking($by_shop_is_right), 't', 'a tracker that starts late and changes its options counts every row');
is( after_tracking(q{SELECT count(DISTINCT bucket) FILTER (WHERE bucket < '2025-03-08'), sketch_to_jsonb(sum(sketch)) FROM hourly}),
	$node->safe_psql('shop', q{SELECT 6, sketch_to_jsonb(cms_agg(product_id, quantity)) FROM sales WHERE day >= '2025-03-02'}),
	'rolling hours up into days loses nothing');
is( after_tracking('SELECT name, source, active, key, bucket FROM sketch_tracked ORDER BY name::text'),
	"by_shop|sales|t|product_id|\nhourly|sales|t|product_id|01:00:00\nmoved|movements|t|product_id|",
	'the trackers are listed');
after_tracking(
	q{
	BEGIN;
	LOCK sales;
	CREATE TABLE sales_new (LIKE sales INCLUDING ALL);
	INSERT INTO sales_new TABLE sales;
	ALTER TABLE sales RENAME TO sales_old;
	ALTER TABLE sales_new RENAME TO sales;
	ALTER VIEW by_shop RENAME TO by_shop_old;
	SELECT sketch_track('by_shop', 'sales', 'product_id', options => 'size=1MB', group_by => '{shop}', backfill => false);
	INSERT INTO by_shop TABLE by_shop_old;
	SELECT sketch_untrack('by_shop_old');
	COMMIT;
	INSERT INTO sales (day, shop, product_id) VALUES (current_date, 1, 42)});
is(after_tracking($by_shop_is_right), 't', 'the same steps move a tracker to a rebuilt table');

done_testing();
