#include "pg/json.h"

#include <math.h>

#include "utils/builtins.h"
#include "utils/json.h"

StringInfo
json_begin(void)
{
	StringInfo json = makeStringInfo();

	appendStringInfoChar(json, '{');
	return json;
}

Datum
json_finish(StringInfo json)
{
	json_end_object(json);
	return DirectFunctionCall1(jsonb_in, CStringGetDatum(json->data));
}

static void
begin_field(StringInfo json, const char *name)
{
	if (json->data[json->len - 1] != '{')
		appendStringInfoChar(json, ',');
	escape_json(json, name);
	appendStringInfoChar(json, ':');
}

void
json_add_text(StringInfo json, const char *name, const char *value)
{
	begin_field(json, name);
	if (value != NULL)
		escape_json(json, value);
	else
		appendStringInfoString(json, "null");
}

void
json_add_integer(StringInfo json, const char *name, int64_t value)
{
	begin_field(json, name);
	appendStringInfo(json, "%lld", (long long) value);
}

void
json_add_real(StringInfo json, const char *name, double value, int digits)
{
	begin_field(json, name);
	if (isfinite(value))
		appendStringInfo(json, "%.*g", digits, value);
	else
		appendStringInfoString(json, "null");
}

void
json_begin_object(StringInfo json, const char *name)
{
	begin_field(json, name);
	appendStringInfoChar(json, '{');
}

void
json_end_object(StringInfo json)
{
	appendStringInfoChar(json, '}');
}
