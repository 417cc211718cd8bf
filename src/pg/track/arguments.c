#include "pg/track/arguments.h"

void
require_argument(FunctionCallInfo fcinfo, int number, const char *name)
{
	if (PG_ARGISNULL(number))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("%s must not be null", name));
}

char *
name_argument(FunctionCallInfo fcinfo)
{
	require_argument(fcinfo, 0, "name");

	char *name = optional_text_argument(fcinfo, 0);

	if (*name == '\0' || strlen(name) >= NAMEDATALEN)
		ereport(ERROR, errcode(*name == '\0' ? ERRCODE_INVALID_NAME : ERRCODE_NAME_TOO_LONG),
				errmsg("name must be from 1 to %d bytes long", NAMEDATALEN - 1));
	return name;
}
