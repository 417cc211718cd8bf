# Every link in the manual leads to a file, and to a heading if it names one.
use strict;
use warnings;

use File::Basename qw(dirname);
use Test::More;

chdir dirname(__FILE__) . '/../..' or die $!;

sub prose
{
	open my $handle, '<', $_[0] or die "$_[0]: $!";
	local $/;
	return <$handle> =~ s/^```.*?^```$//msgr;
}

sub anchors { return map { lc =~ s/[^\w -]//gr =~ tr/ /-/r } prose($_[0]) =~ /^#+ (.*)/mg; }

for my $page (glob '*.md docs/*.md bench/*.md')
{
	my @dead = grep {
		my ($file, $anchor) = split /#/;

		$file = $file eq '' ? $page : dirname($page) . "/$file";
		!-e $file || defined $anchor && !grep { $_ eq $anchor } anchors($file);
	} grep { !/^https?:/ } prose($page) =~ /\]\(([^)]+)\)/g;

	is("@dead", '', "the links of $page");
}

done_testing();
