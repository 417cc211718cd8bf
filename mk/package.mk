# make dist   sketchfreq-VERSION.zip, for PGXN
# make deb    postgresql-MAJOR-sketchfreq_VERSION-1_ARCHITECTURE.deb, for the PostgreSQL of PG_CONFIG

.PHONY: dist deb
dist:
	scripts/package zip

deb:
	PG_CONFIG='$(PG_CONFIG)' BITCODE=$(with_llvm) scripts/package deb
