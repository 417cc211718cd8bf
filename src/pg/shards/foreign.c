/*
 * postgres_fdw keeps a call at home if its collation does not come from a foreign column. Options
 * are text, so they give a call on integer keys a collation, which nothing uses. It is taken away.
 *
 * By then the planner has made copies of some calls, and finds each again by comparing it with its
 * original. So every copy must be changed too, and where one is out of reach, nothing is.
 */
#include "pg/shards/shards.h"

#include "nodes/nodeFuncs.h"

#include "pg/shards/call.h"

static bool
reads_foreign_table(const PlannerInfo *root)
{
	for (int i = 1; i < root->simple_rel_array_size; i++)
		if (root->simple_rel_array[i] != NULL && root->simple_rel_array[i]->fdwroutine != NULL)
			return true;
	return false;
}

static bool
drop_unused_collations(Node *node, void *context)
{
	SketchCall call;

	if (node == NULL)
		return false;
	if (recognize_call(node, &call) && call.options != NULL &&
		!OidIsValid(exprCollation((Node *) call.key)) && !may_name_model(&call))
		call.aggregate->inputcollid = InvalidOid;
	return expression_tree_walker(node, drop_unused_collations, context);
}

void
prepare_for_foreign_servers(PlannerInfo *root)
{
	ListCell *window, *class, *member;

	if (!reads_foreign_table(root) || root->parse->hasTargetSRFs)
		return;
	drop_unused_collations((Node *) root->processed_tlist, NULL);
	drop_unused_collations(root->parse->havingQual, NULL);
	foreach (window, root->parse->windowClause)
		drop_unused_collations((Node *) RUN_CONDITION_OF(lfirst_node(WindowClause, window)), NULL);
	foreach (class, root->eq_classes)
		foreach (member, lfirst_node(EquivalenceClass, class)->ec_members)
			drop_unused_collations((Node *) lfirst_node(EquivalenceMember, member)->em_expr, NULL);
}
