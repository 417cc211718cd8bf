-- A publication may filter on any column, such as builtin, and a subscriber must skip the built-in
-- rows that it has already.
ALTER TABLE sketch_model REPLICA IDENTITY FULL;
ALTER TABLE sketch_model ENABLE ALWAYS TRIGGER guard;
