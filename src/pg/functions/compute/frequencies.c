/* sketch_frequencies(): some keys' counts, each read by itself, with the bounds that are proved. */
#include "pg/functions/arguments.h"

#include "pg/functions/choice.h"
#include "pg/functions/rows.h"

SQL_FUNCTION(sketch_frequencies)
{
	Rows rows = rows_start(fcinfo);

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		return (Datum) 0;

	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	Choice choice = choose_method(sketch, optional_text_argument(fcinfo, 2),
								  optional_text_argument(fcinfo, 3), false);
	const ProbeList *probes = probe_list_argument(fcinfo, 1, sketch);
	const uint64_t *ids = key_list_ids(&probes->list, sketch, choice.model);
	const Reading *reading = NULL;
	const int64_t *counts = NULL;

	if (!sketch_is_exact(sketch))
		reading = reading_create(sketch->counters, choice.method, choice.model);
	else if (sketch->total > 0)
		counts = counts_by_place(sketch->exact, &probes->places);
	for (size_t i = 0; i < probes->list.count; i++)
	{
		int64_t count = counts != NULL ? counts[i] : 0, low = count, high = count;

		if (reading != NULL)
			count = reading_count_and_bounds(reading, probes->list.fingerprints[i],
											 ids != NULL ? &ids[i] : NULL, &low, &high);
		rows_add(&rows, (Datum[]){probes->list.items[i], Int64GetDatum(count), Int64GetDatum(low),
								  Int64GetDatum(high)});
	}
	return (Datum) 0;
}
