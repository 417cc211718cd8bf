# shellcheck shell=bash
# Counts results. A program that dies, breaks its plan or checks nothing counts as a failure.

PASSED=0
FAILED=0

count_failure() {
	printf 'FAIL  %s\n' "$*"
	FAILED=$((FAILED + 1))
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

	PASSED=$((PASSED + passed))
	if [[ -z $problem ]]; then
		((skipped > 0)) || skipped=
		printf 'ok    %-44s %5d checks %4d s%s\n' "$name" "$passed" $((SECONDS - started)) \
			"${skipped:+, $skipped skipped}"
	else
		count_failure "$name: $problem (${log#"$PROJECT"/})"
		FAILED=$((FAILED + (failed > 1 ? failed - 1 : 0)))
		awk '!/^ok( |$)/ && shown++ < 60 { print "      " substr($0, 1, 300) }' "$log"
	fi
}

# usage: run_tap NAME COMMAND...
run_tap() {
	local name=$1 log=$LOGS/${1//[\/:]/_}.log started=$SECONDS status=0

	shift
	"$@" >"$log" 2>&1 </dev/null || status=$?
	tally "$name" "$log" "$status" "$(sed -n 's/^1\.\.\([0-9]*\).*/\1/p' "$log")" "$started"
}

# usage: run_diffs NAME PLANNED COMMAND...
# The command is a pg_regress that writes to $LOGS/NAME.
run_diffs() {
	local name=$1 planned=$2 log=$LOGS/$1.log started=$SECONDS status=0

	shift 2
	mkdir -p "$LOGS/$name"
	"$@" >"$log" 2>&1 </dev/null || status=$?
	tally "$name" "$log" "$status" "$planned" "$started"
	[[ ! -s $LOGS/$name/regression.diffs ]] || head -n 100 "$LOGS/$name/regression.diffs"
}
