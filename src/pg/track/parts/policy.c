/*
 * The server gives the policies' conditions as expressions on the table's columns. They may hold
 * subqueries, so they are planned as a query of their own, with a parameter for each column.
 */
#include "pg/track/parts/policy.h"

#include "access/sysattr.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "parser/parse_relation.h"
#include "rewrite/rewriteHandler.h"
#include "rewrite/rewriteManip.h"
#include "rewrite/rowsecurity.h"
#include "tcop/tcopprot.h"
#include "utils/acl.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#define POLICY_QUERY_TEXT "<row security of a tracking view>"

struct RowPolicy
{
	Oid table;
	TupleDesc columns;
	List *used;		   /* the places of the columns that the conditions read */
	PlannedStmt *plan; /* gives a row if the parameters pass */

	/* A group's parts come one after another, and most policies read only the group's columns. */
	ParamListInfo latest_row;
	MemoryContext latest_context;
	bool has_latest, latest_answer;
};

static Node *
parameter_for(RowPolicy *policy, int place)
{
	Form_pg_attribute column = TupleDescAttr(policy->columns, place);
	Param *parameter = makeNode(Param);

	parameter->paramkind = PARAM_EXTERN;
	parameter->paramid = place + 1;
	parameter->paramtype = policy->latest_row->params[place].ptype = column->atttypid;
	parameter->paramtypmod = column->atttypmod;
	parameter->paramcollid = column->attcollation;
	parameter->location = -1;
	policy->used = list_append_unique_int(policy->used, place);
	return (Node *) parameter;
}

static Node *
replace_column(Var *column, replace_rte_variables_context *context)
{
	RowPolicy *policy = context->callback_arg;

	if (column->varattno > 0)
		return parameter_for(policy, column->varattno - 1);
	if (column->varattno == TableOidAttributeNumber)
		return (Node *) makeConst(OIDOID, -1, InvalidOid, sizeof(Oid),
								  ObjectIdGetDatum(policy->table), false, true);
	if (column->varattno < 0)
		fail(FAULT_UNSUPPORTED, "a policy on a tracking view's storage cannot use system columns",
			 NULL, "Write the policy in terms of the group columns.");

	RowExpr *row = makeNode(RowExpr);

	row->row_typeid = column->vartype;
	row->row_format = COERCE_EXPLICIT_CAST;
	row->location = -1;
	for (int place = 0; place < policy->columns->natts; place++)
		row->args = lappend(row->args, parameter_for(policy, place));
	return (Node *) row;
}

static RowPolicy *
plan_policy(Relation table, List *conditions, bool has_subqueries)
{
	if (conditions == NIL)
		return NULL;

	RowPolicy *policy = NEW(RowPolicy);
	Query *query = makeNode(Query);

	policy->table = RelationGetRelid(table);
	policy->columns = CreateTupleDescCopy(RelationGetDescr(table));
	policy->latest_row = makeParamList(policy->columns->natts);
	memset(policy->latest_row->params, 0, policy->columns->natts * sizeof(ParamExternData));
	policy->latest_context =
		AllocSetContextCreate(CurrentMemoryContext, "tracked policy", ALLOCSET_SMALL_SIZES);
	query->commandType = CMD_SELECT;
	query->canSetTag = true;
	query->hasSubLinks = has_subqueries;
	query->jointree =
		makeFromExpr(NIL, replace_rte_variables((Node *) make_ands_explicit(conditions), 1, 0,
												replace_column, policy, &query->hasSubLinks));
	AcquireRewriteLocks(query, true, false);
	policy->plan = pg_plan_query(linitial(QueryRewrite(query)), POLICY_QUERY_TEXT, 0, NULL);
	return policy;
}

