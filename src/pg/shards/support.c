/* The planner's way into the code for shards. */
#include "pg/module.h"

#include "nodes/supportnodes.h"

#include "pg/shards/shards.h"

/*
 * The planner asks for the cost of an aggregate's final function just before it plans the grouping.
 * Nothing else would load this library that early. The cost stays as declared.
 */
SQL_FUNCTION(sketch_planner_support)
{
	Node *request = (Node *) PG_GETARG_POINTER(0);

	if (IsA(request, SupportRequestCost) && ((SupportRequestCost *) request)->root != NULL)
		prepare_for_foreign_servers(((SupportRequestCost *) request)->root);
	PG_RETURN_POINTER(NULL);
}
