# shellcheck shell=bash source-path=SCRIPTDIR
# The table of stream, size and method, and its plots in build/bench.

source scripts/lib/common.sh
source scripts/lib/packages.sh

mkdir -p build/bench
psql -Xq -v ON_ERROR_STOP=1 -P footer=off -f bench/lib/accuracy.sql
command -v gnuplot >/dev/null || require_packages gnuplot-nox
gnuplot bench/lib/accuracy.gnuplot
echo "The table is in build/bench/accuracy.csv, and its plots are beside it."
