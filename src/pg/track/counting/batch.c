#include "pg/track/counting/batch.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "summary/subtract.h"
#include "pg/track/parts/deficit.h"
#include "pg/track/parts/fold.h"

/* The groups are stored when they outgrow work_mem, or this, beyond room for a few sketches. */
#define LEAST_BUDGET ((size_t) 32 << 20)
#define SKETCHES_IN_BUDGET 8

void
batch_begin(Batch *batch, const TrackSettings *settings, Store *store, Groups *groups)
{
	batch->settings = settings;
	batch->store = store;
	batch->is_stored = groups == NULL;
	batch->has_negative_weight = batch->must_check_all_groups = false;
	batch->row_context =
		AllocSetContextCreate(CurrentMemoryContext, "tracked row", ALLOCSET_DEFAULT_SIZES);
	batch->groups = groups;
	batch->budget = SIZE_MAX;
	if (!batch->is_stored)
		return;
	batch->budget = GREATER(LEAST_BUDGET, (size_t) work_mem << 10) +
					SKETCHES_IN_BUDGET * (size_t) shape_size(&settings->blank->shape);
	batch->groups = NEW(Groups);
	*batch->groups =
		groups_create(store, AllocSetContextCreate(CurrentMemoryContext, "tracked groups",
												   ALLOCSET_DEFAULT_SIZES));
}

/* A negative weight may come before the rows that cover it, so it is checked only at the end. */
static void
make_room(Batch *batch)
{
	MemoryContext context = batch->groups->context;

	fold_append_groups(batch->store, batch->groups, batch->row_context);
	batch->must_check_all_groups |= batch->has_negative_weight;
	MemoryContextReset(context);
	*batch->groups = groups_create(batch->store, context);
}

void
batch_end(Batch *batch)
{
	if (batch->is_stored)
	{
		fold_append_groups(batch->store, batch->groups, batch->row_context);
		if (batch->has_negative_weight)
			require_no_deficit(batch->store, batch->must_check_all_groups ? NULL : batch->groups);
		MemoryContextDelete(batch->groups->context);
	}
	MemoryContextDelete(batch->row_context);
}

void
batch_begin_member(Batch *batch, const RowLayout *layout)
{
	batch->encoder = layout->integer_encoder != NULL
						 ? layout->integer_encoder
						 : key_encoder_create(layout->key_type, layout->key_collation,
											  batch->settings->blank->key_type);
	for (int i = 0; i < GREATER(layout->group_count, batch->store->group_count); i++)
		store_require_type(batch->store, i,
						   i < layout->group_count ? layout->groups[i].type : InvalidOid);
	row_reader_begin(&batch->rows, layout);
}

void
batch_end_member(Batch *batch)
{
	row_reader_end(&batch->rows);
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
group_of(Batch *batch)
{
	const RowLayout *layout = batch->rows.layout;
	NullableDatum values[MAX_GROUP_COLUMNS];
	int last = layout->group_count - 1;

	if (last < 0)
		return batch->groups->list != NIL ? linitial(batch->groups->list)
										  : groups_enter(batch->groups, NULL);
	for (int i = 0; i <= last; i++)
		values[i] = row_field(&batch->rows, layout->groups[i]);
	if (batch->settings->time != NO_COLUMN && !values[last].isnull)
		values[last].value =
			bucket_start(batch->settings->bucket, layout->groups[last].type, values[last].value);
	return groups_enter(batch->groups, values);
}

static Bytes
key_of(KeyEncoder *encoder, Datum value)
{
	if (!encodes_integers(encoder))
		return key_bytes(encoder, value);
	store_u64(encoder->integer, (uint64_t) integer_key(encoder, value));
	return (Bytes){encoder->integer, sizeof(encoder->integer)};
}

bool
batch_count_row(Batch *batch, TupleTableSlot *row, bool is_removal)
{
	CHECK_FOR_INTERRUPTS();
	if (!row_reader_read(&batch->rows, row))
		return false;

	NullableDatum key = row_field(&batch->rows, batch->rows.layout->key);
	int64_t weight = key.isnull ? 0 : weight_of(&batch->rows);

	if (weight == 0)
		return true;

	MemoryContext caller = MemoryContextSwitchTo(batch->row_context);
	GroupTally *group = group_of(batch);

	if (UNLIKELY(weight < 0))
	{
		require_additive(&batch->settings->blank->shape);
		group->has_negative_weight |= !is_removal;
		batch->has_negative_weight |= !is_removal;
	}
	tally_add(is_removal != (weight < 0) ? &group->removed : &group->added,
			  key_of(batch->encoder, key.value), weight_size(weight));
	MemoryContextSwitchTo(caller);
	if (!batch->row_context->isReset)
		MemoryContextReset(batch->row_context);
	if (UNLIKELY(batch->groups->context->mem_allocated > batch->budget))
		make_room(batch);
	return true;
}
