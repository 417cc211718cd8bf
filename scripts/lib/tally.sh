# shellcheck shell=bash
# Runs checks and counts their results. A program that dies, breaks its plan or checks nothing counts
# as a failure. Several processes may do so at once, so all that they share is in files under $LOGS.

# usage: count PASSED FAILED
count() {
	echo "$1 $2" >>"$LOGS/counts"
}

count_failure() {
	printf 'FAIL  %s\n' "$*"
	count 0 1
}

# Fails if anything did.
print_totals() {
	awk '{ passed += $1; failed += $2 }
		END { print passed + 0 " passed, " failed + 0 " failed"; exit failed > 0 }' "$LOGS/counts"
}

# Succeeds for the first process that asks for this log.
claim() {
	(set -o noclobber && : >"$1") 2>/dev/null
}

# usage: tally NAME LOG STATUS PLANNED STARTED
# Reads TAP, and the lines that pg_regress printed in its place before PostgreSQL 16.
tally() {
	local name=$1 log=$2 status=$3 planned=$4 started=$5 passed failed skipped problem=

	read -r passed failed skipped < <(awk '
		/^ok .*# *[Ss][Kk][Ii][Pp]/ { skipped++; next }
		/^ok( |$)/ || /^test .* \.\.\. ok/ { passed++ }
		/^not ok( |$)/ || /^test .* \.\.\. FAILED/ { failed++ }
		END { print passed + 0, failed + 0, skipped + 0 }' "$log")

	if ((status == 0)) && grep -q '^1\.\.0 # SKIP' "$log"; then
		printf 'skip  %-44s %s\n' "$name" "$(sed -n 's/^1\.\.0 # SKIP //p' "$log")"
		return
	fi
	if ((failed > 0)); then
		problem="$failed failed"
	elif ((status != 0)); then
		problem="ended with status $status"
	elif ((passed == 0)); then
		problem="checked nothing"
	elif [[ $planned != $((passed + skipped)) ]]; then
		problem="ran $((passed + skipped)) checks, and planned ${planned:-none}"
	fi

	count "$passed" $((failed > 1 ? failed - 1 : 0))
	if [[ -z $problem ]]; then
		((skipped > 0)) || skipped=
		printf 'ok    %-44s %5d checks %4d s%s\n' "$name" "$passed" $((SECONDS - started)) \
			"${skipped:+, $skipped skipped}"
	else
		count_failure "$name: $problem (${log#"$PROJECT"/})"
		awk '!/^ok( |$)/ && shown++ < 60 { print "      " substr($0, 1, 300) }' "$log"
	fi
}

# Keeps the command's lines from mixing with another process's.
in_one_piece() {
	cat <<<"$("$@")"
}

# usage: run_tap NAME COMMAND...
run_tap() {
	local name=$1 log=$LOGS/${1//[\/:]/_}.log started=$SECONDS status=0 planned

	shift
	claim "$log" || return 0
	"$@" >"$log" 2>&1 </dev/null || status=$?
	planned=$(sed -n 's/^1\.\.\([0-9]*\).*/\1/p' "$log")
	in_one_piece tally "$name" "$log" "$status" "$planned" "$started"
}

# usage: run_diffs NAME PLANNED COMMAND...
# The command is a pg_regress that writes to $LOGS/NAME.
run_diffs() {
	local name=$1 planned=$2 log=$LOGS/$1.log started=$SECONDS status=0

	shift 2
	claim "$log" || return 0
	mkdir -p "$LOGS/$name"
	"$@" >"$log" 2>&1 </dev/null || status=$?
	in_one_piece tally "$name" "$log" "$status" "$planned" "$started"
	[[ ! -s $LOGS/$name/regression.diffs ]] || head -n 100 "$LOGS/$name/regression.diffs"
}
