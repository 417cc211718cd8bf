/*
 * The catalog of models. Every lookup reads the row under the query's snapshot, and the cache only
 * saves unpacking it: an entry belongs to one version of one row. So nothing needs invalidating,
 * whoever replaces a row or rolls back.
 */
#include "pg/catalog/catalog.h"

#include "access/detoast.h"
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_extension.h"
#include "commands/extension.h"
#include "commands/trigger.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "train/trainer.h"

#define EXTENSION_NAME "sketchfreq"
#define TABLE_NAME "sketch_model"

/* Of models that no query holds, when another is loaded. */
#define MAX_IDLE_BYTES ((Size) 64 << 20)

typedef enum Column
{
	COLUMN_NAME = 1,
	COLUMN_KIND,
	COLUMN_WEIGHTS,
	COLUMN_DIGEST,
	COLUMN_BUILTIN
} Column;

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

static Oid
extension_schema(void)
{
	Relation extensions = table_open(ExtensionRelationId, AccessShareLock);
	ScanKeyData key;

	ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ,
				CStringGetDatum(EXTENSION_NAME));

	SysScanDesc scan = systable_beginscan(extensions, ExtensionNameIndexId, true, NULL, 1, &key);
	HeapTuple row = systable_getnext(scan);
	Oid schema = row != NULL ? ((Form_pg_extension) GETSTRUCT(row))->extnamespace : InvalidOid;

	systable_endscan(scan);
	table_close(extensions, AccessShareLock);
	return schema;
}

Oid
catalog_table(void)
{
	Oid table = get_relname_relid(TABLE_NAME, extension_schema());

	if (!OidIsValid(table))
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
			errmsg("table \"%s\" of extension \"%s\" does not exist", TABLE_NAME, EXTENSION_NAME));
	return table;
}

/* Rows are read directly, so a table that its owner has altered must not be taken on trust. */
static void
check_columns(Relation table)
{
	static const Oid types[] = {TEXTOID, TEXTOID, BYTEAOID, TEXTOID, BOOLOID};
	TupleDesc layout = RelationGetDescr(table);

	for (int i = 0; i < (int) lengthof(types); i++)
		if (table->rd_rel->relkind != RELKIND_RELATION || i >= layout->natts ||
			TupleDescAttr(layout, i)->atttypid != types[i])
			ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
					errmsg("table \"%s\" does not have its original columns", TABLE_NAME));
}

static Relation
open_catalog(void)
{
	Relation table = table_open(catalog_table(), AccessShareLock);
	AclResult access = pg_class_aclcheck(RelationGetRelid(table), GetUserId(), ACL_SELECT);

	if (access != ACLCHECK_OK)
		aclcheck_error(access, OBJECT_TABLE, TABLE_NAME);
	check_columns(table);
	return table;
}

static Snapshot
query_snapshot(void)
{
	return ActiveSnapshotSet() ? GetActiveSnapshot() : GetTransactionSnapshot();
}

/* A copy, or NULL. */
static HeapTuple
find_row(Relation table, const char *name)
{
	Snapshot snapshot = RegisterSnapshot(query_snapshot());
	ScanKeyData key;

	ScanKeyInit(&key, COLUMN_NAME, BTEqualStrategyNumber, F_TEXTEQ, CStringGetTextDatum(name));
	key.sk_collation = TupleDescAttr(RelationGetDescr(table), COLUMN_NAME - 1)->attcollation;

	/* The table is small, and its index could be dropped or made anew on other columns. */
	SysScanDesc scan = systable_beginscan(table, InvalidOid, false, snapshot, 1, &key);
	HeapTuple row = heap_copytuple(systable_getnext(scan));

	systable_endscan(scan);
	UnregisterSnapshot(snapshot);
	return row;
}

/* 0 for NULL. */
static Datum
column_of_row(Relation table, HeapTuple row, Column column)
{
	bool is_null;
	Datum value = heap_getattr(row, (int) column, RelationGetDescr(table), &is_null);

	return is_null ? (Datum) 0 : value;
}

static bool
column_equals(Relation table, HeapTuple row, Column column, const char *expected)
{
	Datum value = column_of_row(table, row, column);

	return value != (Datum) 0 && bytes_compare(datum_bytes(value), bytes_of_text(expected)) == 0;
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
	bool builtin;

	for (int age = 0; age < MAX_BUILTINS && names[age] != NULL; age++)
		if (catalog_has(names[age], &builtin) && builtin)
			return names[age];
	return NULL;
}

