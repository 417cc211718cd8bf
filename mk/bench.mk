# make bench [BENCH="speed recovery"] [BENCH_DATA=folder]; bench/README.md has the details.

.PHONY: bench
bench:
	BENCH_DATA="$(BENCH_DATA)" CLUSTER_SETTINGS="$${CLUSTER_SETTINGS:-wal_level = logical}" \
		scripts/with-cluster bench/run $(BENCH)
