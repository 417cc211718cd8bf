/*
 * The catalog of models. Every lookup reads the row under the query's snapshot, and the cache only
 * saves unpacking it: an entry belongs to one version of one row. So nothing needs invalidating,
 * whoever replaces a row or rolls back.
 */
#include "pg/catalog/catalog.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "pg/catalog/location.h"
#include "pg/catalog/table.h"
#include "train/trainer.h"

/* Of models that no query holds, when another is loaded. */
#define MAX_IDLE_BYTES ((Size) 64 << 20)

/* The file tells a row from one in the same place before a TRUNCATE or a VACUUM FULL. */
typedef struct RowVersion
{
	Oid file;
	TransactionId transaction;
	CommandId command;
	BlockNumber block;
	uint32 offset;
} RowVersion;

typedef struct CachedModel
{
	dlist_node link;
	MemoryContext context; /* holds all of this */
	RowVersion version;
	const Model *model;
	int holders;
} CachedModel;

/* What decides which rows a snapshot sees, but for the session's own rollbacks. */
typedef struct View
{
	TransactionId xmin;
	TransactionId xmax;
	uint32 running;
	int32 running_nested;
	CommandId command;
} View;

static dlist_head cache = DLIST_STATIC_INIT(cache); /* the most recently used first */
static uint64 epoch;

static Snapshot
query_snapshot(void)
{
	return ActiveSnapshotSet() ? GetActiveSnapshot() : GetTransactionSnapshot();
}

static Model *
unpack_model(Relation table, HeapTuple row, const char *name, MemoryContext context)
{
	Datum weights = column_of_row(table, row, COLUMN_WEIGHTS);
	struct varlena *stored = weights != (Datum) 0 ? PG_DETOAST_DATUM_PACKED(weights) : NULL;
	MemoryContext caller = MemoryContextSwitchTo(context);
	Model *model = model_read(stored != NULL ? varlena_bytes(stored) : bytes_of_text(""), name);

	MemoryContextSwitchTo(caller);
	if (PointerGetDatum(stored) != weights)
		pool_free(stored);
	if (!column_equals(table, row, COLUMN_KIND, model->kind))
		model_reject(model,
					 format_text("Its weights are of kind \"%s\", but its row says otherwise.",
								 model->kind));
	if (!column_equals(table, row, COLUMN_DIGEST, digest_to_text(model->digest)))
		model_reject(model, format_text("Its weights have digest %s, but its row says otherwise.",
										digest_to_text(model->digest)));
	return model;
}

/* Makes room for a new entry. Earlier versions of the same model go first. */
static void
drop_idle_models(const char *name)
{
	dlist_mutable_iter position;
	Size idle_bytes = 0;

	dlist_foreach_modify(position, &cache)
	{
		CachedModel *entry = dlist_container(CachedModel, link, position.cur);

		if (entry->holders > 0)
			continue;
		idle_bytes += MemoryContextMemAllocated(entry->context, false);
		if (idle_bytes > MAX_IDLE_BYTES || strcmp(entry->model->name, name) == 0)
		{
			dlist_delete(&entry->link);
			MemoryContextDelete(entry->context);
		}
	}
}

static CachedModel *
cached_model(Relation table, HeapTuple row, const char *name)
{
	RowVersion version = {
		table->rd_rel->relfilenode,
		HeapTupleHeaderGetRawXmin(row->t_data),
		HeapTupleHeaderGetRawCommandId(row->t_data),
		ItemPointerGetBlockNumber(&row->t_self),
		ItemPointerGetOffsetNumber(&row->t_self),
	};
	dlist_iter position;

	dlist_foreach (position, &cache)
	{
		CachedModel *entry = dlist_container(CachedModel, link, position.cur);

		if (memcmp(&entry->version, &version, sizeof(version)) == 0 &&
			strcmp(entry->model->name, name) == 0)
		{
			dlist_move_head(&cache, &entry->link);
			return entry;
		}
	}
	drop_idle_models(name);

	/* It belongs to the caller's context until it has loaded, so an error leaks nothing. */
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "sketch model", ALLOCSET_DEFAULT_SIZES);
	CachedModel *entry = MemoryContextAllocZero(context, sizeof(CachedModel));

	entry->context = context;
	entry->version = version;
	entry->model = unpack_model(table, row, name, context);
	MemoryContextSetParent(context, TopMemoryContext);
	dlist_push_head(&cache, &entry->link);
	return entry;
}

static void
release_model(void *entry)
{
	((CachedModel *) entry)->holders--;
}

const char *
catalog_newest_builtin(const char *kind)
{
	const char *const *names = trainer_by_kind(kind)->builtins;
	Relation table = open_catalog();
	HeapTuple row = NULL;

	for (int age = 0; row == NULL && age < MAX_BUILTINS && names[age] != NULL; age++)
		row = find_builtin_row(table, query_snapshot(), names[age]);

	const char *name = row != NULL ? column_text(table, row, COLUMN_NAME) : NULL;

	table_close(table, AccessShareLock);
	return name;
}

static const char *
default_name(const char *kind)
{
	const Trainer *trainer = trainer_by_kind(kind);
	const char *name =
		trainer->fixed_default != NULL ? trainer->fixed_default : catalog_newest_builtin(kind);

	if (name == NULL)
		fail(FAULT_UNDEFINED_OBJECT, format_text("there is no built-in model of kind \"%s\"", kind),
			 NULL,
			 trainer->builtins[0] != NULL
				 ? "ALTER EXTENSION sketchfreq UPDATE adds it. Or train one with sketch_train(), "
				   "and give its name."
				 : "Train one with sketch_train(), and give its name.");
	return name;
}

