/*
 * The trigger on sketch_model. It fills in digests, protects the built-in rows, and settles the
 * clashes of a name that an update, a restore or a subscription brings.
 *
 * A user's model may be older than a built-in one of the same name. Queries mean the user's by
 * that name, so whichever of the two arrives later, it is the built-in one that is set aside.
 */
#include "pg/catalog/table.h"

#include "access/detoast.h"
#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "commands/extension.h"
#include "commands/trigger.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/snapmgr.h"

#include "train/trainer.h"

static bool
is_replicating(void)
{
	return SessionReplicationRole == SESSION_REPLICATION_ROLE_REPLICA;
}

static bool
is_owner(Relation table)
{
	return has_privs_of_role(GetUserId(), table->rd_rel->relowner);
}

static HeapTuple
with_column(Relation table, HeapTuple row, Column column, Datum value)
{
	return heap_modify_tuple_by_cols(row, RelationGetDescr(table), 1, (int[]){(int) column}, &value,
									 (bool[]){false});
}

/* Dumps leave the built-in rows out, so a change to one would be lost without a word. */
static void
protect_builtin(Relation table, HeapTuple row)
{
	if (row_is_builtin(table, row) && !is_owner(table))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("built-in model \"%s\" cannot be changed",
					   column_text(table, row, COLUMN_NAME)));
}

/* A copy of a built-in model under another name is a user's own. `former` is NULL in an INSERT. */
static bool
is_to_be_builtin(Relation table, HeapTuple row, HeapTuple former)
{
	const char *name = column_text(table, row, COLUMN_NAME);

	if (creating_extension)
		return row_is_builtin(table, row);
	if (is_reserved_name(name))
		return true;
	if (!row_is_builtin(table, row) || !is_owner(table))
		return false;
	if (former == NULL || !row_is_builtin(table, former))
		return is_builtin_name(name);

	const char *was = column_text(table, former, COLUMN_NAME);

	return is_builtin_name(name) || strcmp(name, was) == 0 ||
		   strcmp(name, name_set_aside(was, column_text(table, former, COLUMN_DIGEST))) == 0;
}

/* Fills in the digest unless a new one is given. */
static HeapTuple
complete_row(Relation table, HeapTuple row, HeapTuple former)
{
	Datum weights = column_of_row(table, row, COLUMN_WEIGHTS);

	if (column_of_row(table, row, COLUMN_NAME) == (Datum) 0 || weights == (Datum) 0)
		return row;
	if (toast_raw_datum_size(weights) - VARHDRSZ > MAX_MODEL_BYTES)
		fail(FAULT_LIMIT, "model is too large",
			 format_text("It may take at most %s.", size_to_text(MAX_MODEL_BYTES)), NULL);
	if (column_of_row(table, row, COLUMN_DIGEST) == (Datum) 0 ||
		(former != NULL &&
		 column_equals(table, row, COLUMN_DIGEST, column_text(table, former, COLUMN_DIGEST))))
		row = with_column(
			table, row, COLUMN_DIGEST,
			CStringGetTextDatum(digest_to_text(model_claimed_digest(datum_bytes(weights)))));
	return with_column(table, row, COLUMN_BUILTIN,
					   BoolGetDatum(is_to_be_builtin(table, row, former)));
}

static void
report_set_aside(const char *name, const char *aside)
{
	ereport(WARNING, errmsg("built-in model \"%s\" is named \"%s\" in this database", name, aside),
			errdetail("A user's model had that name first, and keeps it."));
}

/* As the table's owner, since the database's owner may restore a dump. An error restores the ID. */
static void
set_builtin_aside(Relation table, HeapTuple builtin)
{
	const char *name = column_text(table, builtin, COLUMN_NAME);
	const char *aside = name_set_aside(name, column_text(table, builtin, COLUMN_DIGEST));
	const char *command =
		format_text("UPDATE ONLY %s SET name = $2 WHERE builtin AND name OPERATOR(pg_catalog.=) $1",
					catalog_table_name());
	Oid user;
	int security;

	GetUserIdAndSecContext(&user, &security);
	SetUserIdAndSecContext(table->rd_rel->relowner,
						   security | SECURITY_LOCAL_USERID_CHANGE | SECURITY_RESTRICTED_OPERATION);
	SPI_connect();
	if (SPI_execute_with_args(command, 2, (Oid[]){TEXTOID, TEXTOID},
							  (Datum[]){CStringGetTextDatum(name), CStringGetTextDatum(aside)},
							  NULL, false, 0) != SPI_OK_UPDATE)
		elog(ERROR, "could not rename model \"%s\"", name);
	SPI_finish();
	SetUserIdAndSecContext(user, security);
	report_set_aside(name, aside);
}

/* From the extension's script or a publisher. NULL if this database has the model already. */
static HeapTuple
admit_builtin(Relation table, HeapTuple row)
{
	char *name = column_text(table, row, COLUMN_NAME);
	const char *digest = column_text(table, row, COLUMN_DIGEST);
	HeapTuple holder = find_row(table, SnapshotSelf, name);
	HeapTuple same = find_builtin_row(table, SnapshotSelf, name);

	if (same != NULL && column_equals(table, same, COLUMN_DIGEST, digest))
		return NULL;
	if (holder == NULL || row_is_builtin(table, holder))
		return row;
	report_set_aside(name, name_set_aside(name, digest));
	return with_column(table, row, COLUMN_NAME, CStringGetTextDatum(name_set_aside(name, digest)));
}

/* From a dump or a publisher. NULL if a subscriber has the model already. */
static HeapTuple
admit_users_model(Relation table, HeapTuple row)
{
	const char *name = column_text(table, row, COLUMN_NAME);
	HeapTuple holder = find_row(table, SnapshotSelf, name);

	if (holder == NULL || is_reserved_name(name))
		return row;
	if (row_is_builtin(table, holder) && strchr(name, '@') == NULL)
		set_builtin_aside(table, holder);
	else if (is_replicating() &&
			 column_equals(table, holder, COLUMN_DIGEST, column_text(table, row, COLUMN_DIGEST)))
		return NULL;
	return row;
}

static HeapTuple
guard_insert(Relation table, HeapTuple row)
{
	bool is_as_dumped =
		column_of_row(table, row, COLUMN_DIGEST) != (Datum) 0 && !row_is_builtin(table, row);

	if (!is_replicating() || creating_extension)
		protect_builtin(table, row = complete_row(table, row, NULL));

	/* Anyone may put this function on a table of their own. */
	if (RelationGetRelid(table) != catalog_table())
		return row;
	if (row_is_builtin(table, row))
		return creating_extension || is_replicating() ? admit_builtin(table, row) : row;
	return is_as_dumped ? admit_users_model(table, row) : row;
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
	if (TRIGGER_FIRED_BY_INSERT(trigger->tg_event))
		return PointerGetDatum(guard_insert(table, row));

	bool is_update = TRIGGER_FIRED_BY_UPDATE(trigger->tg_event);

	if (is_replicating())
		return PointerGetDatum(is_update ? trigger->tg_newtuple : row);
	protect_builtin(table, row);
	if (is_update)
		protect_builtin(table, row = complete_row(table, trigger->tg_newtuple, row));
	return PointerGetDatum(row);
}
