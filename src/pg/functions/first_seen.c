/* The window function sketch_first_seen(). Like row_number(), it ignores the frame. */
#include "pg/functions/arguments.h"

#include "utils/memutils.h"
#include "windowapi.h"

SQL_FUNCTION(sketch_first_seen)
{
	WindowObject window = PG_WINDOW_OBJECT();
	SeenKeys **seen = WinGetPartitionLocalMemory(window, sizeof(SeenKeys *));
	Datum value = WinGetFuncArgCurrent(window, 0, &fcinfo->isnull);

	WinSetMarkPosition(window, WinGetCurrentPosition(window));
	if (fcinfo->isnull)
		PG_RETURN_NULL();
	if (*seen == NULL)
		*seen = seen_keys_create(pool_of(GetMemoryChunkContext(seen)));

	const Sketch *sketch = sketch_from_datum(value);

	run_required(sketch, "sketch_first_seen()");
	return computed_to_datum(seen_keys_add(*seen, sketch));
}
