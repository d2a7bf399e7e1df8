-- Brings a store of format 2 to format 3, which schema.sql describes.

CREATE TABLE open_round (first INTEGER NOT NULL, size INTEGER NOT NULL) STRICT;
