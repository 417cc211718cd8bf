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

# A make that called the script must not pass its flags on. JIT bitcode is not needed here.
project_make() {
	env -u MAKEFLAGS -u MFLAGS -u MAKELEVEL \
		make -s -C "$PROJECT" -j "$JOBS" PG_CONFIG="$PG_CONFIG" with_llvm=no "$@"
}