static const char *
builtin_name(const char *kind)
{
	const char *name = trainer_by_kind(kind)->fixed_default;

	name = name != NULL ? name : catalog_newest_builtin(kind);
	if (name == NULL)
		fail(FAULT_UNDEFINED_OBJECT, format_text("there is no built-in model of kind \"%s\"", kind),
			 NULL, "Train one with sketch_train(), and give its name.");
	return name;
}

const Model *
catalog_model(const char *name, const char *kind, MemoryContext holder)
{
	name = name != NULL ? name : builtin_name(kind);

	Relation table = open_catalog();
	HeapTuple row = find_row(table, name);

	if (row == NULL)
		fail(FAULT_UNDEFINED_OBJECT, format_text("model \"%s\" does not exist", name), NULL,
			 "The table sketch_model lists the models, and sketch_train() makes one.");

	MemoryContextCallback *release = MemoryContextAlloc(holder, sizeof(MemoryContextCallback));
	CachedModel *entry = cached_model(table, row, name);

	*release = (MemoryContextCallback){.func = release_model, .arg = entry};
	MemoryContextRegisterResetCallback(holder, release);
	entry->holders++;
	heap_freetuple(row);
	table_close(table, AccessShareLock);

	if (strcmp(entry->model->kind, kind) != 0)
		fail(FAULT_INVALID_ARGUMENT, format_text("model \"%s\" is of the wrong kind", name),
			 format_text("It is of kind \"%s\", and one of kind \"%s\" is needed.",
						 entry->model->kind, kind),
			 NULL);
	return entry->model;
}

bool
catalog_has(const char *name, bool *builtin)
{
	Relation table = open_catalog();
	HeapTuple row = find_row(table, name);

	*builtin = row != NULL && DatumGetBool(column_of_row(table, row, COLUMN_BUILTIN));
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

static bool
same_text(Datum a, Datum b)
{
	return a != (Datum) 0 && b != (Datum) 0 && bytes_compare(datum_bytes(a), datum_bytes(b)) == 0;
}

/* Dumps leave the built-in rows out, so a change to one would be lost without a word. */
static void
protect_builtin(Relation table, HeapTuple row)
{
	if (DatumGetBool(column_of_row(table, row, COLUMN_BUILTIN)) &&
		!has_privs_of_role(GetUserId(), table->rd_rel->relowner))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("built-in model \"%s\" cannot be changed",
					   TextDatumGetCString(column_of_row(table, row, COLUMN_NAME))));
}

/* Fills in the digest unless one is given, and makes a copy of a built-in model a user's own. */
static HeapTuple
complete_row(Relation table, HeapTuple row, Datum former_digest)
{
	Datum name = column_of_row(table, row, COLUMN_NAME);
	Datum weights = column_of_row(table, row, COLUMN_WEIGHTS);
	Datum digest = column_of_row(table, row, COLUMN_DIGEST);

	if (name == (Datum) 0 || weights == (Datum) 0)
		return row;
	if (toast_raw_datum_size(weights) - VARHDRSZ > MAX_MODEL_BYTES)
		fail(FAULT_LIMIT, "model is too large",
			 format_text("It may take at most %s.", size_to_text(MAX_MODEL_BYTES)), NULL);
	if (digest == (Datum) 0 || same_text(digest, former_digest))
		digest = CStringGetTextDatum(digest_to_text(model_claimed_digest(datum_bytes(weights))));

	bool builtin = creating_extension ? DatumGetBool(column_of_row(table, row, COLUMN_BUILTIN))
									  : is_builtin_name(TextDatumGetCString(name));

	return heap_modify_tuple_by_cols(
		row, RelationGetDescr(table), 2, (int[]){COLUMN_DIGEST, COLUMN_BUILTIN},
		(Datum[]){digest, BoolGetDatum(builtin)}, (bool[]){false, false});
}

SQL_FUNCTION(sketch_model_guard)
{
	const TriggerData *trigger = (const TriggerData *) fcinfo->context;

	if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_FOR_ROW(trigger->tg_event) ||
		!TRIGGER_FIRED_BEFORE(trigger->tg_event))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("sketch_model_guard() must be fired before each row"));

	Relation table = trigger->tg_relation;
	HeapTuple row = trigger->tg_trigtuple;

	check_columns(table);
	if (!TRIGGER_FIRED_BY_INSERT(trigger->tg_event))
		protect_builtin(table, row);
	if (TRIGGER_FIRED_BY_UPDATE(trigger->tg_event))
		row = complete_row(table, trigger->tg_newtuple, column_of_row(table, row, COLUMN_DIGEST));
	else if (TRIGGER_FIRED_BY_INSERT(trigger->tg_event))
		row = complete_row(table, row, (Datum) 0);
	protect_builtin(table, row);
	return PointerGetDatum(row);
}
