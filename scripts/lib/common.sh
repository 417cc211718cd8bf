# shellcheck shell=bash
# What every script starts with: strict mode, messages, and make run on the project.

set -euo pipefail

PROJECT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
JOBS=${JOBS:-$(nproc)}

say() {
	printf '%s\n' "$*" >&2
}

die() {
	say "${0##*/}: $*"
	exit 1
}

# Prints the comment that opens the running script.
usage() {
	sed -n '2,/^$/s/^# \{0,1\}//p' "$0"
}

# The version that the control file gives.
project_version() {
	sed -n "s/^default_version = '\(.*\)'/\1/p" "$PROJECT/sketchfreq.control"
}

# Prints the files that git tracks, each ended by a zero byte; without a repository, those that it
# would not ignore.
project_files() {
	local empty

	if [[ $(git -C "$PROJECT" rev-parse --show-toplevel 2>/dev/null) == "$PROJECT" ]]; then
		git -C "$PROJECT" ls-files -z
		return
	fi
	empty=$(mktemp -d)
	git init -q --bare "$empty"
	git -C "$PROJECT" --git-dir="$empty" --work-tree=. ls-files -z --others --exclude-standard
	rm -rf "$empty"
}

# usage: copy_project FOLDER
# Keeps the times and the objects, so that make builds only what has changed.
copy_project() {
	mkdir -p "$1"
	find "$1" -path "$1/build" -prune -o -type f ! -name '*.[od]' -exec rm -f {} +
	project_files | tar -C "$PROJECT" --null -T - -c | tar -C "$1" -x
}

# usage: make_in FOLDER [ARGUMENT...]
# A make that called the script must not pass its flags on.
make_in() {
	env -u MAKEFLAGS -u MFLAGS -u MAKELEVEL make -s -j "$JOBS" PG_CONFIG="$PG_CONFIG" -C "$@"
}

# JIT bitcode is not needed here.
project_make() {
	make_in "$PROJECT" with_llvm=no "$@"
}
