/* The server's basic headers, and the differences between PostgreSQL 14 to 18. */
#ifndef SKETCHFREQ_COMPAT_H
#define SKETCHFREQ_COMPAT_H

/* We hide every other symbol. Before 16 the server leaves this empty. */
#include "pg_config.h"
#if PG_VERSION_NUM < 160000
#define PGDLLEXPORT __attribute__((visibility("default")))
#endif

#include "postgres.h"

#include "fmgr.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#if PG_VERSION_NUM < 140000
#error "sketchfreq needs PostgreSQL 14 or later"
#endif

#endif