/* Closes the table. */
static const Model *
hold_model(Relation table, HeapTuple row, const char *kind, MemoryContext holder)
{
	MemoryContextCallback *release = MemoryContextAlloc(holder, sizeof(MemoryContextCallback));
	char *name = column_text(table, row, COLUMN_NAME);
	CachedModel *entry = cached_model(table, row, name);

	*release = (MemoryContextCallback){.func = release_model, .arg = entry};
	MemoryContextRegisterResetCallback(holder, release);
	entry->holders++;
	heap_freetuple(row);
	table_close(table, AccessShareLock);

	if (kind != NULL && strcmp(entry->model->kind, kind) != 0)
		fail(FAULT_INVALID_ARGUMENT, format_text("model \"%s\" is of the wrong kind", name),
			 format_text("It is of kind \"%s\", and one of kind \"%s\" is needed.",
						 entry->model->kind, kind),
			 NULL);
	pfree(name);
	return entry->model;
}

static _Noreturn void
refuse_missing(Relation table, const char *name, const char *hint)
{
	HeapTuple aside = find_builtin_row(table, query_snapshot(), name);

	if (aside != NULL)
		hint = format_text("The built-in model is named \"%s\" in this database.",
						   column_text(table, aside, COLUMN_NAME));
	else if (is_builtin_name(name) && !is_reserved_name(name))
		hint = "ALTER EXTENSION sketchfreq UPDATE adds this built-in model.";
	fail(FAULT_UNDEFINED_OBJECT, format_text("model \"%s\" does not exist", name), NULL, hint);
}

const Model *
catalog_model(const char *name, const char *kind, MemoryContext holder)
{
	name = name != NULL ? name : default_name(kind);

	Relation table = open_catalog();
	HeapTuple row = find_row(table, query_snapshot(), name);

	if (row == NULL)
		refuse_missing(table, name,
					   "The table sketch_model lists the models, and sketch_train() makes one.");
	return hold_model(table, row, kind, holder);
}

/* A user's model may have been renamed or set aside, and a built-in one set aside. */
static HeapTuple
find_bound_row(Relation table, const ModelBinding *binding)
{
	const char *digest = digest_to_text(binding->digest);
	const char *name = model_name_to_show(binding->name);
	HeapTuple row = find_row(table, query_snapshot(), name);

	if (row == NULL || !column_equals(table, row, COLUMN_DIGEST, digest))
		row = find_builtin_row(table, query_snapshot(), name);
	if (row == NULL || !column_equals(table, row, COLUMN_DIGEST, digest))
		row = find_users_row_by_digest(table, query_snapshot(), digest);
	return row;
}

/* NULL if there is no such row, or the user may not see it. */
static const char *
name_of_bound_row(const ModelBinding *binding)
{
	if (pg_class_aclcheck(catalog_table(), GetUserId(), ACL_SELECT) != ACLCHECK_OK)
		return NULL;

	Relation table = open_catalog();
	HeapTuple row = find_bound_row(table, binding);
	const char *name = row != NULL ? column_text(table, row, COLUMN_NAME) : NULL;

	table_close(table, AccessShareLock);
	return name;
}

bool
bound_model_exists(const ModelBinding *binding)
{
	return name_of_bound_row(binding) != NULL;
}

const char *
bound_model_name(const ModelBinding *binding)
{
	const char *name = name_of_bound_row(binding);

	return name != NULL ? name : model_name_to_show(binding->name);
}

const char *
catalog_name_when_built(const ModelBinding *binding)
{
	const char *name = model_name_from_stored(binding->name);

	return name != NULL ? name : bound_model_name(binding);
}

const Model *
find_bound_model(const ModelBinding *binding, const char *kind, MemoryPool *holder)
{
	Relation table = open_catalog();
	HeapTuple row = find_bound_row(table, binding);

	if (row != NULL)
		return hold_model(table, row, kind, (MemoryContext) holder);

	const char *name = model_name_to_show(binding->name), *digest = digest_to_text(binding->digest);
	const char *hint =
		format_text("Restore the row of sketch_model whose digest is %s, under any name.", digest);

	row = find_row(table, query_snapshot(), name);
	if (row == NULL)
		refuse_missing(table, name, hint);
	fail(FAULT_UNDEFINED_OBJECT,
		 format_text("model \"%s\" is not the one that the sketch was built with", name),
		 format_text("The sketch needs digest %s, and the model has digest %s.", digest,
					 column_text(table, row, COLUMN_DIGEST)),
		 hint);
}

bool
catalog_has(const char *name, bool *builtin)
{
	Relation table = open_catalog();
	HeapTuple row = find_row(table, query_snapshot(), name);

	*builtin = row != NULL && row_is_builtin(table, row);
	table_close(table, AccessShareLock);
	return row != NULL;
}

static void
note_transaction(XactEvent event, void *unused)
{
	(void) event;
	(void) unused;
	epoch++;
}

static void
note_subtransaction(SubXactEvent event, SubTransactionId own, SubTransactionId parent, void *unused)
{
	(void) own;
	(void) parent;
	(void) unused;
	epoch += event == SUBXACT_EVENT_ABORT_SUB;
}

/* While xmax stands still, transactions only leave the running set, so its size identifies it. */
uint64
catalog_epoch(void)
{
	static View latest;
	Snapshot snapshot = query_snapshot();
	View view = {snapshot->xmin, snapshot->xmax, snapshot->xcnt, snapshot->subxcnt,
				 snapshot->curcid};

	if (LIKELY(epoch > 0 && memcmp(&view, &latest, sizeof(view)) == 0))
		return epoch;
	if (epoch == 0)
	{
		RegisterXactCallback(note_transaction, NULL);
		RegisterSubXactCallback(note_subtransaction, NULL);
	}
	latest = view;
	return ++epoch;
}
