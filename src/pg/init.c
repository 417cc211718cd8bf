/* What happens when the server loads the library. */
#include "pg/compat.h"

#include "pg/shards/shards.h"
#include "pg/track/running.h"
#include "registry.h"

PG_MODULE_MAGIC;

extern PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	register_all();
	install_citus_hooks();
	install_executor_hooks();
}