/* An UPDATE or a DELETE on a view reads the rows too, so the policies for SELECT also hold. */
static Access
plan_policies(Relation table, Oid role, CmdType command, AclMode privilege)
{
	ParseState *parser = make_parsestate(NULL);
	ParseNamespaceItem *item =
		addRangeTableEntryForRelation(parser, table, AccessShareLock, NULL, false, true);
	Query *statement = makeNode(Query);
	List *conditions, *options, *checks = NIL;
	bool has_policies, has_subqueries;
	ListCell *cell;

#if PG_VERSION_NUM >= 160000
	RTEPermissionInfo *permissions = item->p_perminfo;

	statement->rteperminfos = parser->p_rteperminfos;
#else
	RangeTblEntry *permissions = item->p_rte;
#endif
	permissions->checkAsUser = role;
	permissions->requiredPerms = privilege | (command != CMD_INSERT ? ACL_SELECT : 0);
	statement->commandType = command;
	statement->resultRelation = command != CMD_SELECT;
	statement->rtable = parser->p_rtable;
	get_row_security_policies(statement, item->p_rte, 1, &conditions, &options, &has_policies,
							  &has_subqueries);
	foreach (cell, options)
		checks = lappend(checks, lfirst_node(WithCheckOption, cell)->qual);
	return (Access){plan_policy(table, conditions, has_subqueries),
					plan_policy(table, checks, has_subqueries)};
}

Access
require_access(Relation table, Oid role, CmdType command)
{
	AclMode privilege = command == CMD_SELECT	? ACL_SELECT
						: command == CMD_INSERT ? ACL_INSERT
						: command == CMD_UPDATE ? ACL_UPDATE
												: ACL_DELETE;

	if (pg_class_aclcheck(RelationGetRelid(table), role, privilege) != ACLCHECK_OK &&
		pg_attribute_aclcheck_all(RelationGetRelid(table), role, privilege, ACLMASK_ALL) !=
			ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, RelationGetRelationName(table));
	return table->rd_rel->relrowsecurity ? plan_policies(table, role, command, privilege)
										 : (Access){0};
}

static bool
is_like_latest(const RowPolicy *policy, const Datum *values, const bool *nulls)
{
	ListCell *cell;

	foreach (cell, policy->used)
	{
		int place = lfirst_int(cell);
		const ParamExternData *latest = &policy->latest_row->params[place];
		Form_pg_attribute column = TupleDescAttr(policy->columns, place);

		if (latest->isnull != nulls[place] ||
			(!nulls[place] &&
			 !datumIsEqual(latest->value, values[place], column->attbyval, column->attlen)))
			return false;
	}
	return true;
}

static bool
gives_a_row(const RowPolicy *policy)
{
	QueryDesc *query = CreateQueryDesc(policy->plan, POLICY_QUERY_TEXT, GetActiveSnapshot(),
									   InvalidSnapshot, None_Receiver, policy->latest_row, NULL, 0);

	ExecutorStart(query, 0);
#if PG_VERSION_NUM >= 180000
	ExecutorRun(query, ForwardScanDirection, 0);
#else
	ExecutorRun(query, ForwardScanDirection, 0, true);
#endif

	bool has_row = query->estate->es_processed > 0;

	ExecutorFinish(query);
	ExecutorEnd(query);
	FreeQueryDesc(query);
	return has_row;
}

bool
policy_allows(RowPolicy *policy, const Datum *values, const bool *nulls)
{
	ListCell *cell;

	if (policy->has_latest && is_like_latest(policy, values, nulls))
		return policy->latest_answer;
	policy->has_latest = false;
	MemoryContextReset(policy->latest_context);

	MemoryContext caller = MemoryContextSwitchTo(policy->latest_context);

	foreach (cell, policy->used)
	{
		int place = lfirst_int(cell);
		ParamExternData *latest = &policy->latest_row->params[place];
		Form_pg_attribute column = TupleDescAttr(policy->columns, place);

		latest->isnull = nulls[place];
		if (!nulls[place])
			latest->value = datumCopy(values[place], column->attbyval, column->attlen);
	}
	policy->latest_answer = gives_a_row(policy);
	policy->has_latest = true;
	MemoryContextSwitchTo(caller);
	return policy->latest_answer;
}
