#include "pg/shards/call.h"

#include "access/transam.h"
#include "catalog/dependency.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "commands/extension.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/formatting.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "shape/kind.h"

/* Others may create functions in our schema, so a name proves nothing. */
static bool
is_our_function(Oid function)
{
	if (function < FirstNormalObjectId)
		return false;

	Oid extension = getExtensionOfObject(ProcedureRelationId, function);

	return OidIsValid(extension) && extension == get_extension_oid("sketchfreq", true);
}

bool
recognize_call(Node *node, SketchCall *call)
{
	if (!IsA(node, Aggref))
		return false;

	Aggref *aggregate = (Aggref *) node;
	Oid *types;
	int count;

	if (aggregate->agglevelsup != 0 || !is_our_function(aggregate->aggfnoid))
		return false;
	get_func_signature(aggregate->aggfnoid, &types, &count);
	if (count == SHARE_ARGUMENTS)
		return false;
	*call = (SketchCall){.aggregate = aggregate};
	for (int i = 0; i < count; i++)
	{
		Expr *argument = list_nth_node(TargetEntry, aggregate->args, i)->expr;

		if (types[i] == ANYCOMPATIBLEOID)
			call->key = argument;
		else if (types[i] == INT8OID)
			call->weight = argument;
		else if (types[i] == TEXTOID)
			call->options = argument;
	}
	return true;
}

bool
may_name_model(const SketchCall *call)
{
	if (call->options == NULL ||
		!(kind_of_function_oid(call->aggregate->aggfnoid)->options >> SKETCH_OPTION_MODEL & 1))
		return false;
	if (!IsA(call->options, Const))
		return true;

	const Const *options = (const Const *) call->options;

	if (options->constisnull)
		return false;

	Bytes text = datum_bytes(options->constvalue);

	return strstr(asc_tolower((const char *) text.data, text.length), "model") != NULL;
}

Oid
sibling_function(const SketchCall *call, const char *name, int count, const Oid *types)
{
	Oid function = GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
								   PointerGetDatum(buildoidvector(types, count)),
								   ObjectIdGetDatum(get_func_namespace(call->aggregate->aggfnoid)));

	return is_our_function(function) ? function : InvalidOid;
}
