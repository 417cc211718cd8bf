#include "pg/keys/describe.h"

#include "access/detoast.h"
#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "pg/keys/parts.h"
#include "pg/keys/scalars.h"

static const NullableDatum no_value = {.isnull = true};

static bool
aggregate_calls(Oid aggregate, Oid function)
{
	HeapTuple row = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(aggregate));

	if (row == NULL)
		return false;

	Form_pg_aggregate steps = (Form_pg_aggregate) GETSTRUCT(row);
	bool calls = function == steps->aggtransfn || function == steps->aggmtransfn ||
				 function == steps->aggminvtransfn;

	ReleaseSysCache(row);
	return calls;
}

/*
 * A window does not say which of its aggregates is calling. But one key that must be refused fails
 * the query anyway, and all other collations give the same keys.
 */
static Oid
window_key_collation(FunctionCallInfo fcinfo)
{
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, 1), collation = PG_GET_COLLATION();
	ListCell *cell;

	foreach (cell, ((WindowAggState *) fcinfo->context)->funcs)
	{
		const WindowFunc *call = ((WindowFuncExprState *) lfirst(cell))->wfunc;

		if (!aggregate_calls(call->winfnoid, fcinfo->flinfo->fn_oid) ||
			exprType(linitial(call->args)) != type)
			continue;
		collation = exprCollation(linitial(call->args));
		if (!OidIsValid(collation) || !get_collation_isdeterministic(collation))
			break;
	}
	return collation;
}

Oid
key_collation(FunctionCallInfo fcinfo, int argument)
{
	const Aggref *aggregate = AggGetAggref(fcinfo);
	const Node *call = fcinfo->flinfo->fn_expr;

	if (aggregate != NULL)
		return exprCollation((Node *) linitial_node(TargetEntry, aggregate->args)->expr);
	if (fcinfo->context != NULL && IsA(fcinfo->context, WindowAggState))
		return window_key_collation(fcinfo);
	if (call != NULL && IsA(call, FuncExpr))
		return exprCollation(list_nth(((const FuncExpr *) call)->args, argument));
	return PG_GET_COLLATION();
}

void
key_check_collation(Oid type, Oid collation)
{
	if (!type_is_collatable(type))
		return;
	if (!OidIsValid(collation))
		ereport(ERROR, errcode(ERRCODE_INDETERMINATE_COLLATION),
				errmsg("could not determine which collation to use for sketch keys"),
				errhint("Use the COLLATE clause to set the collation explicitly."));
	if (!get_collation_isdeterministic(collation))
		fail(FAULT_UNSUPPORTED, "nondeterministic collations are not supported for sketch keys",
			 format_text("Collation \"%s\" finds different strings equal.",
						 get_collation_name(collation)),
			 "Normalize the key, as in lower(k) COLLATE \"C\".");
}

static bool
type_is_named(Oid type, const char *name)
{
	Type row = typeidType(type);
	bool is_named = strcmp(typeTypeName(row), name) == 0;

	ReleaseSysCache(row);
	return is_named;
}

/* The cast to text splits values that these types find equal, such as 1 day and 24 hours. */
const char *
key_type_hint(Oid type)
{
	if (type == INTERVALOID)
		return "Count its length in seconds, as in extract(epoch FROM k).";
	if (type == MONEYOID)
		return "Cast the key to numeric.";
	if (type == JSONBOID || type == JSONOID)
		return "Count one of its fields, as in k ->> 'id', or cast it to text, which tells 1.0 "
			   "from 1.";
	if (type_is_range(type))
		return "Count its bounds, as in (lower(k), upper(k), lower_inc(k), upper_inc(k)).";
	if (type_is_named(type, "citext"))
		return "Count lower(k), which is text and keeps keys that differ only in case together.";
	return "Cast the key to text, or to another type whose equality is the one you want.";
}

static _Noreturn void
refuse_type(Oid type)
{
	fail(FAULT_UNSUPPORTED, format_text("type %s cannot be a sketch key", format_type_be(type)),
		 "Its equality cannot be kept in a hash that is the same everywhere.", key_type_hint(type));
}

/* As a key it may be smaller: a `name` takes 64 bytes here, and as few as 4 there. */
Datum
key_checked_container(Datum value)
{
	key_check_length(toast_raw_datum_size(value) / (NAMEDATALEN / 4));
	return value;
}

static void describe(Oid type, Oid collation, NullableDatum value, int nesting, Writer *key_type);

static void
describe_row(Oid type, NullableDatum value, int nesting, Writer *key_type)
{
	HeapTupleHeader row =
		value.isnull ? NULL : DatumGetHeapTupleHeader(key_checked_container(value.value));

	if (row == NULL && type == RECORDOID)
		fail(FAULT_KEY_TYPE, "cannot tell the fields of an anonymous row in the key", NULL,
			 "Cast it to a named composite type.");

	TupleDesc layout = row != NULL ? lookup_rowtype_tupdesc_copy(HeapTupleHeaderGetTypeId(row),
																 HeapTupleHeaderGetTypMod(row))
								   : lookup_rowtype_tupdesc_copy(type, -1);

	write_u8(key_type, KEY_ROW);
	for (int i = 0; i < layout->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(layout, i);
		NullableDatum field = no_value;

		if (column->attisdropped)
			continue;
		if (row != NULL)
			field.value = GetAttributeByNum(row, (AttrNumber) (i + 1), &field.isnull);
		describe(column->atttypid, column->attcollation, field, nesting + 1, key_type);
	}
	write_u8(key_type, KEY_ROW_END);
}

static NullableDatum
first_element(NullableDatum array)
{
	NullableDatum element = no_value;

	if (array.isnull)
		return element;

	ArrayIterator elements =
		array_create_iterator(DatumGetArrayTypeP(key_checked_container(array.value)), 0, NULL);

	while (element.isnull && array_iterate(elements, &element.value, &element.isnull))
		CHECK_FOR_INTERRUPTS();
	return element;
}

static void
describe(Oid type, Oid collation, NullableDatum value, int nesting, Writer *key_type)
{
	type = getBaseType(type);
	key_check_collation(type, collation);

	const ScalarType *scalar = scalar_by_oid(type);
	Oid element = get_element_type(type);

	if (key_type->length >= MAX_KEY_TYPE_LENGTH - MAX_KEY_NESTING - 1 ||
		(scalar == NULL && nesting >= MAX_KEY_NESTING))
		fail(FAULT_LIMIT, "key is too complex",
			 format_text("Rows and arrays may be nested %d deep, with about %d fields in all.",
						 MAX_KEY_NESTING, MAX_KEY_TYPE_LENGTH),
			 NULL);
	if (scalar != NULL)
		write_u8(key_type, (uint8_t) scalar->code);
	else if (OidIsValid(element))
	{
		write_u8(key_type, KEY_ARRAY);
		describe(element, collation, first_element(value), nesting + 1, key_type);
	}
	else if (type_is_rowtype(type))
		describe_row(type, value, nesting, key_type);
	else
		refuse_type(type);
}

const char *
key_type_of(Oid type, Oid collation, NullableDatum value)
{
	Writer key_type = {0};

	if (!OidIsValid(type))
		elog(ERROR, "could not determine the key's type");
	describe(type, collation, value, 0, &key_type);
	return bytes_to_text(written_bytes(&key_type));
}
