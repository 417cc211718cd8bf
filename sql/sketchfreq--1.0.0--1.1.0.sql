\echo Use "ALTER EXTENSION sketchfreq UPDATE" to load this file. \quit

-- Stored sketches, models and tracked tables stay as they are. The build adds the rows of the new
-- built-in models at the end.
