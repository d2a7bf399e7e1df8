-- Brings a store of format 1 to format 2.

ALTER TABLE study ADD COLUMN run_plan TEXT;
ALTER TABLE study ADD COLUMN checksum INTEGER;
ALTER TABLE tasks ADD COLUMN common_seed INTEGER;
ALTER TABLE tasks ADD COLUMN checksum INTEGER;
ALTER TABLE outcomes ADD COLUMN task_copy TEXT;
ALTER TABLE outcomes ADD COLUMN checksum INTEGER;
CREATE TABLE starts (task INTEGER NOT NULL) STRICT;
CREATE TABLE withdrawn (task INTEGER NOT NULL, task_copy TEXT, outcome TEXT NOT NULL) STRICT;
