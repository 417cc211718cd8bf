/*
 * Other products' names are explained and not accepted, since they rarely mean quite the same. A
 * misspelling gets a guess only when one option is near.
 */
#include "util/options.h"

#include "util/bytes.h"

#define LONGEST_OPTION_NAME 32
#define USUAL_COLUMN_BYTES 16 /* four rows of four bytes */

/* How a value under the other name becomes ours. */
typedef enum Carry
{
	CARRY_SAME,
	CARRY_NONE,
	CARRY_COMPLEMENT,
	CARRY_COLUMNS
} Carry;

typedef struct Synonyms
{
	const char *names; /* each between blanks */
	const char *option;
	Carry carry;
	const char *meaning;
} Synonyms;

/* The first row whose option the set accepts is taken. */
static const Synonyms synonyms[] = {
	{" width w columns cols buckets num_buckets counters ", "size", CARRY_COLUMNS,
	 "the bytes of all the counters"},
	{" memory mem bytes max_size max_memory ", "size", CARRY_SAME, "the bytes of all the counters"},
	{" error eps err error_rate relative_error max_error tolerance ", "epsilon", CARRY_SAME,
	 "the error as a share of the total"},
	{" confidence conf certainty ", "delta", CARRY_COMPLEMENT, "1 - confidence"},
	{" probability prob failure_probability ", "delta", CARRY_SAME, "the chance of a larger error"},
	{" d rows height hashes num_hashes ", "depth", CARRY_SAME, "the number of rows"},
	{" k top topn top_n heavy_hitters number_of_counters ", "topk", CARRY_SAME,
	 "the number of heaviest keys that are kept by name"},
	{" capacity cardinality distinct items expected_items expected_keys max_keys ", "keys",
	 CARRY_SAME, "the number of distinct keys to make room for"},
	{" epsilon error eps err error_rate relative_error max_error tolerance delta confidence "
	 "probability keys capacity cardinality accuracy precision ",
	 "size", CARRY_NONE, "the bytes of all the counters; more give a smaller error"},
	{" random_seed random_state hash_seed salt ", "seed", CARRY_SAME, "a whole number"},
	{" iterations iters iter max_iter num_steps max_steps ", "steps", CARRY_SAME,
	 "the number of the optimiser's steps"},
	{" epochs ", "steps", CARRY_NONE, "the number of the optimiser's steps"},
	{" from init model base_model pretrained warm_start ", "base", CARRY_SAME,
	 "the model to start from"},
};

int
option_find(const OptionSet *set, const char *name)
{
	for (int i = 0; i < set->count; i++)
		if (set->accepted >> i & 1 && words_match(name, set->specs[i].name))
			return i;
	return -1;
}

/* NULL if the value does not carry over. */
static const char *
carried_value(const OptionSet *set, Carry carry, const char *text)
{
	OptionValue value = {0};

	if (carry == CARRY_COMPLEMENT &&
		option_value_read(&(OptionSpec){.type = OPTION_SHARE}, text, &value))
		return format_text("%.6g", 1 - value.share);
	if (carry == CARRY_COLUMNS && option_find(set, "depth") >= 0 &&
		option_value_read(&(OptionSpec){.type = OPTION_INTEGER, .most = INT32_MAX}, text, &value))
		return format_text("%lld", (long long) value.integer * USUAL_COLUMN_BYTES);
	return carry == CARRY_SAME ? text : NULL;
}

static const char *
hint_for_synonym(const OptionSet *set, const char *name, const char *text)
{
	char *word = format_text(" %s ", name);

	for (char *letter = word; *letter != '\0'; letter++)
		*letter = (char) (*letter == '-' ? '_' : lower_case(*letter));
	for (const Synonyms *row = synonyms; row < synonyms + COUNT_OF(synonyms); row++)
	{
		int option = option_find(set, row->option);

		if (option < 0 || strstr(row->names, word) == NULL)
			continue;

		const char *value = carried_value(set, row->carry, text);

		if (value == NULL || !option_value_read(&set->specs[option], value, &(OptionValue){0}))
			return format_text("Use \"%s\", which is %s.", row->option, row->meaning);
		return format_text("Use \"%s\", which is %s: %s%s=%s.", row->option, row->meaning,
						   row->carry == CARRY_COLUMNS ? "with the usual 4 rows, " : "",
						   row->option, value);
	}
	return NULL;
}

/* Insertions, deletions, replacements and swaps of neighbours (Damerau, 1964). */
static int
edit_distance(const char *typed, const char *known)
{
	int rows = (int) strlen(typed), columns = (int) strlen(known);
	int costs[LONGEST_OPTION_NAME + 1][LONGEST_OPTION_NAME + 1] = {{0}};

	if (rows > LONGEST_OPTION_NAME || columns > LONGEST_OPTION_NAME)
		return LONGEST_OPTION_NAME;
	for (int i = 0; i <= rows; i++)
		for (int j = 0; j <= columns; j++)
		{
			int cost = i + j;

			if (i > 0 && j > 0)
				cost = LESSER(costs[i - 1][j - 1] + (lower_case(typed[i - 1]) != known[j - 1]),
							  LESSER(costs[i - 1][j], costs[i][j - 1]) + 1);
			if (i > 1 && j > 1 && lower_case(typed[i - 1]) == known[j - 2] &&
				lower_case(typed[i - 2]) == known[j - 1])
				cost = LESSER(cost, costs[i - 2][j - 2] + 1);
			costs[i][j] = cost;
		}
	return costs[rows][columns];
}

static const char *
hint_for_misspelling(const OptionSet *set, const char *name)
{
	const char *nearest = NULL;
	int least = strlen(name) > 5 ? 3 : 2; /* too far */

	for (int i = 0; i < set->count; i++)
		if (set->accepted >> i & 1 && edit_distance(name, set->specs[i].name) < least)
		{
			nearest = set->specs[i].name;
			least = edit_distance(name, nearest);
		}
	return nearest != NULL ? format_text("Perhaps you meant \"%s\".", nearest) : NULL;
}

void
option_name_refuse(const OptionSet *set, const char *name, const char *value)
{
	const char *all = "", *hint = hint_for_synonym(set, name, value);
	bool belongs_elsewhere = false;

	for (int i = 0; i < set->count; i++)
	{
		const char *known = set->specs[i].name;

		if (set->accepted >> i & 1)
			all = *all == '\0' ? known : format_text("%s, %s", all, known);
		belongs_elsewhere |= words_match(name, known);
	}

	const char *detail = format_text("The options for %s are %s.", set->subject, all);

	if (belongs_elsewhere)
		fail(FAULT_INVALID_ARGUMENT,
			 format_text("option \"%s\" does not apply to %s", name, set->subject), detail, hint);
	fail(FAULT_INVALID_ARGUMENT, format_text("unknown option \"%s\"", name), detail,
		 hint != NULL ? hint : hint_for_misspelling(set, name));
}
