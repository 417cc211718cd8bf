# shellcheck shell=bash
# Finds PostgreSQL, and installs the Debian or Ubuntu packages that are missing.

PACKAGE_LISTS_ARE_FRESH=false

has_apt() {
	command -v apt-get >/dev/null
}

is_installed() {
	[[ $(dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null) =~ (^|$'\n')installed ]]
}

run_apt() {
	local command=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 "$@")

	if ((EUID != 0)); then
		command -v sudo >/dev/null || die "installing packages needs root or sudo"
		command=(sudo "${command[@]}")
	fi
	"${command[@]}" >&2 </dev/null
}

refresh_package_lists() {
	if ! $PACKAGE_LISTS_ARE_FRESH; then
		run_apt update || say "Some package lists could not be updated."
		PACKAGE_LISTS_ARE_FRESH=true
	fi
}

# Without apt, the tools themselves report what is missing.
require_packages() {
	local package missing=()

	has_apt || return 0
	for package in "$@"; do
		is_installed "$package" || missing+=("$package")
	done
	((${#missing[@]} > 0)) || return 0

	say "Installing missing packages: ${missing[*]}"
	refresh_package_lists
	run_apt install -y --no-install-recommends "${missing[@]}" ||
		die "could not install ${missing[*]}"
}

# MIRROR, or else the archive that apt uses.
debian_mirror() {
	refresh_package_lists
	# shellcheck disable=SC2016 # apt's own placeholder
	grep -m 1 . <<<"${MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian')}" ||
		die "apt uses no Debian archive; set MIRROR"
}

has_server() {
	local bindir

	bindir=$("$1" --bindir 2>/dev/null) && [[ -x $bindir/postgres ]]
}

# Sets PG_CONFIG to the server on the PATH, or else the newest packaged one, or else the one that
# the distribution would install.
choose_postgres() {
	local version

	if has_server pg_config; then
		PG_CONFIG=$(pg_config --bindir)/pg_config
		return
	fi
	has_apt || die "found no PostgreSQL server; set PG_CONFIG to its pg_config"

	version=$({ compgen -G '/usr/lib/postgresql/*/bin/postgres' || true; } |
		cut -d/ -f5 | sort -n | tail -n 1)
	if [[ -z $version ]]; then
		say "PostgreSQL is missing; looking for its packages."
		refresh_package_lists
		version=$(LC_ALL=C apt-cache depends postgresql |
			sed -n 's/^ *Depends: postgresql-\([0-9]*\)$/\1/p') || true
		[[ -n $version ]] || die "apt offers no PostgreSQL; set PG_CONFIG to its pg_config"
	fi
	PG_CONFIG=/usr/lib/postgresql/$version/bin/pg_config
	require_packages "postgresql-$version" "postgresql-server-dev-$version"
}

# The major version if PG_CONFIG belongs to the distribution's packages, and otherwise nothing.
packaged_version() {
	"$PG_CONFIG" --bindir | sed -n 's|^/usr/lib/postgresql/\([0-9]*\)/bin$|\1|p'
}

require_build_tools() {
	local packages=(make gcc libc6-dev libxxhash-dev libopenblas-dev) found version

	[[ -n ${PG_CONFIG:-} ]] || choose_postgres
	found=$(command -v "$PG_CONFIG") || die "PG_CONFIG is $PG_CONFIG, which is not a program"
	PG_CONFIG=$(realpath -s "$found")
	export PG_CONFIG

	version=$(packaged_version)
	[[ -z $version ]] || packages+=("postgresql-$version" "postgresql-server-dev-$version")
	require_packages "${packages[@]}"
	has_server "$PG_CONFIG" || die "the PostgreSQL of $PG_CONFIG has no server"
}

require_test_tools() {
	local packages=(perl libipc-run-perl python3-psycopg libpostgresql-jdbc-java) version

	version=$(packaged_version)
	[[ -z $version ]] || packages+=("postgresql-$version-"{pgtap,partman,repack})
	command -v javac >/dev/null || packages+=(default-jdk-headless)
	require_packages "${packages[@]}"
}

require_fuzz_tools() {
	require_packages clang libclang-rt-dev llvm
}

# The layout and the findings change from one LLVM to the next, so 14 is taken where it exists.
require_lint_tools() {
	local suffix=-14

	if ! command -v clang-format-14 >/dev/null || ! command -v clang-tidy-14 >/dev/null; then
		if has_apt && ! is_installed clang-tidy; then
			refresh_package_lists
		fi
		apt-cache show clang-tidy-14 2>/dev/null | grep '^Filename:' >/dev/null || suffix=
	fi
	require_packages "clang-format$suffix" "clang-tidy$suffix" shellcheck
	export CLANG_FORMAT=${CLANG_FORMAT:-clang-format$suffix}
	export CLANG_TIDY=${CLANG_TIDY:-clang-tidy$suffix}
}
