#include "pg/track/parts/repack.h"

#include "access/htup_details.h"
#include "access/tableam.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

/* Of both the trigger and its function. */
#define REPACK_NAME "repack_trigger"

/* Only a superuser can make a function in C. */
static bool
is_repack_function(Oid function)
{
	HeapTuple row = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));

	if (!HeapTupleIsValid(row))
		return false;

	Form_pg_proc form = (Form_pg_proc) GETSTRUCT(row);
	bool is_it = form->prolang == ClanguageId && strcmp(NameStr(form->proname), REPACK_NAME) == 0;

	ReleaseSysCache(row);
	return is_it;
}

Trigger *
repack_trigger_of(Relation table)
{
	for (int i = 0; table->trigdesc != NULL && i < table->trigdesc->numtriggers; i++)
		if (strcmp(table->trigdesc->triggers[i].tgname, REPACK_NAME) == 0)
		{
			Trigger *trigger = &CopyTriggerDesc(table->trigdesc)->triggers[i];

			return is_repack_function(trigger->tgfoid) ? trigger : NULL;
		}
	return NULL;
}

void
repack_log(Relation table, Trigger *trigger, TriggerEvent event, ItemPointerData place)
{
	TupleTableSlot *row = table_slot_create(table, NULL);
	FmgrInfo function;

	if (!table_tuple_fetch_row_version(table, &place, SnapshotAny, row))
		elog(ERROR, "could not fetch a row of \"%s\"", RelationGetRelationName(table));

	TriggerData call = {
		.type = T_TriggerData,
		.tg_event = event | TRIGGER_EVENT_ROW | TRIGGER_EVENT_AFTER,
		.tg_relation = table,
		.tg_trigtuple = ExecFetchSlotHeapTuple(row, false, NULL),
		.tg_trigger = trigger,
		.tg_trigslot = row,
	};

	LOCAL_FCINFO(fcinfo, 0);
	fmgr_info(trigger->tgfoid, &function);
	InitFunctionCallInfoData(*fcinfo, &function, 0, InvalidOid, (Node *) &call, NULL);
	(void) FunctionCallInvoke(fcinfo);
	ExecDropSingleTupleTableSlot(row);
}
