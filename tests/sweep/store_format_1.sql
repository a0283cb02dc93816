-- A store of format 1, with two finished cells and one that raised. Never change this file.
PRAGMA application_id = 1330410359;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE cells (parameters TEXT PRIMARY KEY, result TEXT, error TEXT, traceback TEXT);
INSERT INTO "cells" VALUES('{"n":1}','{"u":0.4583893161244106,"others":{"$":"tuple","value":[{"$":"float","value":"nan"},{"$":"array","value":["<i2",[1],"AAA="]}]}}',NULL,NULL);
INSERT INTO "cells" VALUES('{"n":3}',NULL,'ValueError: too many','Traceback (most recent call last): ...');
INSERT INTO "cells" VALUES('{"n":2}','{"u":0.47749776566667224,"others":{"$":"tuple","value":[{"$":"float","value":"nan"},{"$":"array","value":["<i2",[2],"AAABAA=="]}]}}',NULL,NULL);
CREATE TABLE study (name TEXT, parameters TEXT, seed TEXT, digests TEXT, changes TEXT);
INSERT INTO "study" VALUES('"sample"','["n"]','7','{"the code of sample": "10cdc16e1b12604d", "np": "ea0d4b9125773c89", "outlast''s version": "0.1.0"}','[]');
COMMIT;
