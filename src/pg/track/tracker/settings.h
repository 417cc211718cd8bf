/* A tracker's settings, which are stored as the arguments of its triggers. */
#ifndef SKETCHFREQ_TRACK_SETTINGS_H
#define SKETCHFREQ_TRACK_SETTINGS_H

#include "pg/track/parts/store.h"
#include "pg/track/tracker/bucket.h"

#define NO_COLUMN (-1)

/* A column is given by its place in the source view, or without one in Tracker.columns. */
typedef struct TrackSettings
{
	const char *tag;
	Sketch *template;
	bool mirror;
	bool has_source_view;
	BucketWidth bucket;
	int key;
	int weight;
	int time;
	int group_count; /* without the bucket */
	int groups[MAX_GROUP_COLUMNS];
} TrackSettings;

TrackSettings settings_of_trigger(const Trigger *trigger);
char *settings_to_arguments(const TrackSettings *settings);
/* The key, the weight if any, the groups, and the time if any. */
List *settings_columns(const TrackSettings *settings);

#endif
