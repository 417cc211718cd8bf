# shellcheck shell=bash
# A throwaway PostgreSQL with the extension in it, all under one temporary directory.
#
# PostgreSQL finds its libraries and extensions relative to its programs, so a copy of the
# installation can take the extension and the system's stays as it was. The server does not run as
# root, and its user may be unable to read the checkout: it needs nothing outside the directory.

SCRATCH=
SERVER_USER=
SERVER_WRAPPER=()

as_server_user() {
	if ((EUID == 0)); then
		setpriv --reuid "$SERVER_USER" --regid "$(id -g "$SERVER_USER")" --clear-groups \
			env -C "$SCRATCH/run" HOME="$SCRATCH/run" TMPDIR="$SCRATCH/run" "$@"
	else
		env -C "$SCRATCH/run" TMPDIR="$SCRATCH/run" "$@"
	fi
}

give_to_server_user() {
	((EUID != 0)) || chown -R "$SERVER_USER" "$@"
}

# The place must allow programs, be open to the server's user, and suit a socket's short path.
make_scratch() {
	local parent

	if ((EUID == 0)); then
		SERVER_USER=$(id -un postgres 2>/dev/null) || SERVER_USER=nobody
	fi
	for parent in "${TMPDIR:-/tmp}" /tmp /var/tmp; do
		[[ $parent =~ ^/[A-Za-z0-9_./-]{1,40}$ ]] || continue
		SCRATCH=$(mktemp -d "$parent/sketchfreq.XXXXXX" 2>/dev/null) || continue
		chmod 711 "$SCRATCH"
		mkdir -m 700 "$SCRATCH/run"
		give_to_server_user "$SCRATCH/run"
		install -m 755 /dev/null "$SCRATCH/probe"
		as_server_user "$SCRATCH/probe" 2>/dev/null && return
		rm -rf "$SCRATCH"
	done
	SCRATCH=
	die "found no temporary directory that can hold a server; set TMPDIR"
}

# Also stops the servers that a dying TAP test left behind.
remove_scratch() {
	local pid_file

	[[ -n $SCRATCH ]] || return 0
	while IFS= read -r pid_file; do
		as_server_user pg_ctl stop -s -m immediate -D "${pid_file%/*}" || true
	done < <(find "$SCRATCH/run" -name postmaster.pid)
	rm -rf "$SCRATCH"
}

# Runs the given commands however the script ends.
on_exit() {
	# shellcheck disable=SC2064 # the caller's text is the trap
	trap "$1" EXIT
	trap 'exit 129' HUP
	trap 'exit 130' INT
	trap 'exit 143' TERM
}

# Starts the server under ASan and UBSan, whose reports go to $SCRATCH/run/sanitizer.PID. Older ASan
# runtimes crash at random on newer kernels unless addresses are fixed.
use_sanitizers() {
	local log=log_path=$SCRATCH/run/sanitizer

	# Starts ASan before the server's libraries: one of them would start it with a lock held, and hang.
	gcc -shared -fPIC -fsanitize=address -Wl,-z,initfirst -o "$SCRATCH/first.so" -x c - <<<'int first;'
	SERVER_WRAPPER=(setarch -R env LD_PRELOAD="$(gcc -print-file-name=libasan.so) $SCRATCH/first.so"
		ASAN_OPTIONS="detect_leaks=0:detect_stack_use_after_return=0:$log"
		UBSAN_OPTIONS="print_stacktrace=1:$log")
}

# Objects that were compiled for another PostgreSQL, or with other flags, would not load.
build_extension() {
	local stamp=$PROJECT/build/postgres-version version

	[[ -z ${SANITIZE:-} ]] || export EXTRA_CFLAGS="${EXTRA_CFLAGS:-} -fno-omit-frame-pointer \
-fno-sanitize-recover=all -fsanitize=address,undefined,float-cast-overflow"
	version="$("$PG_CONFIG" --version) $("$PG_CONFIG" --bindir)${EXTRA_CFLAGS:-}"
	if [[ ! -f $stamp || $(<"$stamp") != "$version" ]]; then
		find "$PROJECT/src" -name '*.o' -delete
		rm -f "$PROJECT/sketchfreq.so"
	fi
	mkdir -p "$PROJECT/build"
	printf '%s\n' "$version" >"$stamp"
	project_make all >&2 || die "the build failed"
}

# Copies PostgreSQL to $SCRATCH/install, and puts that copy first on the PATH.
copy_postgres() {
	local root=$SCRATCH/install bindir directory

	bindir=$("$PG_CONFIG" --bindir)
	mkdir -p "$root$bindir"
	find -L "$bindir" -maxdepth 1 -type f \( -name 'pg*' -o -name postgres -o -name psql \
		-o -name '*db' -o -name '*user' \) -exec cp -t "$root$bindir" {} +
	for directory in "$("$PG_CONFIG" --pkglibdir)" "$("$PG_CONFIG" --sharedir)"; do
		mkdir -p "$root$directory"
		(cd "$directory" && find -L . \( -name bitcode -o -name man -o -name 'sketchfreq*' \) -prune \
			-o -type f -readable -exec cp -L --parents -t "$root$directory" {} +)
	done
	# Otherwise the tests would run on whatever version of the extension the system has.
	[[ $("$root$bindir/pg_config" --sharedir) -ef $root$("$PG_CONFIG" --sharedir) ]] ||
		die "a copy of the PostgreSQL of $PG_CONFIG still uses the original's files; choose another"
	export PATH=$root$bindir:$PATH
}

install_privately() {
	copy_postgres
	project_make install DESTDIR="$SCRATCH/install" >/dev/null ||
		die "the private installation failed"
	chmod -R a+rX "$SCRATCH/install"
}

# No variable of the user's may lead a client to another server.
forget_connection_settings() {
	local name

	for name in "${!PG@}"; do
		[[ $name == PG_* ]] || unset "$name"
	done
	export PSQLRC=/dev/null
}

# CLUSTER_SETTINGS may hold more lines for postgresql.conf.
start_cluster() {
	local data=$SCRATCH/run/data log=$SCRATCH/run/server.log locale=C

	forget_connection_settings
	export PGHOST=$SCRATCH/run PGPORT=5432 PGUSER=postgres PGDATABASE=postgres
	if locale -a | grep -ix 'C\.utf-\?8' >/dev/null; then
		locale=C.UTF-8
	fi
	as_server_user LC_ALL=C initdb -D "$data" -U postgres -A trust -E UTF8 --locale="$locale" \
		--no-sync >/dev/null || die "initdb failed"
	as_server_user tee -a "$data/postgresql.conf" >/dev/null <<-SETTINGS
		listen_addresses = ''
		unix_socket_directories = '$PGHOST'
		fsync = off
		jit = off
		${CLUSTER_SETTINGS:-}
	SETTINGS
	if ! as_server_user LC_ALL=C "${SERVER_WRAPPER[@]}" pg_ctl start -s -w -D "$data" -l "$log" \
		</dev/null; then
		cat "$log" >&2
		die "the server did not start"
	fi
}

# The caller has built the extension, and has arranged for remove_scratch to run on exit.
install_and_start() {
	make_scratch
	[[ -z ${SANITIZE:-} ]] || use_sanitizers
	install_privately
	start_cluster
}

provide_cluster() {
	build_extension
	install_and_start
}
