# make bench [BENCH="speed recovery"] [BENCH_DATA=folder]; bench/README.md has the details.

# The baselines' tables must fit in the buffers, as the sketches do.
BENCH_SETTINGS = $$(printf '%s\n' 'wal_level = logical' 'shared_buffers = 1GB' 'max_wal_size = 8GB')

.PHONY: bench
bench:
	BENCH_DATA="$(BENCH_DATA)" CLUSTER_SETTINGS="$${CLUSTER_SETTINGS:-$(BENCH_SETTINGS)}" \
		scripts/with-cluster bench/run $(BENCH)
