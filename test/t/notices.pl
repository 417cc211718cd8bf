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
	my $bound = $prefix =~ /cms|tower/ ? 216 : 240;

	like(run('SELECT FROM sketch_topk(' . day($prefix, 'exact=off') . ', 1)'),
		qr/a heavier key may be missing.*up to $bound.*larger topk or with exact=on/s,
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

# The list has room for few of the keys that tie, and which it holds depends on the order of the rows.
run(q{
	CREATE TABLE links AS SELECT md5(n::text) AS url, md5(n || '/' || i) AS arrival
	FROM generate_series(1, 60000) AS n, generate_series(1, greatest(1, floor(12 / n::float8 ^ 0.2::float8)::int)) AS i;
	CREATE TABLE link_counts AS SELECT url, count(*) FROM links GROUP BY url});
for my $options ('size=32kB', 'size=32kB, filter=20', 'size=1MB', 'exact=on')
{
	run("DROP TABLE IF EXISTS built; CREATE TABLE built AS SELECT cms_agg(url, '$options' ORDER BY arrival) AS s FROM links");
	for my $k (1, 50)
	{
		my ($is_right, $notice) = run(qq{
			SELECT min(count) FILTER (WHERE item IS NOT NULL) >= max(count) FILTER (WHERE item IS NULL)
			FROM link_counts LEFT JOIN sketch_topk((TABLE built), $k) ON item = url});

		like($notice, $is_right ne 't' ? qr/heavier key may be missing/ : $options eq 'exact=on' ? qr/^$/ : qr/^($|.*heavier)/,
			"the top $k with $options is right, or comes with one");
	}
}

sub changers
{
	my ($options) = @_;

	return run(qq{
		WITH views AS (
			SELECT d, md5(n::text) AS page, CASE WHEN n <= 300 THEN 5000 + d * (n % 3) ELSE 1 END AS hits
			FROM generate_series(1, 2) AS d, generate_series(1, 20000) AS n UNION ALL SELECT 2, 'newcomer', 4000)
		SELECT item FROM sketch_heavy_changers((SELECT cms_agg(page, hits, '$options') FROM views WHERE d = 1),
			(SELECT cms_agg(page, hits, '$options') FROM views WHERE d = 2), 1)});
}

like(scalar changers('exact=off'), qr/a larger change may be missing.*without a name.*larger topk or with exact=on/s,
	'the largest change is of a key that neither sketch names');
is_deeply([ changers($_) ], [ 'newcomer', '' ], "which $_ finds") for 'exact=off, topk=400', 'exact=on';

like(run(q{SELECT FROM sketch_counts((SELECT cms_agg(k, 1 + 900 / k, 'topk=256, exact=off, sample=1') FROM generate_series(1, 257) AS k))}),
	qr/by name.*Pass the keys/s, 'one key without a name, which the sample does not show');

for my $call ('sketch_topk(s', 'sketch_heavy_changers(before, after')
{
	my $query = q{SELECT count(*) FROM (SELECT cms_agg(1) AS s, cms_agg(1) AS before, cms_agg(2) AS after) AS t, };
	my ($rows, $notice) = run("$query $call, NULL::int)");

	is($rows, 0, "$call, NULL::int) gives no rows");
	cmp_ok((run($query . ($notice =~ /k is NULL.*as in (.*\))/s)[0]))[0], '>', 0, 'and a call that does');
}

run(q{
	CREATE TABLE sized AS SELECT cms_agg(k, 1 + k % 90, 'exact=off, keys=3000') AS s, array_agg(k) AS keys
	FROM generate_series(1, 3000) AS k;
	CREATE TABLE overdrawn AS SELECT k, sketch_add(s, k, -2 - k % 90) AS s, keys FROM sized, generate_series(1, 3000) AS k
	WHERE sketch_frequency(s, k) > 1 + k % 90 LIMIT 1});
$notice = run('SELECT FROM overdrawn, sketch_recover(s, keys)');
like($notice, qr/more was subtracted.*add back/s, 'too much was subtracted');
unlike($notice, qr/Keys are missing/, 'so the list is not blamed');
is_deeply([ run('SELECT bool_and(exact) FROM overdrawn, sketch_recover(sketch_add(s, k, 2 + k % 90), keys)') ],
	[ 't', '' ], 'and adding the rows back mends it');

like(run(q{SELECT sketch_error(s, 'auto') FROM sized}), qr/one key at a time.*sketch_error\(s, keys\)/s, 'the error of auto');
is_deeply([ run('SELECT sketch_error(s, keys) FROM sized') ], [ '(0,0,256)', '' ], 'is none with the keys');
like(($node->psql('postgres', q{SELECT sketch_error(s, 'flore') FROM sized}))[2], qr/sketch_error\(s, keys, method, model\)/,
	'a model of histories needs the keys');
is((run(q{SELECT (sketch_error(s, keys, 'flore', 'flore_v1')).sample_size FROM sized}))[0], 256, 'and is measured with them');

done_testing();
