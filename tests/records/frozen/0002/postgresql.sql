CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.records (
    id text NOT NULL,
    serial text NOT NULL,
    verdict text NOT NULL,
    profile text NOT NULL,
    origin text NOT NULL,
    station text NOT NULL,
    operator text NOT NULL,
    analyser text NOT NULL,
    version text NOT NULL,
    started_at timestamp with time zone NOT NULL,
    finished_at timestamp with time zone NOT NULL,
    moves json NOT NULL,
    impedance_ohm double precision NOT NULL,
    profile_text text NOT NULL,
    first_diagnosis json NOT NULL,
    last_diagnosis json NOT NULL,
    revision text DEFAULT ''::text NOT NULL,
    profile_hash text DEFAULT ''::text NOT NULL,
    work_order text DEFAULT ''::text NOT NULL,
    reason text DEFAULT ''::text NOT NULL,
    given_up boolean DEFAULT false NOT NULL
);
CREATE TABLE public.schema_revision (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.sweeps (
    record_id text NOT NULL,
    stage text NOT NULL,
    frequency_hz bytea NOT NULL,
    s11 bytea NOT NULL,
    s21 bytea NOT NULL,
    s22 bytea,
    further_names text,
    further bytea,
    corrected boolean,
    ports text
);
CREATE TABLE public.voids (
    record_id text NOT NULL,
    reason text NOT NULL,
    operator text NOT NULL,
    station text NOT NULL,
    voided_at timestamp with time zone NOT NULL
);
INSERT INTO public.alembic_version VALUES ('0001');
INSERT INTO public.records VALUES ('00000000-0000-4000-8000-000000000001', 'A-1', 'pass', 'triple', 'live', 'bench 2', 'Zoë', 'Maker,Model,1,2.0', '0.1.0', '2025-03-01 17:30:00.123456+05:30', '2025-03-01 17:32:00.123456+05:30', '[{"screw": "R2", "adjusts": "2-2", "change_hz": -1666666.6666666667, "turns": 0.25}, {"screw": "R2", "adjusts": "2-2", "change_hz": -1666666.6666666667, "turns": 0.25}, {"screw": "R2", "adjusts": "2-2", "change_hz": -1666666.6666666667, "turns": 0.25}]', 50, 'name: triple
order: 3
center: 1000 MHz
bandwidth: 20 MHz
unloaded_q: 2000
prototype: {return_loss: 22 dB}
spec:
  - {trace: s11, from: 991 MHz, to: 1009 MHz, max: -18 dB}
  - {trace: s21, from: 992 MHz, to: 1008 MHz, min: -1 dB}
  - {trace: s21, from: 1035 MHz, to: 1040 MHz, max: -15 dB}
', '{"schema": 1, "source": "unit.s2p", "status": "tune", "matrix": {"S-1": 1.13754949243729, "1-1": -1.630343184631043e-05, "1-2": 1.1010146069409679, "2-2": 0.4999937172668296, "2-3": 1.1010260904543039, "3-3": -1.0027212961296727e-05, "3-L": 1.1375481227601998}, "sigma": {"S-1": 1.1297916517050882e-05, "1-1": 1.833420974523828e-05, "1-2": 8.525863452107493e-06, "2-2": 9.926603617846392e-06, "2-3": 8.525841253058163e-06, "3-3": 1.833395582490582e-05, "3-L": 1.1297899473386773e-05}, "golden": {"S-1": 1.1375525160269961, "1-1": 0.0, "1-2": 1.1010228384124336, "2-2": 0.0, "2-3": 1.1010228384124328, "3-3": 0.0, "3-L": 1.1375525160269964}, "deltas": {"S-1": -3.0235897061636763e-06, "1-1": -1.630343184631043e-05, "1-2": -8.231471465780515e-06, "2-2": 0.4999937172668296, "2-3": 3.2520418711268206e-06, "3-3": -1.0027212961296727e-05, "3-L": -4.393266796576256e-06}, "deltas_hz": {"S-1": -137.57950026914477, "1-1": -163.0343050956726, "1-2": -164.6294293180108, "2-2": 5012436.780413628, "2-3": 65.04083742201328, "3-3": -100.27212464809418, "3-L": -199.902481906116}, "ambiguous": false, "loaded_q": {"source": {"value": 38.63931355185229, "golden": 38.63910814722472}, "load": {"value": 38.63940660007302, "golden": 38.639108147224704}}, "unloaded_q": [2000.31718712385, 1999.4038038039976, 2001.2994447346796], "fit": {"max_error": 0.0004060191166455888, "rms_error": 0.00013747105599288214}, "limits": [{"trace": "s11", "from_hz": 991000000.0, "to_hz": 1009000000.0, "bound": "max", "limit": -18.0, "worst": -8.676548194905711, "at_hz": 991000000.0, "margin": -9.323451805094289, "met": false, "default": false, "guard_band": 0.0}, {"trace": "s21", "from_hz": 992000000.0, "to_hz": 1008000000.0, "bound": "min", "limit": -1.0, "worst": -0.916547888494479, "at_hz": 1007000000.0, "margin": 0.08345211150552101, "met": true, "default": false, "guard_band": 0.0}, {"trace": "s21", "from_hz": 1035000000.0, "to_hz": 1040000000.0, "bound": "max", "limit": -15.0, "worst": -20.12183302171931, "at_hz": 1035000000.0, "margin": 5.121833021719311, "met": true, "default": false, "guard_band": 0.0}], "advice": [{"screw": "R2", "adjusts": "2-2", "change_hz": -5012551.205173135, "turns": null}], "blocking": [], "coarse": false, "torn": false, "invalid": [], "warnings": [], "elapsed_ms": 15.625306999936583}', '{"schema": 1, "source": "unit.s2p", "status": "in_spec", "matrix": {"S-1": 1.1375474188732302, "1-1": -5.433662576155326e-06, "1-2": 1.101016202641777, "2-2": -7.502441129814976e-06, "2-3": 1.1010250782438007, "3-3": -5.609559301748242e-06, "3-L": 1.1375494957339243}, "sigma": {"S-1": 1.0903096108123013e-05, "1-1": 1.6538748910908806e-05, "1-2": 8.995339834384084e-06, "2-2": 9.810790571084214e-06, "2-3": 8.995417026528422e-06, "3-3": 1.6538839568761203e-05, "3-L": 1.0903124408851753e-05}, "golden": {"S-1": 1.1375525160269961, "1-1": 0.0, "1-2": 1.1010228384124336, "2-2": 0.0, "2-3": 1.1010228384124328, "3-3": 0.0, "3-L": 1.1375525160269964}, "deltas": {"S-1": -5.097153765953877e-06, "1-1": -5.433662576155326e-06, "1-2": -6.635770656737705e-06, "2-2": -7.502441129814976e-06, "2-3": 2.239831367933931e-06, "3-3": -5.609559301748242e-06, "3-L": -3.0202930720868437e-06}, "deltas_hz": {"S-1": -231.93068402260542, "1-1": -54.33662438392639, "1-2": -132.7154131345451, "2-2": -75.02440845966339, "2-3": 44.79662735760212, "3-3": -56.09559142589569, "3-L": -137.4294968880713}, "ambiguous": false, "loaded_q": {"source": {"value": 38.639454418357836, "golden": 38.63910814722472}, "load": {"value": 38.639313327897746, "golden": 38.639108147224704}}, "unloaded_q": [2001.140747439188, 1999.9869711549914, 2000.2524744139866], "fit": {"max_error": 0.0003981048515847201, "rms_error": 0.00013769064889404984}, "limits": [{"trace": "s11", "from_hz": 991000000.0, "to_hz": 1009000000.0, "bound": "max", "limit": -18.0, "worst": -22.24884920073321, "at_hz": 1005000000.0, "margin": 4.248849200733211, "met": true, "default": false, "guard_band": 0.0}, {"trace": "s21", "from_hz": 992000000.0, "to_hz": 1008000000.0, "bound": "min", "limit": -1.0, "worst": -0.3280553218763894, "at_hz": 1008000000.0, "margin": 0.6719446781236106, "met": true, "default": false, "guard_band": 0.0}, {"trace": "s21", "from_hz": 1035000000.0, "to_hz": 1040000000.0, "bound": "max", "limit": -15.0, "worst": -21.79707603406925, "at_hz": 1035000000.0, "margin": 6.797076034069249, "met": true, "default": false, "guard_band": 0.0}], "advice": [], "blocking": [], "coarse": false, "torn": false, "invalid": [], "warnings": [], "elapsed_ms": 11.946932000000743}', '', '76a0a9fbe210e50777d38fab527d0a18448078ab017e7539c5c075d5b8364ec3', '', '', false);
INSERT INTO public.records VALUES ('00000000-0000-4000-8000-000000000002', 'Ω''2', 'fail', 'triple', 'check', 'bench 2', 'Zoë', 'Maker,Model,1,2.0', '0.1.0', '2025-03-01 18:30:00.123456+05:30', '2025-03-01 18:30:01.123456+05:30', '[]', 50, 'name: triple
order: 3
center: 1000 MHz
bandwidth: 20 MHz
unloaded_q: 2000
prototype: {return_loss: 22 dB}
spec:
  - {trace: s11, from: 991 MHz, to: 1009 MHz, max: -18 dB}
  - {trace: s21, from: 992 MHz, to: 1008 MHz, min: -1 dB}
  - {trace: s21, from: 1035 MHz, to: 1040 MHz, max: -15 dB}
', '{"schema": 1, "source": "", "status": "unreliable", "matrix": null, "sigma": null, "golden": {"S-1": 1.1375525160269961, "1-1": 0.0, "1-2": 1.1010228384124336, "2-2": 0.0, "2-3": 1.1010228384124328, "3-3": 0.0, "3-L": 1.1375525160269964}, "deltas": null, "deltas_hz": null, "ambiguous": false, "loaded_q": {"source": {"value": null, "golden": 38.63910814722472}, "load": {"value": null, "golden": 38.639108147224704}}, "unloaded_q": [null, null, null], "fit": {"max_error": 1.9832914703926448, "rms_error": 0.9414208798037796}, "limits": [{"trace": "s11", "from_hz": 991000000.0, "to_hz": 1009000000.0, "bound": "max", "limit": -18.0, "worst": -22.248849200733215, "at_hz": 1005000000.0, "margin": 4.248849200733215, "met": true, "default": false, "guard_band": 0.0}, {"trace": "s21", "from_hz": 992000000.0, "to_hz": 1008000000.0, "bound": "min", "limit": -1.0, "worst": -0.3280553218763884, "at_hz": 1008000000.0, "margin": 0.6719446781236116, "met": true, "default": false, "guard_band": 0.0}, {"trace": "s21", "from_hz": 1035000000.0, "to_hz": 1040000000.0, "bound": "max", "limit": -15.0, "worst": -21.79707603406925, "at_hz": 1035000000.0, "margin": 6.797076034069249, "met": true, "default": false, "guard_band": 0.0}], "advice": [], "blocking": [], "coarse": false, "torn": false, "invalid": [], "warnings": ["No transmission and no resonance between 960 MHz and 1.04 GHz: port 1 looks open or shorted. Check its cable. If every screw is backed out, widen the span."], "elapsed_ms": 3.099471999803427}', '{"schema": 1, "source": "", "status": "unreliable", "matrix": null, "sigma": null, "golden": {"S-1": 1.1375525160269961, "1-1": 0.0, "1-2": 1.1010228384124336, "2-2": 0.0, "2-3": 1.1010228384124328, "3-3": 0.0, "3-L": 1.1375525160269964}, "deltas": null, "deltas_hz": null, "ambiguous": false, "loaded_q": {"source": {"value": null, "golden": 38.63910814722472}, "load": {"value": null, "golden": 38.639108147224704}}, "unloaded_q": [null, null, null], "fit": {"max_error": 1.9832914703926448, "rms_error": 0.9414208798037796}, "limits": [{"trace": "s11", "from_hz": 991000000.0, "to_hz": 1009000000.0, "bound": "max", "limit": -18.0, "worst": -22.248849200733215, "at_hz": 1005000000.0, "margin": 4.248849200733215, "met": true, "default": false, "guard_band": 0.0}, {"trace": "s21", "from_hz": 992000000.0, "to_hz": 1008000000.0, "bound": "min", "limit": -1.0, "worst": -0.3280553218763884, "at_hz": 1008000000.0, "margin": 0.6719446781236116, "met": true, "default": false, "guard_band": 0.0}, {"trace": "s21", "from_hz": 1035000000.0, "to_hz": 1040000000.0, "bound": "max", "limit": -15.0, "worst": -21.79707603406925, "at_hz": 1035000000.0, "margin": 6.797076034069249, "met": true, "default": false, "guard_band": 0.0}], "advice": [], "blocking": [], "coarse": false, "torn": false, "invalid": [], "warnings": ["No transmission and no resonance between 960 MHz and 1.04 GHz: port 1 looks open or shorted. Check its cable. If every screw is backed out, widen the span."], "elapsed_ms": 3.099471999803427}', '', '76a0a9fbe210e50777d38fab527d0a18448078ab017e7539c5c075d5b8364ec3', '', '', false);
INSERT INTO public.records VALUES ('00000000-0000-4000-8000-000000000004', 'B-4', 'fail', 'line', 'live', 'bench 2', 'Zoë', '', '0.1.0', '2025-03-01 20:30:00.123456+05:30', '2025-03-01 20:31:00.123456+05:30', '[]', 50, 'name: line
order: 3
center: 1000 MHz
bandwidth: 20 MHz
unloaded_q: 2000
prototype: {return_loss: 22 dB}
spec:
  - {trace: s11, from: 991 MHz, to: 1009 MHz, max: -18 dB}
  - {trace: s21, from: 992 MHz, to: 1008 MHz, min: -1 dB}
  - {trace: s21, from: 1035 MHz, to: 1040 MHz, max: -15 dB}
revision: C
guard_band: 0.2 dB
', '{"schema": 1, "swept": false, "source": "", "status": "unreliable", "matrix": null, "sigma": null, "deltas": null, "deltas_hz": null, "golden": {"S-1": 1.1375525160269961, "1-1": 0.0, "1-2": 1.1010228384124336, "2-2": 0.0, "2-3": 1.1010228384124328, "3-3": 0.0, "3-L": 1.1375525160269964}, "ambiguous": false, "coarse": false, "torn": false, "loaded_q": {"source": {"value": null, "golden": null}, "load": {"value": null, "golden": null}}, "unloaded_q": [null, null, null], "fit": {"max_error": null, "rms_error": null}, "limits": [{"trace": "s11", "from_hz": 991000000.0, "to_hz": 1009000000.0, "bound": "max", "limit": -18.2, "worst": null, "at_hz": null, "margin": null, "met": false, "default": false, "guard_band": 0.2}, {"trace": "s21", "from_hz": 992000000.0, "to_hz": 1008000000.0, "bound": "min", "limit": -0.8, "worst": null, "at_hz": null, "margin": null, "met": false, "default": false, "guard_band": 0.2}, {"trace": "s21", "from_hz": 1035000000.0, "to_hz": 1040000000.0, "bound": "max", "limit": -15.2, "worst": null, "at_hz": null, "margin": null, "met": false, "default": false, "guard_band": 0.2}], "advice": [], "blocking": [], "invalid": [], "warnings": [], "elapsed_ms": 0.0}', '{"schema": 1, "swept": false, "source": "", "status": "unreliable", "matrix": null, "sigma": null, "deltas": null, "deltas_hz": null, "golden": {"S-1": 1.1375525160269961, "1-1": 0.0, "1-2": 1.1010228384124336, "2-2": 0.0, "2-3": 1.1010228384124328, "3-3": 0.0, "3-L": 1.1375525160269964}, "ambiguous": false, "coarse": false, "torn": false, "loaded_q": {"source": {"value": null, "golden": null}, "load": {"value": null, "golden": null}}, "unloaded_q": [null, null, null], "fit": {"max_error": null, "rms_error": null}, "limits": [{"trace": "s11", "from_hz": 991000000.0, "to_hz": 1009000000.0, "bound": "max", "limit": -18.2, "worst": null, "at_hz": null, "margin": null, "met": false, "default": false, "guard_band": 0.2}, {"trace": "s21", "from_hz": 992000000.0, "to_hz": 1008000000.0, "bound": "min", "limit": -0.8, "worst": null, "at_hz": null, "margin": null, "met": false, "default": false, "guard_band": 0.2}, {"trace": "s21", "from_hz": 1035000000.0, "to_hz": 1040000000.0, "bound": "max", "limit": -15.2, "worst": null, "at_hz": null, "margin": null, "met": false, "default": false, "guard_band": 0.2}], "advice": [], "blocking": [], "invalid": [], "warnings": [], "elapsed_ms": 0.0}', 'C', '557bccff079ffa774010003315a86b4d5ec8098afada1e8faf4d2557ab22c68d', 'WO-7', 'Cracked lid', true);
INSERT INTO public.records VALUES ('00000000-0000-4000-8000-000000000005', 'B-5', 'pass', 'line', 'live', 'bench 2', 'Zoë', '', '0.1.0', '2025-03-01 21:30:00.123456+05:30', '2025-03-01 21:31:00.123456+05:30', '[]', 50, 'name: line
order: 3
center: 1000 MHz
bandwidth: 20 MHz
unloaded_q: 2000
prototype: {return_loss: 22 dB}
spec:
  - {trace: s11, from: 991 MHz, to: 1009 MHz, max: -18 dB}
  - {trace: s21, from: 992 MHz, to: 1008 MHz, min: -1 dB}
  - {trace: s21, from: 1035 MHz, to: 1040 MHz, max: -15 dB}
revision: C
guard_band: 0.2 dB
', '{"schema": 1, "source": "unit.s2p", "status": "in_spec", "matrix": {"S-1": 1.1375474188732302, "1-1": -5.433662576155326e-06, "1-2": 1.101016202641777, "2-2": -7.502441129814976e-06, "2-3": 1.1010250782438007, "3-3": -5.609559301748242e-06, "3-L": 1.1375494957339243}, "sigma": {"S-1": 1.0903096108123013e-05, "1-1": 1.6538748910908806e-05, "1-2": 8.995339834384084e-06, "2-2": 9.810790571084214e-06, "2-3": 8.995417026528422e-06, "3-3": 1.6538839568761203e-05, "3-L": 1.0903124408851753e-05}, "golden": {"S-1": 1.1375525160269961, "1-1": 0.0, "1-2": 1.1010228384124336, "2-2": 0.0, "2-3": 1.1010228384124328, "3-3": 0.0, "3-L": 1.1375525160269964}, "deltas": {"S-1": -5.097153765953877e-06, "1-1": -5.433662576155326e-06, "1-2": -6.635770656737705e-06, "2-2": -7.502441129814976e-06, "2-3": 2.239831367933931e-06, "3-3": -5.609559301748242e-06, "3-L": -3.0202930720868437e-06}, "deltas_hz": {"S-1": -231.93068402260542, "1-1": -54.33662438392639, "1-2": -132.7154131345451, "2-2": -75.02440845966339, "2-3": 44.79662735760212, "3-3": -56.09559142589569, "3-L": -137.4294968880713}, "ambiguous": false, "loaded_q": {"source": {"value": 38.639454418357836, "golden": 38.63910814722472}, "load": {"value": 38.639313327897746, "golden": 38.639108147224704}}, "unloaded_q": [2001.140747439188, 1999.9869711549914, 2000.2524744139866], "fit": {"max_error": 0.0003981048515847201, "rms_error": 0.00013769064889404984}, "limits": [{"trace": "s11", "from_hz": 991000000.0, "to_hz": 1009000000.0, "bound": "max", "limit": -18.2, "worst": -22.24884920073321, "at_hz": 1005000000.0, "margin": 4.048849200733212, "met": true, "default": false, "guard_band": 0.2}, {"trace": "s21", "from_hz": 992000000.0, "to_hz": 1008000000.0, "bound": "min", "limit": -0.8, "worst": -0.3280553218763894, "at_hz": 1008000000.0, "margin": 0.47194467812361063, "met": true, "default": false, "guard_band": 0.2}, {"trace": "s21", "from_hz": 1035000000.0, "to_hz": 1040000000.0, "bound": "max", "limit": -15.2, "worst": -21.79707603406925, "at_hz": 1035000000.0, "margin": 6.59707603406925, "met": true, "default": false, "guard_band": 0.2}], "advice": [], "blocking": [], "coarse": false, "torn": false, "invalid": ["The analyser''s correction is off or partial, so no unit can pass. Calibrate it, or switch the calibration on."], "warnings": ["The analyser''s correction is off or partial, so no unit can pass. Calibrate it, or switch the calibration on."], "elapsed_ms": 32.10756900011802}', '{"schema": 1, "source": "unit.s2p", "status": "in_spec", "matrix": {"S-1": 1.1375474188732302, "1-1": -5.433662576155326e-06, "1-2": 1.101016202641777, "2-2": -7.502441129814976e-06, "2-3": 1.1010250782438007, "3-3": -5.609559301748242e-06, "3-L": 1.1375494957339243}, "sigma": {"S-1": 1.0903096108123013e-05, "1-1": 1.6538748910908806e-05, "1-2": 8.995339834384084e-06, "2-2": 9.810790571084214e-06, "2-3": 8.995417026528422e-06, "3-3": 1.6538839568761203e-05, "3-L": 1.0903124408851753e-05}, "golden": {"S-1": 1.1375525160269961, "1-1": 0.0, "1-2": 1.1010228384124336, "2-2": 0.0, "2-3": 1.1010228384124328, "3-3": 0.0, "3-L": 1.1375525160269964}, "deltas": {"S-1": -5.097153765953877e-06, "1-1": -5.433662576155326e-06, "1-2": -6.635770656737705e-06, "2-2": -7.502441129814976e-06, "2-3": 2.239831367933931e-06, "3-3": -5.609559301748242e-06, "3-L": -3.0202930720868437e-06}, "deltas_hz": {"S-1": -231.93068402260542, "1-1": -54.33662438392639, "1-2": -132.7154131345451, "2-2": -75.02440845966339, "2-3": 44.79662735760212, "3-3": -56.09559142589569, "3-L": -137.4294968880713}, "ambiguous": false, "loaded_q": {"source": {"value": 38.639454418357836, "golden": 38.63910814722472}, "load": {"value": 38.639313327897746, "golden": 38.639108147224704}}, "unloaded_q": [2001.140747439188, 1999.9869711549914, 2000.2524744139866], "fit": {"max_error": 0.0003981048515847201, "rms_error": 0.00013769064889404984}, "limits": [{"trace": "s11", "from_hz": 991000000.0, "to_hz": 1009000000.0, "bound": "max", "limit": -18.2, "worst": -22.24884920073321, "at_hz": 1005000000.0, "margin": 4.048849200733212, "met": true, "default": false, "guard_band": 0.2}, {"trace": "s21", "from_hz": 992000000.0, "to_hz": 1008000000.0, "bound": "min", "limit": -0.8, "worst": -0.3280553218763894, "at_hz": 1008000000.0, "margin": 0.47194467812361063, "met": true, "default": false, "guard_band": 0.2}, {"trace": "s21", "from_hz": 1035000000.0, "to_hz": 1040000000.0, "bound": "max", "limit": -15.2, "worst": -21.79707603406925, "at_hz": 1035000000.0, "margin": 6.59707603406925, "met": true, "default": false, "guard_band": 0.2}], "advice": [], "blocking": [], "coarse": false, "torn": false, "invalid": ["The analyser''s correction is off or partial, so no unit can pass. Calibrate it, or switch the calibration on."], "warnings": ["The analyser''s correction is off or partial, so no unit can pass. Calibrate it, or switch the calibration on."], "elapsed_ms": 32.10756900011802}', 'C', '557bccff079ffa774010003315a86b4d5ec8098afada1e8faf4d2557ab22c68d', 'WO-7', '', false);
INSERT INTO public.schema_revision VALUES ('0002');
INSERT INTO public.sweeps VALUES ('00000000-0000-4000-8000-000000000001', 'first', '\x000000c01981cd41abaa2a0065cdcd4100000040b019ce41', '\x9a9999999999b93f9a9999999999c93f555555555555d5bf00000000000000000000000000000000000000000000e03f', '\x666666666666e63f0000000000000000cdccccccccccec3f9a9999999999b9bf0000000000000000f168e388b5f8e43e', '\x0000000000000000333333333333d33f000000000000d03f0000000000000000000000000000c0bf0000000000000000', NULL, NULL, NULL, NULL);
INSERT INTO public.sweeps VALUES ('00000000-0000-4000-8000-000000000001', 'last', '\x000000c01981cd41abaa2a0065cdcd4100000040b019ce41', '\x00000000000000007b14ae47e17a843f7b14ae47e17a943f0000000000000000b81e85eb51b89ebf0000000000000000', '\xb81e85eb51b8ee3f000000000000000000000000000000000ad7a3703d0aef3f5c8fc2f5285cefbf0000000000000000', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.sweeps VALUES ('00000000-0000-4000-8000-000000000002', 'first', '\x000000c01981cd41abaa2a0065cdcd4100000040b019ce41', '\x9a9999999999b93f9a9999999999c93f555555555555d5bf00000000000000000000000000000000000000000000e03f', '\x666666666666e63f0000000000000000cdccccccccccec3f9a9999999999b9bf0000000000000000f168e388b5f8e43e', '\x0000000000000000333333333333d33f000000000000d03f0000000000000000000000000000c0bf0000000000000000', NULL, NULL, NULL, NULL);
INSERT INTO public.sweeps VALUES ('00000000-0000-4000-8000-000000000002', 'last', '\x000000c01981cd41abaa2a0065cdcd4100000040b019ce41', '\x00000000000000007b14ae47e17a843f7b14ae47e17a943f0000000000000000b81e85eb51b89ebf0000000000000000', '\xb81e85eb51b8ee3f000000000000000000000000000000000ad7a3703d0aef3f5c8fc2f5285cefbf0000000000000000', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.sweeps VALUES ('00000000-0000-4000-8000-000000000005', 'first', '\x000000c01981cd41abaa2a0065cdcd4100000040b019ce41', '\x9a9999999999b93f9a9999999999c93f555555555555d5bf00000000000000000000000000000000000000000000e03f', '\x666666666666e63f0000000000000000cdccccccccccec3f9a9999999999b9bf0000000000000000f168e388b5f8e43e', '\x0000000000000000333333333333d33f000000000000d03f0000000000000000000000000000c0bf0000000000000000', NULL, NULL, NULL, NULL);
INSERT INTO public.sweeps VALUES ('00000000-0000-4000-8000-000000000005', 'last', '\x000000c01981cd41abaa2a0065cdcd4100000040b019ce41', '\x9a9999999999b93f9a9999999999c93f555555555555d5bf00000000000000000000000000000000000000000000e03f', '\x666666666666e63f0000000000000000cdccccccccccec3f9a9999999999b9bf0000000000000000f168e388b5f8e43e', '\x0000000000000000333333333333d33f000000000000d03f0000000000000000000000000000c0bf0000000000000000', 's31 s55', '\x0000000000000000000000000000f03f0000000000000000000000000000004000000000000000000000000000000840000000000000e03f0000000000000000000000000000d03f0000000000000000000000000000f0bf0000000000000000', false, NULL);
INSERT INTO public.sweeps VALUES ('00000000-0000-4000-8000-000000000005', 'hookup 01', '\x000000c01981cd41abaa2a0065cdcd4100000040b019ce41', '\x9a9999999999b93f9a9999999999c93f555555555555d5bf00000000000000000000000000000000000000000000e03f', '\x666666666666e63f0000000000000000cdccccccccccec3f9a9999999999b9bf0000000000000000f168e388b5f8e43e', '\x0000000000000000333333333333d33f000000000000d03f0000000000000000000000000000c0bf0000000000000000', NULL, NULL, NULL, '1 2');
INSERT INTO public.sweeps VALUES ('00000000-0000-4000-8000-000000000005', 'hookup 02', '\x0000000065cdcd410000000065cddd41', '\x00000000000000000000000000000000000000000000f03f0000000000000000', '\x0000000000000000000000000000f03f00000000000000000000000000000000', NULL, NULL, NULL, NULL, '3 1');
INSERT INTO public.voids VALUES ('00000000-0000-4000-8000-000000000005', 'Wrong serial', 'Ann', 'office', '2025-03-01 22:30:00.123456+05:30');
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkey PRIMARY KEY (version_num);
ALTER TABLE ONLY public.records
    ADD CONSTRAINT records_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.schema_revision
    ADD CONSTRAINT schema_revision_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.sweeps
    ADD CONSTRAINT sweeps_pkey PRIMARY KEY (record_id, stage);
ALTER TABLE ONLY public.voids
    ADD CONSTRAINT voids_pkey PRIMARY KEY (record_id);
CREATE INDEX records_by_operator ON public.records USING btree (operator, finished_at, id);
CREATE INDEX records_by_profile ON public.records USING btree (profile, finished_at, id);
CREATE INDEX records_by_serial ON public.records USING btree (serial, finished_at, id);
CREATE INDEX records_by_station ON public.records USING btree (station, finished_at, id);
CREATE INDEX records_by_time ON public.records USING btree (finished_at, id);
CREATE INDEX records_by_verdict ON public.records USING btree (verdict, finished_at, id);
CREATE INDEX records_by_work_order ON public.records USING btree (work_order, finished_at, id);
ALTER TABLE ONLY public.sweeps
    ADD CONSTRAINT sweeps_record_id_fkey FOREIGN KEY (record_id) REFERENCES public.records(id);
ALTER TABLE ONLY public.voids
    ADD CONSTRAINT voids_record_id_fkey FOREIGN KEY (record_id) REFERENCES public.records(id);
GRANT SELECT ON TABLE public.schema_revision TO PUBLIC;
GRANT SELECT ON TABLE public.voids TO PUBLIC;
