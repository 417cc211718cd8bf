# A NOTICE comes when an answer may mislead, names its true cause, and has a hint that works.
use strict;
use warnings;

use SketchTest;
use Test::More;

my $node = start_node('main');

$node->safe_psql('postgres', 'CREATE EXTENSION sketchfreq');

sub run
{
	my ($status, $output, $notices) = $node->psql('postgres', $_[0]);

	die $notices if $status != 0;
	return wantarray ? ($output, $notices) : $notices;
}

# Key 0 has 9 in each hour, just too little to be listed, and 216 in all.
sub day
{
	my ($prefix, $options) = @_;

	return qq{(SELECT sum(s) FROM (
		SELECT ${prefix}_agg(k, w, '$options') AS s FROM generate_series(1, 24) AS h,
			LATERAL (SELECT h * 1000 + i, 10 FROM generate_series(1, 300) AS i UNION ALL SELECT 0, 9) AS v (k, w)
		GROUP BY h) AS hours)};
}

for my $prefix (qw(cms tower lego meta))
{
	like(run('SELECT FROM sketch_topk(' . day($prefix, 'exact=off') . ', 1)'),
		qr/a heavier key may be missing.*up to 240.*larger topk or with exact=on/s,
		"$prefix: a heavy key that no part names");
	is_deeply([ run('SELECT item, frequency FROM sketch_topk(' . day($prefix, $_) . ', 1)') ],
		[ '0|216', '' ], "which $_ finds")
	  for 'exact=off, topk=400', 'exact=on';
}
is_deeply([ run('SELECT item, frequency FROM sketch_topk(' . day('flore', 'exact=off') . ', 1)') ],
	[ '0|216', '' ], 'a flore_sketch names it in its filter');

for my $prefix (qw(cms tower lego meta flore))
{
	is( run(qq{
		SELECT count(*) FROM unnest(ARRAY[1, 20]) AS parts, unnest(ARRAY[1, 10, 50]) AS wanted, LATERAL (
			SELECT sum(s) AS s FROM (
				SELECT ${prefix}_agg(floor(1e5 ^ (abs(hashint4(n)) / 2 ^ 31))::int, 'exact=off') AS s
				FROM generate_series(1, 100000) AS n GROUP BY n % parts) AS t OFFSET 0) AS whole, sketch_topk(s, wanted)}),
		'', "$prefix: an ordinary long-tailed stream gets none");
}

like(run(q{
	SELECT FROM sketch_topk(
		(SELECT cms_agg(k, CASE WHEN k > 100 THEN 1000 ELSE k END, 'exact=off') FROM generate_series(1, 700) AS k)
		- (SELECT cms_agg(k, 999, 'exact=off') FROM generate_series(101, 700) AS k), 3)}),
	qr/a heavier key may be missing/, 'a subtraction that takes the listed keys away');

my $flore = q{(SELECT flore_agg(k, 1 + 900 / k, 'exact=off, topk=5') FROM generate_series(1, 300) AS k)};

like(run("SELECT FROM sketch_topk($flore, 20)"), qr/ranks only 5 .*sketch_resize/s, 'more keys than topk');
is_deeply([ run("SELECT count(*), max(item) FROM sketch_topk(sketch_resize($flore, 'topk=20'), 20, NULL::int)") ],
	[ '20|20', '' ], 'come after a resize, if a filter names them');
is(run("SELECT FROM sketch_heavy_changers($flore, sketch_add($flore, 1), 10)"), '', 'all the changes are no cause for one');

my $crowded = q{(SELECT flore_agg(k, 1 + k % 90, 'exact=off, size=20kB, filter_size=128, bloom_size=16kB')
	FROM generate_series(1, 3000) AS k)};
my $notice = run("SELECT FROM sketch_recover($crowded)");

like($notice, qr/too small for these 3000 keys.*keys=3000.*is memory/s, 'a key log that names every key, in too few counters');
unlike($notice, qr/Pass the keys/, 'is not told to pass them');
is( (run(q{SELECT bool_and(exact) FROM sketch_recover(
		(SELECT cms_agg(k, 1 + k % 90, 'exact=off, keys=3000') FROM generate_series(1, 3000) AS k),
		ARRAY(SELECT generate_series(1, 3000)))}))[0],
	't', 'and the size that it is told works');

done_testing();
