/* sketch_show(): a few lines about a sketch, for a person. */
#include "pg/keys/keys.h"

#include "access/detoast.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"

#include "answer/answers.h"

#define MOST_KEY_COLUMNS 48
#define LONGEST_BAR 30

typedef struct Label
{
	const char *text;
	int columns;
} Label;

/* On one line, with nothing in it that a terminal would obey. */
static Label
label_of(const char *key)
{
	StringInfoData text;
	int columns = 0;

	initStringInfo(&text);
	for (; *key != '\0' && columns < MOST_KEY_COLUMNS; key += pg_mblen(key))
	{
		bool is_control = pg_dsplen(key) < 0;

		appendBinaryStringInfo(&text, is_control ? "?" : key, is_control ? 1 : pg_mblen(key));
		columns += abs(pg_dsplen(key));
	}

	Label label = {psprintf("%s%s", text.data, *key != '\0' ? "..." : ""),
				   columns + (*key != '\0' ? 3 : 0)};

	pfree(text.data);
	return label;
}

static void
show_keys(StringInfo out, const char *key_type, const TopKeys *top)
{
	Label *labels = NEW_ARRAY(Label, top->count);
	int columns = 0, digits = (int) strlen(psprintf("%lld", (long long) top->keys[0].frequency));

	for (size_t i = 0; i < top->count; i++)
	{
		check_interrupts();
		labels[i] = label_of(key_print(key_type, top->keys[i].key_bytes));
		columns = GREATER(columns, labels[i].columns);
	}
	for (size_t i = 0; i < top->count; i++)
	{
		const HeavyKey *key = &top->keys[i];
		WideInt bar = (WideInt) LONGEST_BAR * key->frequency / GREATER(top->keys[0].frequency, 1);

		check_interrupts();
		appendStringInfo(out, "\n%s%*s  %*lld  ", labels[i].text, columns - labels[i].columns, "",
						 digits, (long long) key->frequency);
		do
			appendStringInfoChar(out, '#');
		while (--bar > 0);
		if (key->lower_bound < key->upper_bound)
			appendStringInfo(out, "  (%lld to %lld)", (long long) key->lower_bound,
							 (long long) key->upper_bound);
	}
}

SQL_FUNCTION(sketch_show)
{
	if (PG_GETARG_INT32(1) < 0)
		fail(FAULT_INVALID_ARGUMENT, "k must not be negative", NULL, NULL);

	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	TopKeys top = top_keys(sketch, (size_t) PG_GETARG_INT32(1));
	double keys = occupancy_of(sketch).keys;
	StringInfo out = makeStringInfo();

	appendStringInfo(out, "%s, %s, %zu bytes\ntotal %lld", sketch->shape.kind->type_name,
					 sketch_is_exact(sketch) ? "exact" : "counters",
					 toast_raw_datum_size(PG_GETARG_DATUM(0)) - VARHDRSZ,
					 (long long) sketch->total);
	if (sketch->total > 0 && isfinite(keys))
		appendStringInfo(out, " in %s%.0f key%s of type %s",
						 sketch_is_exact(sketch) ? "" : "about ", keys, keys == 1 ? "" : "s",
						 key_type_name(sketch->key_type));
	if (top.count > 0)
		show_keys(out, sketch->key_type, &top);
	if (!sketch_is_exact(sketch))
		appendStringInfo(out, "\na key without a name has at most %lld",
						 (long long) naming_of(sketch).unnamed_bound);
	PG_RETURN_TEXT_P(cstring_to_text_with_len(out->data, out->len));
}
