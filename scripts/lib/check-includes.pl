# usage: perl check-includes.pl SOURCE_FOLDER SERVER_HEADER_FOLDER [FILE...]
#
# Holds the includes to the layers of docs/architecture.md. Prints a line for each finding, and
# fails if there is one. Given files, it reports only the findings that they take part in.
use strict;
use warnings;

use File::Basename qw(dirname);
use File::Find qw(find);

# A file may include its own layer and earlier ones.
my @LAYERS = qw(util nn shape exact counters types sketch format decode answer train models registry pg);
my %RANK = map { $LAYERS[$_] => $_ } 0 .. $#LAYERS;

# Decoders get a plain view of the counters, and so never learn what stands in front of them.
my $DECODER = qr{^decode/(point|recover|statistics)/};
my $WHOLE_SKETCH = qr{^(sketch/sketch|counters/(counters|light|heavy|filter|key_log))\.h$};

# Neither form knows of the other. The server layer reads keys through these, and counters through answer/.
my %IS_FORM = map { $_ => 1 } qw(exact counters);
my $OPEN_TO_SERVER = qr{^exact/(counts|cursor|pair)\.h$};

my ($source, $server, @chosen) = @ARGV;
die "usage: check-includes.pl SOURCE_FOLDER SERVER_HEADER_FOLDER [FILE...]\n"
  unless defined $server && -d $source && -d $server;

my %is_chosen = map { s{^\Q$source\E/}{}r => 1 } @chosen;
my %includes;    # for each file, those of the project: {file, line, header}
my $findings = 0;

# The finding stands at the first of the includes that make it up.
sub report
{
	my ($text, @steps) = @_;

	return if @chosen && !grep { $is_chosen{ $_->{file} } } @steps;
	print "$source/$steps[0]{file}:$steps[0]{line}: $text\n";
	$findings++;
	return;
}

sub layer_of { return $_[0] =~ s{[/.].*}{}r; }
sub module_of { return $_[0] =~ s{\.[ch]$}{}r; }
sub paper_of { return $_[0] =~ m{^models/([^/]+)/} ? $1 : ''; }

# The file of the project that the compiler would take, if any.
sub resolve
{
	my ($file, $name, $is_quoted) = @_;

	for my $path ($is_quoted ? dirname($file) . "/$name" : (), $name)
	{
		my $plain = $path =~ s{(^|/)\K(\./)+}{}gr;

		1 while $plain =~ s{(^|/)\K[^/.]+/\.\./}{};
		return $plain if $includes{$plain};
	}
	return;
}

sub read_includes
{
	my ($file) = @_;

	open my $handle, '<', "$source/$file" or die "cannot read $source/$file: $!\n";
	while (<$handle>)
	{
		my ($opening, $name) = /^\s*#\s*include\s*(["<])([^">]+)/ or next;
		my $include = { file => $file, line => $., header => scalar resolve($file, $name, $opening eq '"') };

		if (defined $include->{header})
		{
			push @{ $includes{$file} }, $include;
		}
		elsif (layer_of($file) ne 'pg' && ($opening eq '"' || -f "$server/$name"))
		{
			report("$name is not ours or the C library's, and only pg may include the server's headers", $include);
		}
	}
	close $handle;
	return;
}

sub check_direction
{
	my ($include) = @_;
	my ($file, $header) = @$include{qw(file header)};
	my ($ours, $theirs) = (layer_of($file), layer_of($header));

	return unless exists $RANK{$ours} && exists $RANK{$theirs};
	report("$header is in $theirs, which comes after $ours", $include) if $RANK{$theirs} > $RANK{$ours};
	report("$header belongs to one paper, and no other model may include it", $include)
	  if $ours eq 'models' && paper_of($header) && paper_of($header) ne paper_of($file);
	return;
}

# The shortest chain of includes that starts with $first and ends in a header that is wanted.
sub chain_from
{
	my ($first, $includes_after, $is_wanted) = @_;
	my @chains = ([$first]);
	my %seen;

	while (my $chain = shift @chains)
	{
		my $header = $chain->[-1]{header};

		return @$chain if $is_wanted->($header);
		push @chains, map { [ @$chain, $_ ] } $includes_after->($header) unless $seen{$header}++;
	}
	return;
}

sub check_plain_view
{
	my ($include) = @_;

	# A decoder's header answers for itself.
	return if $include->{file} !~ $DECODER || $include->{header} =~ $DECODER;

	my @chain = chain_from($include, sub { @{ $includes{ $_[0] } } }, sub { $_[0] =~ $WHOLE_SKETCH });

	report('a decoder sees only the view, but this includes ' . join(', and so ', map { $_->{header} } @chain), @chain)
	  if @chain;
	return;
}

sub check_forms
{
	my ($include) = @_;
	my ($ours, $theirs) = (layer_of($include->{file}), layer_of($include->{header}));

	report("$include->{header} is inside one form, and $ours may not include it", $include)
	  if $IS_FORM{$theirs}
	  && $ours ne $theirs
	  && ($IS_FORM{$ours} || ($ours eq 'pg' && $include->{header} !~ $OPEN_TO_SERVER));
	return if $ours ne 'pg' || $theirs eq 'pg' || $theirs eq 'counters';

	my @chain = chain_from($include, sub { @{ $includes{ $_[0] } } }, sub { $_[0] eq 'counters/counters.h' });

	report('pg may not look inside counters, but this includes ' . join(', and so ', map { $_->{header} } @chain), @chain)
	  if @chain;
	return;
}

# Those that lead out of a file's module, which is x.c together with x.h.
sub includes_of_module
{
	my $module = module_of($_[0]);

	return grep { module_of($_->{header}) ne $module } map { @{ $includes{"$module.$_"} // [] } } qw(h c);
}

my %known_circles;

sub check_circle
{
	my ($include) = @_;
	my $module = module_of($include->{file});

	return if module_of($include->{header}) eq $module;

	my @chain = chain_from($include, \&includes_of_module, sub { module_of($_[0]) eq $module });
	my @modules = map { module_of($_->{file}) } @chain;

	report('these include each other in a circle: ' . join(' -> ', @modules, $module), @chain)
	  if @chain && !$known_circles{ join ' ', sort @modules }++;
	return;
}

find({ no_chdir => 1, wanted => sub { $includes{s{^\Q$source\E/}{}r} = [] if /\.[ch]$/ } }, $source);
read_includes($_) for sort keys %includes;
for my $file (sort keys %includes)
{
	report("this file is in none of the layers: @LAYERS", { file => $file, line => 1 })
	  unless exists $RANK{ layer_of($file) };
	for my $include (@{ $includes{$file} })
	{
		check_direction($include);
		check_plain_view($include);
		check_forms($include);
		check_circle($include);
	}
}
exit($findings > 0);
