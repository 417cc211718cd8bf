# Input at each limit works, and input past it is refused before it can take much memory.
use strict;
use warnings;

use SketchTest;
use Test::More;

plan skip_all => 'the cap needs Linux' unless -r '/proc/self/status';

my $SPARE_MEGABYTES = 48;
my $node = start_node('main', 'max_parallel_workers_per_gather = 0');

# The large inputs are stored compressed, so only unpacking them would pass the cap.
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION sketchfreq;
	CREATE CAST (text AS bytea) WITHOUT FUNCTION;
	CREATE TABLE large AS
	SELECT repeat(repeat('x', 1000), 64000) AS words, ARRAY[repeat(repeat('x', 1000), 64000)] AS list,
		repeat(repeat('x', 1024), 501 * 1024)::bytea AS weights;
	CREATE TABLE history AS
	SELECT flore_agg(n, 1 + n % 5, 'size=1kB, topk=0') AS s FROM generate_series(1, 60) AS n});

my %types = sketch_types($node, 'postgres');

# The answer, or the error. The cap lies a little above what the backend has when it starts.
sub under_cap
{
	my ($sql) = @_;
	my (undef, $answer, $error) = $node->psql(
		'postgres', qq{
		SET client_min_messages = warning;
		SELECT pg_backend_pid() AS backend, ($SPARE_MEGABYTES << 20) + 1024 *
			substring(pg_read_file('/proc/self/status') FROM 'VmData:\\s*(\\d+)')::bigint AS cap \\gset
		\\setenv BACKEND :backend
		\\setenv CAP :cap
		\\! prlimit --pid \$BACKEND --data=\$CAP
		$sql},
		extra_params => [ '-v', 'VERBOSITY=verbose' ]);

	return $error eq '' ? $answer : $error;
}

sub nested
{
	my ($depth) = @_;

	return 'ROW(' x $depth . '1' . ')' x $depth;
}

like(under_cap('SELECT length(md5(words)) FROM large'), qr/53200: out of memory/, 'the cap is in force');

for my $prefix (sort keys %types)
{
	my %allowed = (
		'the largest size' => "${prefix}_agg(1, 'size=256MB')",
		'the longest lists' => "${prefix}_agg(1, 'topk=100000, sample=100000')",
		'the longest key' => "${prefix}_agg(repeat('x', 2 << 20))",
		'the deepest key' => "${prefix}_agg(@{[ nested(16) ]})");
	my %refused = (
		'a larger size' => [ "${prefix}_agg(1, 'size=257MB')", qr/22023.*256MB/s ],
		'a longer topk' => [ "${prefix}_agg(1, 'topk=100001')", qr/22023.*100000/s ],
		'a larger sample' => [ "${prefix}_agg(1, 'sample=100001')", qr/22023.*100000/s ],
		'long options' => [ "${prefix}_empty(repeat(' ', 4097))", qr/(22023|54000).*4096/s ],
		'a longer key' => [ "${prefix}_agg(repeat('x', (2 << 20) + 1))", qr/54000: key is too long/ ],
		'a huge key' => [ "${prefix}_agg(words) FROM large", qr/54000: key is too long/ ],
		'a huge array as a key' => [ "${prefix}_agg(list) FROM large", qr/54000: key is too long/ ],
		'a huge key to add' => [ "sketch_add(${prefix}_empty(), words) FROM large", qr/54000: key is too long/ ],
		'a huge key to probe' =>
		  [ "sketch_frequency((SELECT ${prefix}_agg('a'::text)), words) FROM large", qr/54000: key is too long/ ],
		'a deeper key' => [ "${prefix}_agg(@{[ nested(17) ]})", qr/54000: key is too complex/ ]);

	is(under_cap("SELECT sketch_total($allowed{$_})"), 1, "$prefix takes $_") for sort keys %allowed;
	like(under_cap("SELECT $refused{$_}[0]"), $refused{$_}[1], "$prefix refuses $_") for sort keys %refused;
}

# NULLs take a bit each.
my $long_list = 'array_fill(NULL::int, ARRAY[100000001])';

like(under_cap("SELECT sketch_recover(s, $long_list) FROM history"),
	qr/54000: key list is too long/, 'recovery refuses a list of over 100 million keys');
like(under_cap("SELECT sketch_train('m', 'flore', ARRAY[s], $long_list) FROM history"),
	qr/54000: key list is too long/, 'and so does training');
like(under_cap("INSERT INTO sketch_model (name, kind, weights) SELECT 'm', 'ratio', weights FROM large"),
	qr/54000: model is too large/, 'a model of over 500MB is refused');

# These need more than the cap, for OpenBLAS and to tell the keys apart.
is( $node->safe_psql(
		'postgres', q{
		SET client_min_messages = warning;
		SELECT sketch_train('m', 'flore', array_fill(s, ARRAY[501]), 'steps=1') ->> 'snapshots' FROM history}),
	500,
	'training keeps the last 500 sketches of a history');
$SPARE_MEGABYTES = 256;
like(under_cap("SELECT sketch_train('m', 'flore', ARRAY[s], ARRAY(SELECT generate_series(0, 4 << 20))) FROM history"),
	qr/54000: history has too many keys/, 'and refuses more keys than a model can hold');

done_testing();
