# make bench [BENCH="speed recovery"] [BENCH_DATA=folder]; bench/README.md has the details.

.PHONY: bench
bench:
	BENCH_DATA="$(BENCH_DATA)" scripts/with-cluster bench/run $(BENCH)
