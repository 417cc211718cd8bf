#include "pg/track/counting/grouping.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "sketch/builder.h"
#include "pg/track/parts/compact.h"

/* The groups are stored when they outgrow work_mem, or this, beyond room for a few sketches. */
#define LEAST_BUDGET ((size_t) 32 << 20)
#define SKETCHES_IN_BUDGET 8

#define REFUND_HINT                                                                                \
	"Count additions and removals as two groups. Make a view of the table with the columns "       \
	"weight < 0 AS refund and abs(weight) AS amount, and track that with amount as the weight "    \
	"and refund in group_by."

void
grouping_begin(Grouping *grouping, const Tracker *tracker, Store *store, Groups *groups)
{
	const TrackSettings *settings = &tracker->settings;

	tracker_enter(tracker, &grouping->error_context);
	grouping->tracker = tracker;
	grouping->settings = settings;
	grouping->store = store;
	grouping->is_stored = groups == NULL;
	grouping->has_negative_weight = grouping->must_check_all_groups = false;
	grouping->row_context =
		AllocSetContextCreate(CurrentMemoryContext, "tracked row", ALLOCSET_DEFAULT_SIZES);
	grouping->groups = groups;
	grouping->budget = SIZE_MAX;
	if (!grouping->is_stored)
		return;
	grouping->budget = GREATER(LEAST_BUDGET, (size_t) work_mem << 10) +
					   SKETCHES_IN_BUDGET * (size_t) shape_size(&settings->template->shape);
	grouping->groups = NEW(Groups);
	*grouping->groups =
		groups_create(store, AllocSetContextCreate(CurrentMemoryContext, "tracked groups",
												   ALLOCSET_DEFAULT_SIZES));
}

/* A negative weight may come before the rows that cover it, so it is checked only at the end. */
static void
make_room(Grouping *grouping)
{
	MemoryContext context = grouping->groups->context;

	append_groups(grouping->store, grouping->groups, grouping->row_context);
	grouping->must_check_all_groups |= grouping->has_negative_weight;
	MemoryContextReset(context);
	*grouping->groups = groups_create(grouping->store, context);
}

void
grouping_end(Grouping *grouping)
{
	if (grouping->is_stored)
	{
		append_groups(grouping->store, grouping->groups, grouping->row_context);
		if (grouping->has_negative_weight &&
			has_deficit(grouping->store, grouping->must_check_all_groups ? NULL : grouping->groups))
			fail(FAULT_OVERFLOW,
				 format_text("count would fall below zero in tracking view \"%s\"",
							 tracker_name(grouping->tracker)),
				 "A negative weight takes more from a key than is tracked for it in that group and "
				 "bucket.",
				 REFUND_HINT);
		MemoryContextDelete(grouping->groups->context);
	}
	MemoryContextDelete(grouping->row_context);
	tracker_leave(&grouping->error_context);
}

void
grouping_begin_member(Grouping *grouping, const RowLayout *layout)
{
	grouping->encoder = layout->integer_encoder != NULL
							? layout->integer_encoder
							: key_encoder_create(layout->key_type, layout->key_collation,
												 grouping->settings->template->key_type);
	for (int i = 0; i < GREATER(layout->group_count, grouping->store->group_count); i++)
		store_require_type(grouping->store, i,
						   i < layout->group_count ? layout->groups[i].type : InvalidOid);
	row_reader_begin(&grouping->rows, layout);
}

void
grouping_end_member(Grouping *grouping)
{
	row_reader_end(&grouping->rows);
}

static ALWAYS_INLINE int64_t
weight_of(const RowReader *rows)
{
	Field field = rows->layout->weight;

	if (field.place == NO_COLUMN)
		return 1;

	NullableDatum datum = row_field(rows, field);

	if (datum.isnull)
		return 0;
	if (field.type == INT8OID)
		return DatumGetInt64(datum.value);
	return field.type == INT4OID ? DatumGetInt32(datum.value) : DatumGetInt16(datum.value);
}

static ALWAYS_INLINE GroupTally *
group_of(Grouping *grouping)
{
	const RowLayout *layout = grouping->rows.layout;
	NullableDatum values[MAX_GROUP_COLUMNS];
	int last = layout->group_count - 1;

	if (last < 0)
		return grouping->groups->list != NIL ? linitial(grouping->groups->list)
											 : groups_enter(grouping->groups, NULL);
	for (int i = 0; i <= last; i++)
		values[i] = row_field(&grouping->rows, layout->groups[i]);
	if (grouping->settings->time != NO_COLUMN && !values[last].isnull)
		values[last].value =
			bucket_start(grouping->settings->bucket, layout->groups[last].type, values[last].value);
	return groups_enter(grouping->groups, values);
}

bool
grouping_count_row(Grouping *grouping, TupleTableSlot *row, bool is_removal)
{
	CHECK_FOR_INTERRUPTS();
	if (!row_reader_read(&grouping->rows, row))
		return false;

	NullableDatum key = row_field(&grouping->rows, grouping->rows.layout->key);
	int64_t weight = key.isnull ? 0 : weight_of(&grouping->rows);

	if (weight == 0)
		return true;

	MemoryContext caller = MemoryContextSwitchTo(grouping->row_context);
	GroupTally *group = group_of(grouping);

	if (UNLIKELY(weight < 0))
	{
		if (!shape_is_additive(&grouping->settings->template->shape))
			fail(FAULT_UNSUPPORTED,
				 format_text("tracking view \"%s\" cannot take a negative weight",
							 tracker_name(grouping->tracker)),
				 "Only a cms, lego_sketch or meta_sketch with no filter can be subtracted from.",
				 REFUND_HINT);
		group->has_negative_weight |= !is_removal;
		grouping->has_negative_weight |= !is_removal;
	}
	tally_add(is_removal != (weight < 0) ? &group->removed : &group->added,
			  key_bytes_of(grouping->encoder, key.value), weight_size(weight));
	MemoryContextSwitchTo(caller);
	if (!grouping->row_context->isReset)
		MemoryContextReset(grouping->row_context);
	if (UNLIKELY(grouping->groups->context->mem_allocated > grouping->budget))
		make_room(grouping);
	return true;
}
