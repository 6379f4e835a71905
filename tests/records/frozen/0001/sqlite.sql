BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE records (
	id TEXT NOT NULL,
	serial TEXT NOT NULL,
	verdict TEXT NOT NULL,
	profile TEXT NOT NULL,
	origin TEXT NOT NULL,
	station TEXT NOT NULL,
	operator TEXT NOT NULL,
	analyser TEXT NOT NULL,
	version TEXT NOT NULL,
	started_at DATETIME NOT NULL,
	finished_at DATETIME NOT NULL,
	moves JSON NOT NULL,
	impedance_ohm DOUBLE NOT NULL,
	profile_text TEXT NOT NULL,
	first_diagnosis JSON NOT NULL,
	last_diagnosis JSON NOT NULL,
	PRIMARY KEY (id)
);
INSERT INTO "records" VALUES('00000000-0000-4000-8000-000000000001','A-1','pass','triple','live','bench 2','Zoë','Maker,Model,1,2.0','0.1.0','2025-03-01 12:00:00.123456','2025-03-01 12:02:00.123456','[{"screw": "R2", "adjusts": "2-2", "change_hz": -1666666.6666666667, "turns": 0.25}, {"screw": "R2", "adjusts": "2-2", "change_hz": -1666666.6666666667, "turns": 0.25}, {"screw": "R2", "adjusts": "2-2", "change_hz": -1666666.6666666667, "turns": 0.25}]',50.0,'name: triple
order: 3
center: 1000 MHz
bandwidth: 20 MHz
unloaded_q: 2000
prototype: {return_loss: 22 dB}
spec:
  - {trace: s11, from: 991 MHz, to: 1009 MHz, max: -18 dB}
  - {trace: s21, from: 992 MHz, to: 1008 MHz, min: -1 dB}
  - {trace: s21, from: 1035 MHz, to: 1040 MHz, max: -15 dB}
','{"schema": 1, "source": "unit.s2p", "status": "tune", "matrix": {"S-1": 1.1375494925949523, "1-1": -1.6302889975519567e-05, "1-2": 1.1010146067145323, "2-2": 0.49999371784263874, "2-3": 1.1010260903279465, "3-3": -1.0026790983336503e-05, "3-L": 1.1375481232765992}, "sigma": {"S-1": 1.1297916535806911e-05, "1-1": 1.8334209770758314e-05, "1-2": 8.525863456905755e-06, "2-2": 9.926603624336678e-06, "2-3": 8.525841278113152e-06, "3-3": 1.833395587353454e-05, "3-L": 1.1297899511531392e-05}, "golden": {"S-1": 1.1375525160269964, "1-1": 0.0, "1-2": 1.1010228384124336, "2-2": 0.0, "2-3": 1.101022838412433, "3-3": 0.0, "3-L": 1.1375525160269968}, "deltas": {"S-1": -3.023432044058083e-06, "1-1": -1.6302889975519567e-05, "1-2": -8.231697901317503e-06, "2-2": 0.49999371784263874, "2-3": 3.2519155135357636e-06, "3-3": -1.0026790983336503e-05, "3-L": -4.392750397652634e-06}, "deltas_hz": {"S-1": -137.5723263286054, "1-1": -163.02888643741608, "1-2": -164.63395802676678, "2-2": 5012436.786200404, "2-3": 65.03831027075648, "3-3": -100.26790487766266, "3-L": -199.87898476421833}, "ambiguous": false, "loaded_q": {"source": {"value": 38.639313541141604, "golden": 38.639108147224704}, "load": {"value": 38.63940656499167, "golden": 38.639108147224675}}, "unloaded_q": [2000.317105803031, 1999.4039440006445, 2001.298787901644], "fit": {"max_error": 0.0004060174510873929, "rms_error": 0.0001374710388909313}, "limits": [{"trace": "s11", "from_hz": 991000000.0, "to_hz": 1009000000.0, "bound": "max", "limit": -18.0, "worst": -8.676548194905688, "at_hz": 991000000.0, "margin": -9.323451805094312, "met": false}, {"trace": "s21", "from_hz": 992000000.0, "to_hz": 1008000000.0, "bound": "min", "limit": -1.0, "worst": -0.9165478884944855, "at_hz": 1007000000.0, "margin": 0.08345211150551446, "met": true}, {"trace": "s21", "from_hz": 1035000000.0, "to_hz": 1040000000.0, "bound": "max", "limit": -15.0, "worst": -20.121833021719286, "at_hz": 1035000000.0, "margin": 5.1218330217192864, "met": true}], "advice": [{"screw": "R2", "adjusts": "2-2", "change_hz": -5012551.206784844, "turns": null}], "blocking": [], "coarse": false, "torn": false, "warnings": [], "elapsed_ms": 72.4459170000955}','{"schema": 1, "source": "unit.s2p", "status": "in_spec", "matrix": {"S-1": 1.1375474188732304, "1-1": -5.4336625761541066e-06, "1-2": 1.101016202641777, "2-2": -7.502441129814461e-06, "2-3": 1.101025078243801, "3-3": -5.6095593017481555e-06, "3-L": 1.1375494957339247}, "sigma": {"S-1": 1.0903096108121858e-05, "1-1": 1.6538748910907078e-05, "1-2": 8.995339834383135e-06, "2-2": 9.810790571083195e-06, "2-3": 8.995417026527493e-06, "3-3": 1.653883956875948e-05, "3-L": 1.0903124408850621e-05}, "golden": {"S-1": 1.1375525160269964, "1-1": 0.0, "1-2": 1.1010228384124336, "2-2": 0.0, "2-3": 1.101022838412433, "3-3": 0.0, "3-L": 1.1375525160269968}, "deltas": {"S-1": -5.097153765953877e-06, "1-1": -5.4336625761541066e-06, "1-2": -6.635770656737705e-06, "2-2": -7.502441129814461e-06, "2-3": 2.239831367933931e-06, "3-3": -5.6095593017481555e-06, "3-L": -3.0202930720868437e-06}, "deltas_hz": {"S-1": -231.93068402260542, "1-1": -54.33662438392639, "1-2": -132.7154131345451, "2-2": -75.02440845966339, "2-3": 44.79662736132741, "3-3": -56.09559142589569, "3-L": -137.4294968880713}, "ambiguous": false, "loaded_q": {"source": {"value": 38.63945441835782, "golden": 38.639108147224704}, "load": {"value": 38.63931332789771, "golden": 38.639108147224675}}, "unloaded_q": [2001.1407474391885, 1999.9869711549918, 2000.2524744139866], "fit": {"max_error": 0.0003981048515852718, "rms_error": 0.0001376906488940294}, "limits": [{"trace": "s11", "from_hz": 991000000.0, "to_hz": 1009000000.0, "bound": "max", "limit": -18.0, "worst": -22.248849200733154, "at_hz": 1005000000.0, "margin": 4.248849200733154, "met": true}, {"trace": "s21", "from_hz": 992000000.0, "to_hz": 1008000000.0, "bound": "min", "limit": -1.0, "worst": -0.3280553218763794, "at_hz": 1008000000.0, "margin": 0.6719446781236206, "met": true}, {"trace": "s21", "from_hz": 1035000000.0, "to_hz": 1040000000.0, "bound": "max", "limit": -15.0, "worst": -21.797076034069242, "at_hz": 1035000000.0, "margin": 6.797076034069242, "met": true}], "advice": [], "blocking": [], "coarse": false, "torn": false, "warnings": [], "elapsed_ms": 35.635222000109934}');
INSERT INTO "records" VALUES('00000000-0000-4000-8000-000000000002','Ω''2','fail','triple','check','bench 2','Zoë','Maker,Model,1,2.0','0.1.0','2025-03-01 13:00:00.123456','2025-03-01 13:00:01.123456','[]',50.0,'name: triple
order: 3
center: 1000 MHz
bandwidth: 20 MHz
unloaded_q: 2000
prototype: {return_loss: 22 dB}
spec:
  - {trace: s11, from: 991 MHz, to: 1009 MHz, max: -18 dB}
  - {trace: s21, from: 992 MHz, to: 1008 MHz, min: -1 dB}
  - {trace: s21, from: 1035 MHz, to: 1040 MHz, max: -15 dB}
','{"schema": 1, "source": "", "status": "unreliable", "matrix": null, "sigma": null, "golden": {"S-1": 1.1375525160269964, "1-1": 0.0, "1-2": 1.1010228384124336, "2-2": 0.0, "2-3": 1.101022838412433, "3-3": 0.0, "3-L": 1.1375525160269968}, "deltas": null, "deltas_hz": null, "ambiguous": false, "loaded_q": {"source": {"value": null, "golden": 38.639108147224704}, "load": {"value": null, "golden": 38.639108147224675}}, "unloaded_q": [null, null, null], "fit": {"max_error": 1.9832914703926439, "rms_error": 0.9414208798037805}, "limits": [{"trace": "s11", "from_hz": 991000000.0, "to_hz": 1009000000.0, "bound": "max", "limit": -18.0, "worst": -22.248849200733154, "at_hz": 1005000000.0, "margin": 4.248849200733154, "met": true}, {"trace": "s21", "from_hz": 992000000.0, "to_hz": 1008000000.0, "bound": "min", "limit": -1.0, "worst": -0.3280553218763785, "at_hz": 1008000000.0, "margin": 0.6719446781236216, "met": true}, {"trace": "s21", "from_hz": 1035000000.0, "to_hz": 1040000000.0, "bound": "max", "limit": -15.0, "worst": -21.797076034069242, "at_hz": 1035000000.0, "margin": 6.797076034069242, "met": true}], "advice": [], "blocking": [], "coarse": false, "torn": false, "warnings": ["No transmission and no resonance between 960 MHz and 1.04 GHz: port 1 looks open or shorted. Check its cable. If every screw is backed out, widen the span."], "elapsed_ms": 8.025474000078248}','{"schema": 1, "source": "", "status": "unreliable", "matrix": null, "sigma": null, "golden": {"S-1": 1.1375525160269964, "1-1": 0.0, "1-2": 1.1010228384124336, "2-2": 0.0, "2-3": 1.101022838412433, "3-3": 0.0, "3-L": 1.1375525160269968}, "deltas": null, "deltas_hz": null, "ambiguous": false, "loaded_q": {"source": {"value": null, "golden": 38.639108147224704}, "load": {"value": null, "golden": 38.639108147224675}}, "unloaded_q": [null, null, null], "fit": {"max_error": 1.9832914703926439, "rms_error": 0.9414208798037805}, "limits": [{"trace": "s11", "from_hz": 991000000.0, "to_hz": 1009000000.0, "bound": "max", "limit": -18.0, "worst": -22.248849200733154, "at_hz": 1005000000.0, "margin": 4.248849200733154, "met": true}, {"trace": "s21", "from_hz": 992000000.0, "to_hz": 1008000000.0, "bound": "min", "limit": -1.0, "worst": -0.3280553218763785, "at_hz": 1008000000.0, "margin": 0.6719446781236216, "met": true}, {"trace": "s21", "from_hz": 1035000000.0, "to_hz": 1040000000.0, "bound": "max", "limit": -15.0, "worst": -21.797076034069242, "at_hz": 1035000000.0, "margin": 6.797076034069242, "met": true}], "advice": [], "blocking": [], "coarse": false, "torn": false, "warnings": ["No transmission and no resonance between 960 MHz and 1.04 GHz: port 1 looks open or shorted. Check its cable. If every screw is backed out, widen the span."], "elapsed_ms": 8.025474000078248}');
CREATE TABLE sweeps (
	record_id TEXT NOT NULL,
	stage TEXT NOT NULL,
	frequency_hz BLOB NOT NULL,
	s11 BLOB NOT NULL,
	s21 BLOB NOT NULL,
	s22 BLOB,
	PRIMARY KEY (record_id, stage),
	FOREIGN KEY(record_id) REFERENCES records (id)
);
INSERT INTO "sweeps" VALUES('00000000-0000-4000-8000-000000000001','first',X'000000C01981CD41ABAA2A0065CDCD4100000040B019CE41',X'9A9999999999B93F9A9999999999C93F555555555555D5BF00000000000000000000000000000000000000000000E03F',X'666666666666E63F0000000000000000CDCCCCCCCCCCEC3F9A9999999999B9BF0000000000000000F168E388B5F8E43E',X'0000000000000000333333333333D33F000000000000D03F0000000000000000000000000000C0BF0000000000000000');
INSERT INTO "sweeps" VALUES('00000000-0000-4000-8000-000000000001','last',X'000000C01981CD41ABAA2A0065CDCD4100000040B019CE41',X'00000000000000007B14AE47E17A843F7B14AE47E17A943F0000000000000000B81E85EB51B89EBF0000000000000000',X'B81E85EB51B8EE3F000000000000000000000000000000000AD7A3703D0AEF3F5C8FC2F5285CEFBF0000000000000000',NULL);
INSERT INTO "sweeps" VALUES('00000000-0000-4000-8000-000000000002','first',X'000000C01981CD41ABAA2A0065CDCD4100000040B019CE41',X'9A9999999999B93F9A9999999999C93F555555555555D5BF00000000000000000000000000000000000000000000E03F',X'666666666666E63F0000000000000000CDCCCCCCCCCCEC3F9A9999999999B9BF0000000000000000F168E388B5F8E43E',X'0000000000000000333333333333D33F000000000000D03F0000000000000000000000000000C0BF0000000000000000');
INSERT INTO "sweeps" VALUES('00000000-0000-4000-8000-000000000002','last',X'000000C01981CD41ABAA2A0065CDCD4100000040B019CE41',X'00000000000000007B14AE47E17A843F7B14AE47E17A943F0000000000000000B81E85EB51B89EBF0000000000000000',X'B81E85EB51B8EE3F000000000000000000000000000000000AD7A3703D0AEF3F5C8FC2F5285CEFBF0000000000000000',NULL);
CREATE INDEX records_by_time ON records (finished_at, id);
CREATE INDEX records_by_verdict ON records (verdict, finished_at, id);
CREATE INDEX records_by_profile ON records (profile, finished_at, id);
CREATE INDEX records_by_serial ON records (serial, finished_at, id);
COMMIT;
