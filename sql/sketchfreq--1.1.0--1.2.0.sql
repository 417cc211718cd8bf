\echo Use "ALTER EXTENSION sketchfreq UPDATE" to load this file. \quit

-- Stored sketches, models and tracked tables stay as they are. The build adds the files of
-- sql/update/1.2.0 in order, and then the rows of the new built-in models.
