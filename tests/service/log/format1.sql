-- A log as format version 1 wrote it. Never edit this: every later release must open it.
PRAGMA application_id = 1650881125;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE channels (id TEXT PRIMARY KEY, record BLOB NOT NULL);
INSERT INTO "channels" VALUES('a',CAST('{"id":"a","epoch":3,"settings":{"fs":125.0,"signal":"ppg","window_s":8.0,"sigma_s":0.6,"hop":10,"fmin":0.25,"fmax":5.25,"bins":8,"transform":"sst","forecaster":"auto","detrend":true,"max_gap_s":1.0},"budget":{"hop":10,"t_forecast":0.00017786267999999952,"t_column":1.334091239999999e-6,"columns_per_hop":50,"deadline":0.08},"recording":{"number":2,"fs":125.0,"session":"second","origin":0,"next":5,"time":1797733169.8279262,"ended_at":0.0},"earlier":[{"number":1,"fs":125.0,"session":"first","origin":0,"next":3,"time":1797733169.794774,"ended_at":1797733169.794774}],"bed":"7","unit":"a.u.","received_at":1797733169.8279262,"interval_s":0.007482767105102539,"stamped":false,"clock":null,"pace":{"since":1797733169.8204434,"count":3,"last":null,"steady":null},"notices":[],"deleted":false}' AS BLOB));
INSERT INTO "channels" VALUES('timed',CAST('{"id":"timed","epoch":1,"settings":{"fs":125.0,"signal":"ppg","window_s":8.0,"sigma_s":0.6,"hop":10,"fmin":0.25,"fmax":5.25,"bins":512,"transform":"sst","forecaster":"auto","detrend":true,"max_gap_s":1.0},"budget":{"hop":10,"t_forecast":0.00012558600000000094,"t_column":4.654861200000004e-6,"columns_per_hop":50,"deadline":0.08},"recording":{"number":1,"fs":125.0,"session":null,"origin":0,"next":4,"time":1893495600.016,"ended_at":0.0},"earlier":[],"bed":null,"unit":null,"received_at":1797733169.8828146,"interval_s":0.011036872863769531,"stamped":true,"clock":{"expected":1893495600.016,"jitter":0.0,"doubt":0.9025,"recent":["63383c43f644","a2cff85f03c2"]},"pace":{"since":1893495600.016,"count":0,"last":null,"steady":null},"notices":[{"kind":"clock_step","message":"the sender''s clock stepped by -3600.0 s; its samples were taken to follow on","until":1797733229.8828146}],"deleted":false}' AS BLOB));
INSERT INTO "channels" VALUES('gone',CAST('{"id":"gone","epoch":2,"settings":{"fs":125.0,"signal":"ppg","window_s":8.0,"sigma_s":0.6,"hop":10,"fmin":0.25,"fmax":5.25,"bins":512,"transform":"sst","forecaster":"auto","detrend":true,"max_gap_s":1.0},"budget":{"hop":10,"t_forecast":0.00012558600000000094,"t_column":4.654861200000004e-6,"columns_per_hop":50,"deadline":0.08},"recording":{"number":2,"fs":125.0,"session":null,"origin":0,"next":0,"time":null,"ended_at":0.0},"earlier":[],"bed":null,"unit":null,"received_at":null,"interval_s":0.0,"stamped":false,"clock":null,"pace":null,"notices":[],"deleted":true}' AS BLOB));
CREATE TABLE chunks (
    channel TEXT NOT NULL,
    recording INTEGER NOT NULL,
    start INTEGER NOT NULL,
    stop INTEGER NOT NULL,
    received_at REAL NOT NULL,
    digest TEXT,
    samples BLOB NOT NULL
);
INSERT INTO "chunks" VALUES('a',1,0,3,1.79773316979477405545e+09,NULL,X'68010002000300');
INSERT INTO "chunks" VALUES('a',2,0,2,1.79773316982044339181e+09,NULL,X'660000003F0000C07F');
INSERT INTO "chunks" VALUES('a',2,4,5,1.79773316982792615891e+09,NULL,X'649A9999999999B93F');
INSERT INTO "chunks" VALUES('timed',1,0,2,1.79773316987177777291e+09,'63383c43f644',X'6804000500');
INSERT INTO "chunks" VALUES('timed',1,2,4,1.79773316988281464581e+09,'a2cff85f03c2',X'6804000500');
CREATE UNIQUE INDEX chunks_by_position ON chunks (channel, recording, stop);
CREATE INDEX chunks_by_age ON chunks (received_at);
COMMIT;
