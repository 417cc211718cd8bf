/* sketch_anomalies(): the keys whose counts are least likely, given a history of sketches. */
#include "pg/functions/rows.h"

#include "utils/array.h"
#include "utils/tuplestore.h"

#include "format/format.h"
#include "models/flore/anomaly/anomalies.h"
#include "pg/catalog/catalog.h"
#include "pg/catalog/train.h"

#define TYPE_ARGUMENT 3
#define MODEL_ARGUMENT 4
#define COLUMNS 7

/* The latest sketches that are not NULL or empty, and then the one that is judged. */
static History
history_with(FunctionCallInfo fcinfo, const char *key_type)
{
	History history = {.key_type = key_type};

	if (!PG_ARGISNULL(1))
		history = history_of_array(PG_GETARG_ARRAYTYPE_P(1), false);
	if (history.count == 0)
		fail(FAULT_INVALID_ARGUMENT, "there is no history to judge the counts by",
			 "The history has no sketch with any rows.",
			 "Give earlier periods, oldest first, as in ARRAY(SELECT sketch FROM daily WHERE day < "
			 "current_date ORDER BY day).");

	size_t kept = LESSER(history.count, SERIES_PERIODS - 1);
	Datum *sketches = NEW_ARRAY(Datum, kept + 1);

	memcpy(sketches, (const Datum *) history.source + history.count - kept, kept * sizeof(Datum));
	sketches[kept] = PG_GETARG_DATUM(0);
	history.source = sketches;
	history.count = kept + 1;
	history.key_type = key_type_unify(history.key_type, key_type);
	if (strchr(history.key_type, KEY_VARCHAR_AND_CHAR) != NULL)
		for (size_t i = 0; i < kept; i++)
			require_comparable_keys(sketch_from_datum(sketches[i]),
									sketch_from_datum(sketches[kept]));
	return history;
}

static void
say_what_is_unknown(const Series *series)
{
	int inexact = 0;

	for (int age = 0; age < series->period_count; age++)
		inexact += !series->is_exact[age];
	if (inexact > 0)
		notify("only the keys that the sketches hold by name were judged",
			   format_text("Counters stand in for the counts in %d of the %d sketches, so each key "
						   "was judged within its bounds.",
						   inexact, series->period_count),
			   "Build them with exact=on to judge every key.");
}

SQL_FUNCTION(sketch_anomalies)
{
	Rows rows = rows_start(fcinfo);

	if (PG_ARGISNULL(0) || PG_ARGISNULL(2))
		return (Datum) 0;
	if (PG_GETARG_INT32(2) < 0)
		fail(FAULT_INVALID_ARGUMENT, "k must not be negative", NULL, NULL);

	Summary summary = format_read_summary(datum_bytes(PG_GETARG_DATUM(0)));

	if (summary.total == 0)
		fail(FAULT_INVALID_ARGUMENT, "cannot look for anomalies in an empty sketch",
			 "Each key is judged by its share of the total, and the total is 0.", NULL);

	History history = history_with(fcinfo, summary.key_type);
	const Model *model = catalog_model(optional_text_argument(fcinfo, MODEL_ARGUMENT), "flore",
									   CurrentMemoryContext);

	rows_expect_keys(&rows, fcinfo, TYPE_ARGUMENT, history.key_type);

	Series series = series_of(&history);
	size_t count;
	const Anomaly *anomalies = find_anomalies(&series, model, (size_t) PG_GETARG_INT32(2), &count);

	say_what_is_unknown(&series);
	for (const Anomaly *found = anomalies; found < anomalies + count; found++)
	{
		Datum values[COLUMNS] = {rows_item(&rows, found->key),	   Int64GetDatum(found->frequency),
								 Float8GetDatum(found->expected),  Int64GetDatum(found->usual.low),
								 Int64GetDatum(found->usual.high), Float8GetDatum(found->p_value),
								 BoolGetDatum(found->is_exact)};

		check_interrupts();
		tuplestore_putvalues(rows.result->setResult, rows.result->setDesc, values,
							 (bool[COLUMNS]){false});
	}
	return (Datum) 0;
}
