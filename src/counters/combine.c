/* Adding counters to others, and taking rows or other counters out of them. */
#include "counters/heavy.h"
#include "counters/owed.h"

#define ABSENT_PROBES 1024

void
counters_merge(Counters *target, const Counters *source)
{
	counters_flush_pending(target);
	heavy_merge(target, source);
	if (target->filter != NULL)
		filter_merge(target, source);
	if (target->log != NULL)
		key_log_merge(target->log, source->log, target->key_type);
	cells_merge(target, source);
	owed_transfer(target, source, 1);
	sample_merge(&target->sample, &source->sample);
	target->checksum += source->checksum;
	target->total += source->total;
	heavy_prune_after_merge(target);
}

/* Takes between `least` and `most` from a listed key. */
static bool
lower_entry(KeyEntry *entry, int64_t least, int64_t most)
{
	int64_t upper = entry->count + entry->slack - least;

	entry->count = CLAMP(entry->count - most, 0, upper);
	entry->slack = upper - entry->count;
	return upper >= 0;
}

static bool
remove_from_sample(Sample *sample, uint64_t hash, int64_t weight)
{
	int64_t count;

	if (!sample_lookup(sample, hash, &count))
		return true;
	sample_add(sample, hash, -weight);
	return count >= weight;
}

static void
note_removal(Counters *counters, int64_t weight, Checksum checksum)
{
	counters->total -= weight;
	counters->checksum = checksum_less(counters->checksum, checksum);
	counters->has_lost_rows = true;
	counters->least_listed = 0;
}

bool
counters_remove(Counters *counters, Fingerprint fingerprint, int64_t weight)
{
	counters_flush_pending(counters);

	KeyEntry *entry = key_table_find(&counters->listed, fingerprint);

	if (weight > counters_bound(counters, fingerprint.hash) ||
		(entry != NULL && !lower_entry(entry, weight, weight)) ||
		!remove_from_sample(&counters->sample, fingerprint.hash, weight))
		return false;
	note_removal(counters, weight, checksum_term(fingerprint.check, weight));
	cells_add(counters, fingerprint.hash, -weight);
	return true;
}

bool
counters_erase(Counters *counters, Fingerprint fingerprint, int64_t count)
{
	KeyEntry *entry = key_table_find(&counters->listed, fingerprint);

	if (entry != NULL)
	{
		entry->count = count;
		entry->slack = 0;
	}
	return (entry == NULL && count == 0) || counters_remove(counters, fingerprint, count);
}

bool
counters_subtract(Counters *target, const Counters *source)
{
	counters_flush_pending(target);
	FOR_EACH_ENTRY (theirs, &source->listed)
		heavy_nominate(target, theirs->fingerprint, key_entry_bytes(&source->listed, theirs));
	FOR_EACH_ENTRY (ours, &target->listed)
	{
		int64_t least = 0, most = counters_bound(source, ours->fingerprint.hash);

		key_table_narrow(&source->listed, ours->fingerprint, &least, &most);
		if (!lower_entry(ours, least, most))
			return false;
	}
	owed_transfer(target, source, -1);
	if (!cells_subtract(target, source))
	{
		/* Owed rows might make up for it, so the fault to report is the missing model. */
		if (counters_owe(target))
			counters_model(target, pool_current());
		return false;
	}
	sample_lower_limit(&target->sample, source->sample.limit);
	FOR_EACH_ENTRY (entry, &source->sample.table)
		if (!remove_from_sample(&target->sample, entry->fingerprint.hash, entry->count))
			return false;
	note_removal(target, source->total, source->checksum);
	return true;
}

/* Returns the sum of the counts that are left, or -1 if the cells or the total deny one. */
static int64_t
drop_keys_that_are_gone(const Counters *counters, KeyTable *table)
{
	bool *keep = NEW_ARRAY(bool, table->count);
	int64_t sum = 0;

	FOR_EACH_ENTRY (entry, table)
	{
		int64_t bound = counters_bound(counters, entry->fingerprint.hash);

		if (entry->count > bound || entry->count > counters->total - sum)
			return -1;
		entry->slack = LESSER(entry->slack, bound - entry->count);
		keep[entry - table->entries - 1] = entry->count + entry->slack > 0;
		sum += entry->count;
	}
	key_table_retain(table, keep);
	pool_free(keep);
	return sum;
}

/* Cells in fixed point can all stay above zero while rows that they never held are taken out. */
static bool
rows_fit_total(const Counters *counters)
{
	WideInt sums[MAX_DEPTH] = {0};
	int64_t total = counters->total - owed_weight(counters);

	if (counters_are_whole(counters))
		return true;
	if (counters->storage == STORAGE_SPARSE)
		FOR_EACH_PAIR (cell, counters->sparse)
			sums[row_of_cell(cell->key)] += cell->value;
	for (int row = 0; row < counters->shape.depth; row++)
	{
		for (uint32_t column = 0;
			 counters->storage == STORAGE_DENSE && column < counters->rows[row].width; column++)
			sums[row] += counter_at(&counters->rows[row], column);
		if (sums[row] > (WideInt) total * counters->shape.kind->cell_scale)
			return false;
	}
	return true;
}

/* The most that the counters gave any of many keys that never occurred. */
static int64_t
highest_noise(const Counters *counters)
{
	int64_t highest = 0;

	for (uint64_t i = 0; i < ABSENT_PROBES; i++)
	{
		int64_t bound = counters_bound(counters, scramble(~i));

		highest = GREATER(highest, bound);
	}
	return highest;
}

/*
 * A listed key with no count of its own left may be wholly gone, and its name must then go too. It
 * stays only if the sample has it, or if its upper bound is more than noise accounts for.
 */
static void
unlist_keys_without_evidence(Counters *counters)
{
	KeyTable *listed = &counters->listed;
	bool *keep = NEW_ARRAY(bool, listed->count);
	int64_t noise = -1, sampled;

	FOR_EACH_ENTRY (entry, listed)
	{
		bool *stays = &keep[entry - listed->entries - 1];

		if (entry->count > 0)
			*stays = true;
		else if (sample_lookup(&counters->sample, entry->fingerprint.hash, &sampled))
			*stays = sampled > 0;
		else
		{
			noise = noise < 0 ? highest_noise(counters) : noise;
			*stays = entry->slack > noise;
			if (!*stays)
				counters->most_unlisted = GREATER(counters->most_unlisted, entry->slack);
		}
	}
	key_table_retain(listed, keep);
	pool_free(keep);
}

static bool
prune_after_removal(Counters *counters)
{
	counters->has_lost_rows = false;
	if (counters->shape.topk > 0)
		counters->admission = 0;
	if (drop_keys_that_are_gone(counters, &counters->listed) < 0)
		return false;
	unlist_keys_without_evidence(counters);

	int64_t sampled = drop_keys_that_are_gone(counters, &counters->sample.table);

	return sampled >= 0 && rows_fit_total(counters) &&
		   (!sample_is_complete(&counters->sample) || sampled == counters->total) &&
		   (counters->total > 0 || checksum_reduce(counters->checksum) == 0);
}

bool
counters_flush(Counters *counters)
{
	counters_flush_pending(counters);
	return !counters->has_lost_rows || prune_after_removal(counters);
}
