# The check of includes that scripts/lint runs, on small made-up trees.
use strict;
use warnings;

use Cwd qw(abs_path);
use File::Basename qw(dirname);
use File::Path qw(make_path);
use File::Temp qw(tempdir);
use Test::More;

my $checker = abs_path(dirname(__FILE__) . '/../../scripts/lib/check-includes.pl');

# Takes each file under src with the headers that it includes, and then any files to report on.
sub findings
{
	my ($tree, @chosen) = @_;
	my %files = ('../server/postgres.h' => '', '../server/utils/array.h' => '', %$tree);

	chdir tempdir(CLEANUP => 1) or die $!;
	make_path('src');
	for my $file (keys %files)
	{
		make_path(dirname("src/$file"));
		open my $handle, '>', "src/$file" or die $!;
		print $handle map { /^</ ? "#include $_\n" : qq{#include "$_"\n} } split ' ', $files{$file};
		close $handle;
	}

	my $output = qx{"$^X" "$checker" src server @chosen};

	die "the status $? does not fit this output: $output" if $? != ($output eq '' ? 0 : 1 << 8);
	chdir '/';
	return $output;
}

my @layers = map { $_ eq 'registry' ? 'registry.h' : $_ eq 'exact' ? 'exact/cursor.h' : "$_/a.h" }
  qw(util nn shape exact types sketch format decode answer train models registry pg);

is(findings({ map { $layers[$_] => "<math.h> @layers[0 .. $_ - 1]" } 0 .. $#layers }),
	'', 'each layer may include all the earlier ones, and the C library');
for my $i (1 .. $#layers)
{
	my ($early, $late) = @layers[ $i - 1, $i ];

	like(findings({ $early => "<math.h> $late", $late => '' }),
		qr{\Asrc/$early:2: $late is in \w+, which comes after \w+\n\z}, "$early may not include $late");
}
like(findings({ 'util/a.c' => $_, 'pg/b.h' => '' }), qr{pg/b.h is in pg}, "nor when it is spelt $_")
  for qw(<pg/b.h> ../pg/b.h ./../util/../pg/b.h);
like(findings({ 'misc/a.c' => '' }), qr{^src/misc/a.c:1: .* none of the layers}, 'a new folder needs a place');

is(findings({ 'pg/keys/a.c' => 'postgres.h <utils/array.h>' }), '', "pg may include the server's headers");
like(findings({ 'nn/a.c' => $_ }), qr{^src/nn/a.c:1: .* only pg may}, "nn may not include $_")
  for qw(postgres.h <postgres.h> <utils/array.h> of/a/later/server.h);

my %papers = ('models/shared.h' => '', 'models/lego/a.h' => '', 'models/meta/a.h' => '');

is( findings({ %papers, 'models/lego/b.c' => 'models/lego/a.h models/shared.h', 'registry.c' => 'models/meta/a.h' }),
	'', 'a paper includes itself and what the papers share, and the registry any paper');
like(findings({ %papers, $_ => 'models/meta/a.h' }), qr{^src/$_:1: .* one paper}, "$_ may not include another paper")
  for qw(models/lego/b.c models/shared.h);

my %chain = (
	(map { ("util/$_.c" => "util/$_.h", "util/$_.h" => '') } qw(a b c)),
	'util/a.c' => 'util/a.h util/b.h util/c.h',
	'util/b.h' => 'util/c.h');
my %circle = (%chain, 'util/a.c' => 'util/a.h util/b.h', 'util/c.c' => 'util/c.h a.h', 'util/d.c' => 'util/a.h');

is(findings(\%chain), '', 'two ways to one header are no circle');
is( findings(\%circle),
	"src/util/a.c:2: these include each other in a circle: util/a -> util/b -> util/c -> util/a\n",
	'a circle through source files and headers is reported once');
like(findings({ 'nn/a.h' => 'nn/b.h', 'nn/b.h' => 'nn/a.h' }), qr{nn/a -> nn/b -> nn/a}, 'and one of two headers');
like(findings(\%circle, 'src/util/c.c'), qr{circle}, 'a file that takes part in a finding gets it');
is(findings(\%circle, 'src/util/d.c'), '', 'and another file does not');

for my $header ('sketch/sketch.h', map { "counters/$_.h" } qw(counters filter key_log light heavy))
{
	is(findings({ 'decode/view.c' => $header, $header => '' }), '', "the view's maker may include $header");
	like(findings({ "decode/$_/a.c" => $header, $header => '' }), qr{only the view}, "decode/$_ may not")
	  for qw(point recover statistics);
}
like(
	findings({ 'decode/point/a.c' => 'decode/view.h', 'decode/view.h' => 'sketch/sketch.h', 'sketch/sketch.h' => '' }),
	qr{decode/view.h, and so sketch/sketch.h},
	'nor through another header');

like(findings({ $_->[0] => $_->[1], $_->[1] => '' }), qr{inside one form}, "$_->[0] may not include $_->[1]")
  for [qw(counters/a.c exact/cursor.h)], [qw(exact/a.c counters/row.h)], [qw(pg/a.c exact/run.h)],
  [qw(pg/a.c counters/sample.h)];
is(findings({ 'sketch/a.c' => 'exact/run.h counters/counters.h', 'exact/run.h' => '', 'counters/counters.h' => '' }),
	'', 'a sketch may include both forms');
like(
	findings({ 'pg/a.c' => 'answer/a.h', 'answer/a.h' => 'counters/counters.h', 'counters/counters.h' => '' }),
	qr{answer/a.h, and so counters/counters.h},
	'pg may not reach the counters through another header');

done_testing();
