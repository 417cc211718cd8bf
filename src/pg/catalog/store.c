#include "pg/catalog/train.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/builtins.h"

#include "pg/catalog/catalog.h"
#include "pg/catalog/table.h"

#define HAS_NAME "name OPERATOR(pg_catalog.=)"

/* The parameters of every command here. */
enum
{
	PARAMETER_NAME,
	PARAMETER_KIND,
	PARAMETER_WEIGHTS,
	PARAMETER_DIGEST,
	PARAMETER_INFO,
	PARAMETER_NAME_SET_ASIDE,
	PARAMETERS
};

static bool
is_granted(AclMode privilege)
{
	return pg_class_aclcheck(catalog_table(), GetUserId(), privilege) == ACLCHECK_OK;
}

void
check_can_store(const char *name)
{
	bool builtin, replaces = catalog_has(name, &builtin);

	PreventCommandIfReadOnly("sketch_train()");
	PreventCommandIfParallelMode("sketch_train()");
	if (!is_granted(ACL_INSERT) || (replaces && !is_granted(ACL_UPDATE)))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied for table sketch_model"),
				errdetail("Storing a model needs the INSERT privilege, and replacing one needs "
						  "UPDATE too."));
	if (builtin || is_reserved_name(name))
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
				errmsg("built-in model \"%s\" cannot be replaced", name),
				errhint("Give the new model another name."));
}

/* Returns whether it met a row. */
static bool
run(const char *command, Datum *values)
{
	Oid types[PARAMETERS] = {TEXTOID, TEXTOID, BYTEAOID, TEXTOID, JSONBOID, TEXTOID};

	if (SPI_execute_with_args(command, PARAMETERS, types, values, NULL, false, 0) < 0)
		elog(ERROR, "could not store a model");
	return SPI_processed > 0;
}

static const char *
result_text(int column)
{
	const char *text = SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, column);

	return text != NULL ? text : "";
}

static bool
binds_sketches(const char *model_kind)
{
	const SketchKind *kind = kind_by_prefix(model_kind, strlen(model_kind));

	return kind != NULL && kind->can.needs_model;
}

/* Copies the row, unless an earlier training has. Returns the name of the copy. */
static const char *
set_aside(const char *table, const char *name, const char *digest, Datum *values)
{
	const char *aside = name_set_aside(name, digest);

	values[PARAMETER_NAME_SET_ASIDE] = CStringGetTextDatum(aside);
	run(format_text("INSERT INTO %s (name, kind, weights, digest, info, trained_at)"
					" SELECT $6, kind, weights, digest, info, trained_at FROM %s"
					" WHERE " HAS_NAME " $1 ON CONFLICT (name) DO NOTHING",
					table, table),
		values);
	if (strcmp(aside, name) == 0 ||
		!run(format_text("SELECT digest FROM %s WHERE " HAS_NAME " $6", table), values) ||
		strcmp(result_text(1), digest) != 0)
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
				errmsg("model \"%s\" cannot be replaced", name),
				errdetail("Sketches may need it, and the name \"%s\" is not free to keep it under.",
						  aside),
				errhint("Give the new model another name."));
	return aside;
}

/* False if the row has been deleted meanwhile. Its lock makes concurrent trainings take turns. */
static bool
replace(const char *table, const char *name, const Model *model, Datum *values)
{
	const char *detail = NULL;

	if (!run(format_text("SELECT kind, digest FROM %s WHERE " HAS_NAME " $1 FOR UPDATE", table),
			 values))
		return false;
	if (binds_sketches(result_text(1)) &&
		strcmp(result_text(2), digest_to_text(model->digest)) != 0)
		detail = format_text("The earlier one stays as \"%s\", for the sketches built with it.",
							 set_aside(table, name, result_text(2), values));
	if (!run(format_text("UPDATE %s SET kind = $2, weights = $3, digest = $4, info = $5,"
						 " trained_at = DEFAULT WHERE " HAS_NAME " $1",
						 table),
			 values))
		elog(ERROR, "could not store model \"%s\"", name);
	notify(format_text("replaced model \"%s\"", name), detail, NULL);
	return true;
}

void
store_model(const char *name, const Model *model, Datum weights, Datum info)
{
	const char *table = catalog_table_name();
	const char *insert = format_text(
		"INSERT INTO %s (name, kind, weights, digest, info) VALUES ($1, $2, $3, $4, $5)%s", table,
		is_granted(ACL_UPDATE) ? " ON CONFLICT (name) DO NOTHING" : "");
	Datum values[PARAMETERS] = {[PARAMETER_NAME] = CStringGetTextDatum(name),
								[PARAMETER_KIND] = CStringGetTextDatum(model->kind),
								[PARAMETER_WEIGHTS] = weights,
								[PARAMETER_DIGEST] =
									CStringGetTextDatum(digest_to_text(model->digest)),
								[PARAMETER_INFO] = info,
								[PARAMETER_NAME_SET_ASIDE] = CStringGetTextDatum("")};

	/* A second try follows a concurrent DELETE. More would mean that a trigger drops the row. */
	SPI_connect();
	if (!run(insert, values) && !replace(table, name, model, values) && !run(insert, values))
		elog(ERROR, "could not store model \"%s\"", name);
	SPI_finish();
}
