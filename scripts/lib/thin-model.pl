# Copies a stored model from input to output with most weights of its large tensors set to 0, so
# that it compresses well. It stays a valid model that uses every tensor.
use strict;
use warnings;

use IPC::Run qw(run);

my $HEADER_BYTES = 13;
my $LARGE = 4096;
my $KEPT_ONE_IN = 61;

binmode $_ for *STDIN, *STDOUT;
my $model = do { local $/; <STDIN> };
my $position = $HEADER_BYTES;

sub varint
{
	my ($value, $shift, $byte) = (0, 0);

	do
	{
		$byte = ord substr $model, $position++, 1;
		$value |= ($byte & 127) << $shift;
		$shift += 7;
	} while ($byte > 127);
	return $value;
}

sub skip_string
{
	my $length = varint();

	$position += $length;
	return;
}

skip_string();
for (1 .. varint())
{
	skip_string();

	my $size = varint() * varint();

	substr($model, $position + 4 * $_, 4, "\0\0\0\0")
	  for grep { $size > $LARGE && $_ % $KEPT_ONE_IN } 0 .. $size - 1;
	$position += 4 * $size;
}

my $body = substr $model, $HEADER_BYTES;

run [ 'xxhsum', '-H3' ], \$body, \my $printed or die "xxhsum failed\n";
$printed =~ /([0-9a-f]{16})/ or die "xxhsum printed no digest\n";
print substr($model, 0, $HEADER_BYTES - 8), scalar reverse(pack 'H*', $1), $body;
