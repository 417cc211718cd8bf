/* The window function sketch_first_seen(). Like row_number(), it ignores the frame. */
#include "pg/keys/keys.h"

#include "utils/memutils.h"
#include "windowapi.h"

#include "answer/compute.h"

/* The keys that have been seen are packed only where char and varchar keys meet. */
static void
require_comparable_with_seen(SeenKeys *seen, const Sketch *sketch)
{
	key_types_must_agree(seen_key_type(seen), sketch->key_type, "compare");
	if (strchr(key_type_unify(seen_key_type(seen), sketch->key_type), KEY_VARCHAR_AND_CHAR) != NULL)
		require_comparable_keys(seen_keys_packed(seen, &sketch->shape), sketch);
}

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
	require_comparable_with_seen(*seen, sketch);
	return computed_to_datum(seen_keys_add(*seen, sketch));
}
