/* sketch_method(): which method `auto` chooses, for single keys or for a list of them. */
#include "pg/functions/choice.h"

#include "utils/builtins.h"

#include "answer/task.h"
#include "pg/keys/list.h"

#define EXACT_FORM "exact"

SQL_FUNCTION(sketch_method)
{
	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();

	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	Choice choice =
		choose_method(sketch, auto_method.name, optional_text_argument(fcinfo, 1), false);

	if (sketch_is_exact(sketch))
		return CStringGetTextDatum(EXACT_FORM);
	return CStringGetTextDatum(
		reading_create(sketch->counters, &auto_method, choice.model)->method->name);
}

SQL_FUNCTION(sketch_method_for_keys)
{
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();

	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	Choice choice =
		choose_method(sketch, auto_method.name, optional_text_argument(fcinfo, 2), true);
	KeyList list = key_list_from_array(PG_GETARG_ARRAYTYPE_P(1), key_collation(fcinfo, 1), sketch);

	if (sketch_is_exact(sketch))
		return CStringGetTextDatum(EXACT_FORM);
	if (list.count == 0)
		PG_RETURN_NULL();

	Task task = task_start(sketch->counters, list.fingerprints, list.count, choice.model);

	task.ids = key_list_ids(&list, sketch, choice.model);
	return CStringGetTextDatum(task_method_of(&task, decode_by_best(&task))->name);
}
