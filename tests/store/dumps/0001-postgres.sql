SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.iterations (
    job_id character varying(32) NOT NULL,
    iteration integer NOT NULL,
    record json NOT NULL
);
CREATE TABLE public.jobs (
    number bigint NOT NULL,
    id character varying(32) NOT NULL,
    name text,
    analysis character varying(32) NOT NULL,
    method character varying(32),
    origin character varying(16) NOT NULL,
    status character varying(16) NOT NULL,
    iteration integer NOT NULL,
    n_evaluations bigint NOT NULL,
    error text,
    idempotency_key character varying(255),
    request_digest character varying(64),
    lease_holder character varying(32),
    lease_until double precision,
    attempts integer NOT NULL,
    resumptions integer NOT NULL,
    created_at double precision NOT NULL,
    started_at double precision,
    finished_at double precision,
    served_at double precision
);
CREATE SEQUENCE public.jobs_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.jobs_number_seq OWNED BY public.jobs.number;
CREATE TABLE public.responses (
    task_id bigint NOT NULL,
    outputs bytea NOT NULL,
    errors json NOT NULL,
    notes json NOT NULL
);
CREATE TABLE public.results (
    job_id character varying(32) NOT NULL,
    result json NOT NULL
);
CREATE TABLE public.samples (
    task_id bigint NOT NULL,
    points bytea,
    inputs bytea,
    draw json
);
CREATE TABLE public.studies (
    job_id character varying(32) NOT NULL,
    study json NOT NULL,
    folder text,
    fingerprint character varying(64)
);
CREATE TABLE public.surrogates (
    job_id character varying(32) NOT NULL,
    surrogate json NOT NULL
);
CREATE TABLE public.tasks (
    job_id character varying(32) NOT NULL,
    id bigint NOT NULL,
    batch integer NOT NULL,
    first_row integer NOT NULL,
    size integer NOT NULL,
    iteration integer NOT NULL,
    status character varying(16) NOT NULL,
    lease_holder character varying(32),
    lease_until double precision,
    attempts integer NOT NULL,
    seconds double precision
);
CREATE SEQUENCE public.tasks_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.tasks_id_seq OWNED BY public.tasks.id;
ALTER TABLE ONLY public.jobs ALTER COLUMN number SET DEFAULT nextval('public.jobs_number_seq'::regclass);
ALTER TABLE ONLY public.tasks ALTER COLUMN id SET DEFAULT nextval('public.tasks_id_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0001');
INSERT INTO public.iterations VALUES ('b10633ffc761448e', 1, '{"iteration": 1, "n_evaluations": 8, "pf": 0.0049814428361540704, "pf_interval": [0.004566932378705299, 0.005471148481219723], "delta_k": null, "delta_fit": null, "hyperparameters": {"inputs": "standard", "metric": "anisotropic", "response": "values", "lengths": [61.28590590871438, 11.84986092869552], "gaussian_weight": 39.44600654911213, "matern_weight": 0.004118272557465629, "linear_weight": 2.2093162958542414, "radial_weight": 0.00031160420443160727, "C": 28624026.269659836, "warp_skew": 0.02961481627368753, "warp_knee": 8.874063430653194, "error_bar_inflation": 2.0}, "details": {"stage": "probing", "misclassified_probability": 9.176569302456873e-05}}');
INSERT INTO public.iterations VALUES ('b10633ffc761448e', 2, '{"iteration": 2, "n_evaluations": 12, "pf": 0.004931488054010094, "pf_interval": [0.004697919452757499, 0.005135701906953448], "delta_k": null, "delta_fit": null, "hyperparameters": {"inputs": "standard", "metric": "anisotropic", "response": "values", "lengths": [1252.9823948569333, 20.64174993332186], "gaussian_weight": 134.911047138558, "matern_weight": 0.0029969185141315007, "linear_weight": 1.4882519706811304, "radial_weight": 0.0002711932064098482, "C": 35966679.73951711, "warp_skew": 0.006992278117627799, "warp_knee": 11.726798307703682, "error_bar_inflation": 2.0}, "details": {"stage": "probing", "misclassified_probability": 2.4420903762143946e-05}}');
INSERT INTO public.iterations VALUES ('b10633ffc761448e', 3, '{"iteration": 3, "n_evaluations": 13, "pf": 0.005004457436364782, "pf_interval": [0.0048007299827700295, 0.005213969534929564], "delta_k": null, "delta_fit": null, "hyperparameters": {"inputs": "standard", "metric": "anisotropic", "response": "values", "lengths": [706.8504476316679, 25.466423586404268], "gaussian_weight": 425.0245589273483, "matern_weight": 0.004001154218057471, "linear_weight": 1.4853820666906812, "radial_weight": 0.00021719839487890284, "C": 74663957.64850037, "warp_skew": 0.005954817437903981, "warp_knee": 11.774279235907189, "error_bar_inflation": 2.0}, "details": {"stage": "refining", "misclassified_probability": 1.2922400135858581e-05}}');
INSERT INTO public.iterations VALUES ('b10633ffc761448e', 4, '{"iteration": 4, "n_evaluations": 17, "pf": 0.004930863923358502, "pf_interval": [0.004744316509884817, 0.005124618581663653], "delta_k": null, "delta_fit": null, "hyperparameters": {"inputs": "standard", "metric": "rotated", "response": "values", "lengths": [516.4145600566903, 28.578067367349302], "gaussian_weight": 620.045749172768, "matern_weight": 0.0020850551079746116, "linear_weight": 1.2878408296919066, "radial_weight": 0.0013754630144063586, "C": 70907296.45600341, "warp_skew": -0.0018313389369205009, "warp_knee": 20.028338478733925, "error_bar_inflation": 1.6137436801850726}, "details": {"stage": "refining", "misclassified_probability": 1.7503712681587439e-06}}');
INSERT INTO public.iterations VALUES ('b10633ffc761448e', 5, '{"iteration": 5, "n_evaluations": 21, "pf": 0.004921808482204177, "pf_interval": [0.004735593576806126, 0.005115345804656547], "delta_k": null, "delta_fit": null, "hyperparameters": {"inputs": "standard", "metric": "anisotropic", "response": "values", "lengths": [790.2244481696201, 9.408666479539097], "gaussian_weight": 454.72426278942095, "matern_weight": 0.0005512961126256651, "linear_weight": 71.80244731849757, "radial_weight": 0.00016558391112768197, "C": 73654197.7648761, "warp_skew": -0.0028771156079730386, "warp_knee": 39.22689045924408, "error_bar_inflation": 1.0587749571157463}, "details": {"stage": "confirming", "misclassified_probability": 3.75156649186364e-10}}');
INSERT INTO public.iterations VALUES ('b10633ffc761448e', 6, '{"iteration": 6, "n_evaluations": 27, "pf": 0.004893964388107939, "pf_interval": [0.004743088737704217, 0.005049627856208645], "delta_k": null, "delta_fit": null, "hyperparameters": {"inputs": "standard", "metric": "anisotropic", "response": "values", "lengths": [775.6981177807965, 6.008801043460753], "gaussian_weight": 509.02802441493697, "matern_weight": 0.0005916994728266026, "linear_weight": 58.71105353208508, "radial_weight": 0.00016549089169607978, "C": 55904150.16606382, "warp_skew": 9.415728015259908e-05, "warp_knee": 73.26039867336347, "error_bar_inflation": 1.0}, "details": {"stage": "final", "misclassified_probability": 1.4652291279087588e-06}}');
INSERT INTO public.iterations VALUES ('c66fa144c86946b5', 1, '{"iteration": 1, "n_evaluations": 20, "pf": 0.014969, "pf_interval": [0.0007880027488290746, 0.13866022896566968], "delta_k": null, "delta_fit": null, "hyperparameters": {"kernel": "gaussian", "kernel_scale": 2.0, "box_constraint": 100000000.0}, "details": {"cross_validation_error": 0.05, "support_vectors": 15.0, "dynamic_distance": 0.8344092652041435, "boundary_error": 0.3}}');
INSERT INTO public.iterations VALUES ('c66fa144c86946b5', 2, '{"iteration": 2, "n_evaluations": 25, "pf": 0.031972, "pf_interval": [0.005570748261711809, 0.12287865392779818], "delta_k": 0.017735, "delta_fit": null, "hyperparameters": {"kernel": "gaussian", "kernel_scale": 4.0, "box_constraint": 100000000.0}, "details": {"cross_validation_error": 0.24, "support_vectors": 5.0, "dynamic_distance": 0.8527923427641412, "boundary_error": 0.22224546620451535}}');
INSERT INTO public.iterations VALUES ('e33e888ddd334dbc', 1, '{"iteration": 1, "n_evaluations": 20, "pf": 0.1111111111111111, "pf_interval": [0.012348527170294808, 0.4366140029966683], "delta_k": null, "delta_fit": null, "hyperparameters": null, "details": {}}');
INSERT INTO public.iterations VALUES ('c7f9428e527c4fc7', 1, '{"iteration": 1, "n_evaluations": 1, "pf": null, "pf_interval": null, "delta_k": null, "delta_fit": null, "hyperparameters": null, "details": {}}');
INSERT INTO public.jobs VALUES (2, 'c66fa144c86946b5', 'classifier', 'reliability', 'adaptive-svm', 'local', 'completed', 2, 25, NULL, NULL, '8b194331554f9b4ccb15ea1e3ccc85e3f48ce728c67eba7c5585cb550ba64c77', NULL, 1797739125.086951, 1, 0, 1797739095.074283, 1797739095.086962, 1797739095.738822, NULL);
INSERT INTO public.jobs VALUES (3, 'e33e888ddd334dbc', 'drawn', 'reliability', 'monte-carlo', 'local', 'completed', 1, 20, NULL, NULL, '338b7b1094f068efe74e837dd16c2b039bd67ab553ed984ab6f124744a6f0baf', NULL, 1797739125.853198, 1, 0, 1797739095.816, 1797739095.853211, 1797739095.927264, NULL);
INSERT INTO public.jobs VALUES (1, 'b10633ffc761448e', 'regression ☃', 'reliability', 'active-svr', 'local', 'completed', 6, 27, NULL, NULL, '3a6a1dd3394c19f8fb108f4718106fb8a02f11c036f08578c121835375a5572a', NULL, 1797739123.241809, 1, 0, 1797739093.218041, 1797739093.24182, 1797739095.0314, 1797739094.699937);
INSERT INTO public.jobs VALUES (4, 'c7f9428e527c4fc7', 'thermal', 'evaluate', NULL, 'local', 'completed', 1, 1, NULL, NULL, 'fcef2e375bf6af38c4831b4fd09a929998e89e514af2d9a7310eaccd6315c763', NULL, 1797739126.003425, 1, 0, 1797739095.985456, 1797739096.003437, 1797739096.154011, 1797739096.055078);
INSERT INTO public.jobs VALUES (6, 'a2ec54551e8e4701', 'interrupted', 'reliability', 'active-svr', 'local', 'cancelled', 0, 6, NULL, NULL, 'd812f77fba1ec8e03c9e826697d8c80c2590256b110075cbcf0bcc8b66fb5470', NULL, 1797739126.34273, 1, 0, 1797739096.320919, 1797739096.342742, 1797739096.570573, 1797739096.554468);
INSERT INTO public.jobs VALUES (7, '59064c6e93c34772', 'queued', 'reliability', 'active-svr', 'server', 'queued', 0, 0, NULL, 'key', 'f66c999c41276d73d7856a28c6715953bdc1f7312acc4948d986b79b1c2d7f73', NULL, NULL, 0, 0, 1797739096.646991, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES (5, '0b3aaf52ad354ec8', 'failed', 'reliability', 'form', 'local', 'failed', 0, 3, 'no sample could be evaluated. The first was sample 1 (x = 0, y = 0): limit state ''g'' came to nan', NULL, 'af4b0b49e7cd6e79ed33e461d3ff32f554f7590b458ef70b23d3a568dd49d75a', NULL, 1797739126.223641, 1, 0, 1797739096.201659, 1797739096.223653, 1797739096.271932, NULL);
INSERT INTO public.responses VALUES (1, '\x0000000000000440', '{}', '{}');
INSERT INTO public.responses VALUES (2, '\xcc85012ce28d0c40', '{}', '{}');
INSERT INTO public.responses VALUES (3, '\xec2182070b9e1340', '{}', '{}');
INSERT INTO public.responses VALUES (4, '\x3943b9b5199ffc3f', '{}', '{}');
INSERT INTO public.responses VALUES (5, '\x286f429cfa9e1140', '{}', '{}');
INSERT INTO public.responses VALUES (6, '\xe4a6761e0139bdbf', '{}', '{}');
INSERT INTO public.responses VALUES (7, '\xdb93a0c8f5b10140', '{}', '{}');
INSERT INTO public.responses VALUES (8, '\xf08cc6c310660140', '{}', '{}');
INSERT INTO public.responses VALUES (9, '\xc41686b0e1fe1840c964d6f4c0661740ffaa6f75ec0c10404aadbc69f8181740', '{}', '{}');
INSERT INTO public.responses VALUES (10, '\x1c523ed3a33c0d40', '{}', '{}');
INSERT INTO public.responses VALUES (11, '\x802f562c1e824cbf4059ef0cca98473f00f6725942fe603f00bed4210d756fbf', '{}', '{}');
INSERT INTO public.responses VALUES (12, '\x002c7a1b4711e3be5832216e376e44bfbc901e32c2734d3f0085e7e5d4a144bf', '{}', '{}');
INSERT INTO public.responses VALUES (13, '\x1a28a25427d9e8bf19431833490de2bfae1e697d40e7e2bfe7c75f718209203f40e9efb8db65233f00d81a74572f58bf', '{}', '{}');
INSERT INTO public.responses VALUES (14, '\x', '{}', '{}');
INSERT INTO public.responses VALUES (15, '\x', '{}', '{}');
INSERT INTO public.responses VALUES (16, '\x', '{}', '{}');
INSERT INTO public.responses VALUES (17, '\xb2c94de5d9269540ebb2f76955ea7940b2c94de5d926954061312e3c5aed7b4061312e3c5aed7b40d3d328a954ea7940d3d328a954ea7940ebb2f76955ea79405ea3e5400ff52f40', '{}', '{"the grid is coarse: peak temperatures may be off by 5.2 K. Leave out model.time_step and the layers'' cells, or refine them": 1}');
INSERT INTO public.responses VALUES (18, '\x', '{}', '{}');
INSERT INTO public.responses VALUES (19, '\x0000000000000440', '{}', '{}');
INSERT INTO public.responses VALUES (20, '\xcc85012ce28d0c40', '{}', '{}');
INSERT INTO public.responses VALUES (21, '\xec2182070b9e1340', '{}', '{}');
INSERT INTO public.responses VALUES (22, '\x3943b9b5199ffc3f', '{}', '{}');
INSERT INTO public.responses VALUES (23, '\x286f429cfa9e1140', '{}', '{}');
INSERT INTO public.responses VALUES (24, '\xe4a6761e0139bdbf', '{}', '{}');
INSERT INTO public.results VALUES ('b10633ffc761448e', '{"job_id": "b10633ffc761448e", "name": "regression \u2603", "method": "active-svr", "seed": 1, "converged": true, "stop_reason": "the interval is narrow, fresh runs confirmed it, and far probes found no more", "n_evaluations": 27, "n_failed_evaluations": 0, "n_reused_evaluations": 0, "warnings": [], "history": [{"iteration": 1, "n_evaluations": 8, "pf": 0.0049814428361540704, "pf_interval": [0.004566932378705299, 0.005471148481219723], "delta_k": null, "delta_fit": null, "hyperparameters": {"inputs": "standard", "metric": "anisotropic", "response": "values", "lengths": [61.28590590871438, 11.84986092869552], "gaussian_weight": 39.44600654911213, "matern_weight": 0.004118272557465629, "linear_weight": 2.2093162958542414, "radial_weight": 0.00031160420443160727, "C": 28624026.269659836, "warp_skew": 0.02961481627368753, "warp_knee": 8.874063430653194, "error_bar_inflation": 2.0}, "details": {"stage": "probing", "misclassified_probability": 9.176569302456873e-05}}, {"iteration": 2, "n_evaluations": 12, "pf": 0.004931488054010094, "pf_interval": [0.004697919452757499, 0.005135701906953448], "delta_k": null, "delta_fit": null, "hyperparameters": {"inputs": "standard", "metric": "anisotropic", "response": "values", "lengths": [1252.9823948569333, 20.64174993332186], "gaussian_weight": 134.911047138558, "matern_weight": 0.0029969185141315007, "linear_weight": 1.4882519706811304, "radial_weight": 0.0002711932064098482, "C": 35966679.73951711, "warp_skew": 0.006992278117627799, "warp_knee": 11.726798307703682, "error_bar_inflation": 2.0}, "details": {"stage": "probing", "misclassified_probability": 2.4420903762143946e-05}}, {"iteration": 3, "n_evaluations": 13, "pf": 0.005004457436364782, "pf_interval": [0.0048007299827700295, 0.005213969534929564], "delta_k": null, "delta_fit": null, "hyperparameters": {"inputs": "standard", "metric": "anisotropic", "response": "values", "lengths": [706.8504476316679, 25.466423586404268], "gaussian_weight": 425.0245589273483, "matern_weight": 0.004001154218057471, "linear_weight": 1.4853820666906812, "radial_weight": 0.00021719839487890284, "C": 74663957.64850037, "warp_skew": 0.005954817437903981, "warp_knee": 11.774279235907189, "error_bar_inflation": 2.0}, "details": {"stage": "refining", "misclassified_probability": 1.2922400135858581e-05}}, {"iteration": 4, "n_evaluations": 17, "pf": 0.004930863923358502, "pf_interval": [0.004744316509884817, 0.005124618581663653], "delta_k": null, "delta_fit": null, "hyperparameters": {"inputs": "standard", "metric": "rotated", "response": "values", "lengths": [516.4145600566903, 28.578067367349302], "gaussian_weight": 620.045749172768, "matern_weight": 0.0020850551079746116, "linear_weight": 1.2878408296919066, "radial_weight": 0.0013754630144063586, "C": 70907296.45600341, "warp_skew": -0.0018313389369205009, "warp_knee": 20.028338478733925, "error_bar_inflation": 1.6137436801850726}, "details": {"stage": "refining", "misclassified_probability": 1.7503712681587439e-06}}, {"iteration": 5, "n_evaluations": 21, "pf": 0.004921808482204177, "pf_interval": [0.004735593576806126, 0.005115345804656547], "delta_k": null, "delta_fit": null, "hyperparameters": {"inputs": "standard", "metric": "anisotropic", "response": "values", "lengths": [790.2244481696201, 9.408666479539097], "gaussian_weight": 454.72426278942095, "matern_weight": 0.0005512961126256651, "linear_weight": 71.80244731849757, "radial_weight": 0.00016558391112768197, "C": 73654197.7648761, "warp_skew": -0.0028771156079730386, "warp_knee": 39.22689045924408, "error_bar_inflation": 1.0587749571157463}, "details": {"stage": "confirming", "misclassified_probability": 3.75156649186364e-10}}, {"iteration": 6, "n_evaluations": 27, "pf": 0.004893964388107939, "pf_interval": [0.004743088737704217, 0.005049627856208645], "delta_k": null, "delta_fit": null, "hyperparameters": {"inputs": "standard", "metric": "anisotropic", "response": "values", "lengths": [775.6981177807965, 6.008801043460753], "gaussian_weight": 509.02802441493697, "matern_weight": 0.0005916994728266026, "linear_weight": 58.71105353208508, "radial_weight": 0.00016549089169607978, "C": 55904150.16606382, "warp_skew": 9.415728015259908e-05, "warp_knee": 73.26039867336347, "error_bar_inflation": 1.0}, "details": {"stage": "final", "misclassified_probability": 1.4652291279087588e-06}}], "versions": {"python": "3.11.7", "bondline": "0.1.0", "numpy": "2.4.6", "scipy": "1.17.1", "scikit-learn": "1.9.1", "numba": "0.68.1", "piqp": "0.7.0"}, "analysis": "reliability", "pf": 0.004893964388107939, "beta": 2.583232674292405, "pf_interval": [0.004743088737704217, 0.005049627856208645], "design_point": {"x": 2.499999785303887, "y": -0.001733754582363147}, "importance": {"x": 0.9999999397486878, "y": 6.025131217174735e-08}, "limit_states": {"g": {"pf": 0.004893964388107939, "pf_interval": [0.004743088737704217, 0.005049627856208645], "beta": 2.583232674292405}}, "design_points": [{"beta": 2.5000003864848566, "point": {"x": 2.499999785303887, "y": -0.001733754582363147}}], "form": {"pf": 0.006209631013214602, "beta": 2.5000019575568952}, "sobol": {"g": {"first_order": {"x": 0.9808754869068245, "y": 0.019507328925684072}, "total": {"x": 0.9808754869068245, "y": 0.019507328925684072}, "reliable": true, "note": "the surrogate may miss 0.0% of the variance"}}, "verification": null}');
INSERT INTO public.results VALUES ('c66fa144c86946b5', '{"job_id": "c66fa144c86946b5", "name": "classifier", "method": "adaptive-svm", "seed": 1, "converged": false, "stop_reason": "the budget of 25 evaluations ran out; raise method.max_evaluations", "n_evaluations": 25, "n_failed_evaluations": 0, "n_reused_evaluations": 0, "warnings": [], "history": [{"iteration": 1, "n_evaluations": 20, "pf": 0.014969, "pf_interval": [0.0007880027488290746, 0.13866022896566968], "delta_k": null, "delta_fit": null, "hyperparameters": {"kernel": "gaussian", "kernel_scale": 2.0, "box_constraint": 100000000.0}, "details": {"cross_validation_error": 0.05, "support_vectors": 15.0, "dynamic_distance": 0.8344092652041435, "boundary_error": 0.3}}, {"iteration": 2, "n_evaluations": 25, "pf": 0.031972, "pf_interval": [0.005570748261711809, 0.12287865392779818], "delta_k": 0.017735, "delta_fit": null, "hyperparameters": {"kernel": "gaussian", "kernel_scale": 4.0, "box_constraint": 100000000.0}, "details": {"cross_validation_error": 0.24, "support_vectors": 5.0, "dynamic_distance": 0.8527923427641412, "boundary_error": 0.22224546620451535}}], "versions": {"python": "3.11.7", "bondline": "0.1.0", "numpy": "2.4.6", "scipy": "1.17.1", "scikit-learn": "1.9.1", "numba": "0.68.1", "piqp": "0.7.0"}, "analysis": "reliability", "pf": 0.031972, "beta": 1.8525701095532667, "pf_interval": [0.005570748261711809, 0.12287865392779818], "design_point": {"x": 1.7863384597265692, "y": -0.29970080590061166}, "importance": {"x": 0.9723203813655721, "y": 0.027679618634427902}, "limit_states": {"g": {"pf": 0.031972, "pf_interval": [0.005570748261711809, 0.12287865392779818], "beta": 1.8525701095532667}}, "design_points": [{"beta": 1.8113049621076425, "point": {"x": 1.7863384597265692, "y": -0.29970080590061166}}], "form": {"pf": 0.0350466345035449, "beta": 1.8113074765185104}, "sobol": null, "verification": null}');
INSERT INTO public.results VALUES ('e33e888ddd334dbc', '{"job_id": "e33e888ddd334dbc", "name": "drawn", "method": "monte-carlo", "seed": 1, "converged": false, "stop_reason": "the samples that could not be evaluated matter: pf depends on whether they count as failures. Mend the model there, or set model.on_failure", "n_evaluations": 20, "n_failed_evaluations": 2, "n_reused_evaluations": 0, "warnings": ["2 of 20 samples could not be evaluated and were left out. The first was sample 13 (x = 0.143768, y = -1.38141): limit state ''g'' came to nan"], "history": [{"iteration": 1, "n_evaluations": 20, "pf": 0.1111111111111111, "pf_interval": [0.012348527170294808, 0.4366140029966683], "delta_k": null, "delta_fit": null, "hyperparameters": null, "details": {}}], "versions": {"python": "3.11.7", "bondline": "0.1.0", "numpy": "2.4.6", "scipy": "1.17.1", "scikit-learn": "1.9.1", "numba": "0.68.1", "piqp": "0.7.0"}, "analysis": "reliability", "pf": 0.1111111111111111, "beta": 1.22064034884735, "pf_interval": [0.012348527170294808, 0.4366140029966683], "design_point": {"x": 1.057630762009266, "y": -0.40745982441133954}, "importance": null, "limit_states": {"g": {"pf": 0.1111111111111111, "pf_interval": [0.012348527170294808, 0.4366140029966683], "beta": 1.22064034884735}}, "design_points": [{"beta": 1.1334047543828374, "point": {"x": 1.057630762009266, "y": -0.40745982441133954}}], "form": null, "sobol": null, "verification": null}');
INSERT INTO public.results VALUES ('c7f9428e527c4fc7', '{"job_id": "c7f9428e527c4fc7", "name": "thermal", "method": null, "seed": 1, "converged": true, "stop_reason": "the model was run once, with every variable at its mean", "n_evaluations": 1, "n_failed_evaluations": 0, "n_reused_evaluations": 0, "warnings": ["the grid is coarse: peak temperatures may be off by 5.2 K. Leave out model.time_step and the layers'' cells, or refine them (1 of 1 samples)"], "history": [{"iteration": 1, "n_evaluations": 1, "pf": null, "pf_interval": null, "delta_k": null, "delta_fit": null, "hyperparameters": null, "details": {}}], "versions": {"python": "3.11.7", "bondline": "0.1.0", "numpy": "2.4.6", "scipy": "1.17.1", "scikit-learn": "1.9.1", "numba": "0.68.1", "piqp": "0.7.0"}, "analysis": "evaluate", "outputs": {"surface_max": 1353.7127887873035, "back_max": 414.6458530116785, "tile_front_max": 1353.7127887873035, "tile_back_max": 446.8345300487909, "felt_front_max": 446.8345300487909, "felt_back_max": 414.64566913555353, "skin_front_max": 414.64566913555353, "skin_back_max": 414.6458530116785, "areal_mass": 15.978632000000001}, "limit_states": {"skin_overheats": {"value": 35.354146988321475}}, "histories": {"time": [0.0, 100.0, 200.0, 300.0, 400.0, 500.0, 600.0, 700.0, 800.0, 900.0, 1000.0, 1100.0, 1200.0, 1300.0, 1400.0, 1500.0, 1600.0, 1706.25, 1812.5, 2025.0, 2450.0, 3300.0, 4150.0, 5000.0], "temperatures": {"surface": [300.0, 579.968841703098, 990.8421033263037, 1223.6580757830893, 1339.7839781097298, 1341.6996987261084, 1353.7127887873035, 1346.3440743400397, 1332.7337868792665, 1312.5514681277007, 1275.3255762754618, 1208.538039474037, 1084.0654733339736, 901.3713256557918, 701.0477038592819, 533.6664263192739, 402.44657043269393, 408.1608855264855, 391.14672654753895, 361.5038362710073, 323.48833506901263, 281.93007202892295, 261.86966470315485, 251.11853555639465], "back": [300.0, 300.0043284599554, 300.01667635074915, 300.05468217644153, 300.15630497923615, 300.5080946279946, 301.20289306724726, 302.1807787552098, 303.60176070087095, 305.5757467991413, 308.1767632314067, 311.44402608938964, 315.38283366752404, 319.9673009490808, 325.14357280826016, 330.8320945829685, 336.9290136507357, 343.7795801681643, 350.65314230986587, 363.9693458919358, 386.16428946861197, 410.37890854143865, 414.6458530116785, 407.80832080020645], "tile_front": [300.0, 579.968841703098, 990.8421033263037, 1223.6580757830893, 1339.7839781097298, 1341.6996987261084, 1353.7127887873035, 1346.3440743400397, 1332.7337868792665, 1312.5514681277007, 1275.3255762754618, 1208.538039474037, 1084.0654733339736, 901.3713256557918, 701.0477038592819, 533.6664263192739, 402.44657043269393, 408.1608855264855, 391.14672654753895, 361.5038362710073, 323.48833506901263, 281.93007202892295, 261.86966470315485, 251.11853555639465], "tile_back": [300.0, 300.07552286915484, 300.2842767171014, 300.87540200895927, 302.27139289106213, 305.90438497711597, 311.6123980448173, 318.70900196502726, 327.54836338500706, 338.02013724179983, 349.7870633091076, 362.41994047094846, 375.4783374538239, 388.54291821253645, 401.2085331165156, 413.0626454258452, 423.68097456639896, 432.1020097094106, 438.9910959973725, 446.8345300487909, 446.5444110228588, 426.639127320696, 405.09051435525447, 387.85435235181166], "felt_front": [300.0, 300.07552286915484, 300.2842767171014, 300.87540200895927, 302.27139289106213, 305.90438497711597, 311.6123980448173, 318.70900196502726, 327.54836338500706, 338.02013724179983, 349.7870633091076, 362.41994047094846, 375.4783374538239, 388.54291821253645, 401.2085331165156, 413.0626454258452, 423.68097456639896, 432.1020097094106, 438.9910959973725, 446.8345300487909, 446.5444110228588, 426.639127320696, 405.09051435525447, 387.85435235181166], "felt_back": [300.0, 300.00432964539095, 300.01668083060764, 300.0546960985692, 300.15634152207144, 300.50819097264554, 301.2030833517351, 302.1810853333788, 303.60221054067523, 305.5763631404648, 308.1775614343404, 311.44501212732627, 315.3840043469732, 319.9686449108239, 325.1450714729032, 330.83372264370496, 336.9307393382001, 343.78134597055407, 350.6549170032856, 363.9710250598932, 386.16552907759603, 410.37925537177836, 414.64566913555353, 407.8079216017168], "skin_front": [300.0, 300.00432964539095, 300.01668083060764, 300.0546960985692, 300.15634152207144, 300.50819097264554, 301.2030833517351, 302.1810853333788, 303.60221054067523, 305.5763631404648, 308.1775614343404, 311.44501212732627, 315.3840043469732, 319.9686449108239, 325.1450714729032, 330.83372264370496, 336.9307393382001, 343.78134597055407, 350.6549170032856, 363.9710250598932, 386.16552907759603, 410.37925537177836, 414.64566913555353, 407.8079216017168], "skin_back": [300.0, 300.0043284599554, 300.01667635074915, 300.05468217644153, 300.15630497923615, 300.5080946279946, 301.20289306724726, 302.1807787552098, 303.60176070087095, 305.5757467991413, 308.1767632314067, 311.44402608938964, 315.38283366752404, 319.9673009490808, 325.14357280826016, 330.8320945829685, 336.9290136507357, 343.7795801681643, 350.65314230986587, 363.9693458919358, 386.16428946861197, 410.37890854143865, 414.6458530116785, 407.80832080020645]}}, "grid": {"cells": {"tile": 82, "felt": 6, "skin": 1}, "steps": 23, "error": 5.197999810856042}}');
INSERT INTO public.samples VALUES (1, '\x00000000000000000000000000000000', '\x00000000000000000000000000000000', NULL);
INSERT INTO public.samples VALUES (2, '\x510340fe4e61efbf8437e7682121ee3f', '\x510340fe4e61efbf8437e7682121ee3f', NULL);
INSERT INTO public.samples VALUES (3, '\x3aed6aa94b1e03c059d043a4c568d8bf', '\x3aed6aa94b1e03c059d043a4c568d8bf', NULL);
INSERT INTO public.samples VALUES (4, '\xa6964a411b89fd3f45a20fac1af30ac0', '\xa6964a411b89fd3f45a20fac1af30ac0', NULL);
INSERT INTO public.samples VALUES (5, '\x99ad74fddd7ff0bffc551aabb9a60740', '\x99ad74fddd7ff0bffc551aabb9a60740', NULL);
INSERT INTO public.samples VALUES (6, '\xfd9f29730a3e064089c8bb9b969ff4bf', '\xfd9f29730a3e064089c8bb9b969ff4bf', NULL);
INSERT INTO public.samples VALUES (7, '\x41349b39b2d5d93f55a03b7a3333f13f', '\x41349b39b2d5d93f55a03b7a3333f13f', NULL);
INSERT INTO public.samples VALUES (8, '\x87ce5a6a159cd53f3d198f80e59dd6bf', '\x87ce5a6a159cd53f3d198f80e59dd6bf', NULL);
INSERT INTO public.samples VALUES (9, '\x693da205e85b0bc0ce559b24d405fd3f7c629271fa6c03c0d059fbfa164b08c0bf1a4843894d90bfa0bea7d723f30e4086b2ce4fa5ca09c06a094fa2e0b9e6bf', '\x693da205e85b0bc0ce559b24d405fd3f7c629271fa6c03c0d059fbfa164b08c0bf1a4843894d90bfa0bea7d723f30e4086b2ce4fa5ca09c06a094fa2e0b9e6bf', NULL);
INSERT INTO public.samples VALUES (10, '\x7af46f7f4811c1bf34852834db9009c0', '\x7af46f7f4811c1bf34852834db9009c0', NULL);
INSERT INTO public.samples VALUES (11, '\x070d1ac13f150440d1593aca59bbd33f240ec61b775304402e354de0b69be4bf3b115ddf3a130740927addcd3274ff3f957ec7c16c17074063b8ce36d24bffbf', '\x070d1ac13f150440d1593aca59bbd33f240ec61b775304402e354de0b69be4bf3b115ddf3a130740927addcd3274ff3f957ec7c16c17074063b8ce36d24bffbf', NULL);
INSERT INTO public.samples VALUES (12, '\xcaef396cf6050440eddf21cd6dcec5bf5672e8732e04044068b77703aa7cbebf1fed23b6760004407ef2101bdd27bbbf2cf0c7717e320440cb02f034c45edfbf', '\xcaef396cf6050440eddf21cd6dcec5bf5672e8732e04044068b77703aa7cbebf1fed23b6760004407ef2101bdd27bbbf2cf0c7717e320440cb02f034c45edfbf', NULL);
INSERT INTO public.samples VALUES (13, '\x0ac463515d590a404837f6ed7b7cda3ffa6bd4e8bbd10940c3cd90cd0772f4bf9e3f558aacc00840dc38c8909e6dc7bf4fa3065d180004404bbc16ce7f09a5bf5f7fff8d7d1c044022ee20964fffd73f9e52db58f8840540a2e6823be1f6f5bf', '\x0ac463515d590a404837f6ed7b7cda3ffa6bd4e8bbd10940c3cd90cd0772f4bf9e3f558aacc00840dc38c8909e6dc7bf4fa3065d180004404bbc16ce7f09a5bf5f7fff8d7d1c044022ee20964fffd73f9e52db58f8840540a2e6823be1f6f5bf', NULL);
INSERT INTO public.samples VALUES (14, '\xab1fa3cd2f6b0740ffda41f5e969f3bff6cee986bd57fbbf495ac7505c5517c0d6b273ea9d28fc3faedbc879964cf73fccdf79578cd315c07d1cb062f35b00c09c8360be07c0f13f23b5ad3120ff0fc0cdfd30d2a68f1340446bc8b1bbf011409cbfbc41334712c01797f845d5b11640f3a7902f644d0ac0fabd185bf16506403c271a91c7aae2bf722c40dabad40a40947aa7f8a00f11404cb241365933e2bf60efb62b9e500b40884fc4121b0214c098039c7107af024087d4777810e40f40000000000000000000000000000000009b1965bc5d8d14c0b820395416e712c0c77036fc590ff1bfd40c05dd929713402e0e8531fcf806c0d3790befb0220bc0be741391414a0ec00033159040c3e13f2dabefa86c8affbf170f360bc0a9f0bf064a49bac8170d40456bb95ff1950240dc5580997b761740001dac73bf1207c0', '\xab1fa3cd2f6b0740ffda41f5e969f3bff6cee986bd57fbbf495ac7505c5517c0d6b273ea9d28fc3faedbc879964cf73fccdf79578cd315c07d1cb062f35b00c09c8360be07c0f13f23b5ad3120ff0fc0cdfd30d2a68f1340446bc8b1bbf011409cbfbc41334712c01797f845d5b11640f3a7902f644d0ac0fabd185bf16506403c271a91c7aae2bf722c40dabad40a40947aa7f8a00f11404cb241365933e2bf60efb62b9e500b40884fc4121b0214c098039c7107af024087d4777810e40f40000000000000000000000000000000009b1965bc5d8d14c0b820395416e712c0c77036fc590ff1bfd40c05dd929713402e0e8531fcf806c0d3790befb0220bc0be741391414a0ec00033159040c3e13f2dabefa86c8affbf170f360bc0a9f0bf064a49bac8170d40456bb95ff1950240dc5580997b761740001dac73bf1207c0', NULL);
INSERT INTO public.samples VALUES (15, '\xff8abd9c935bf73f582895bce3c303c034c16ebf36b5064016ff2ed3d9c7b73f7da81ca8d395fd3f45d9c445ab170440e5a4922fd23e00409317fd8595f3f4bf589a8ee8101d0440416f7d8d8012f43f', '\xff8abd9c935bf73f582895bce3c303c034c16ebf36b5064016ff2ed3d9c7b73f7da81ca8d395fd3f45d9c445ab170440e5a4922fd23e00409317fd8595f3f4bf589a8ee8101d0440416f7d8d8012f43f', NULL);
INSERT INTO public.samples VALUES (16, NULL, NULL, '{"seed": 1, "index": 0, "size": 20, "dimension": 2}');
INSERT INTO public.samples VALUES (17, '\x', '\x000000000000f03f000000000000f03f000000000000f03f000000000000f03f000000000000f03f000000000000f03f9a9999999999e93f', NULL);
INSERT INTO public.samples VALUES (18, '\x000000000000000000000000000000002d431cebe2361a3f000000000000000000000000000000002d431cebe2361a3f', '\x000000000000000000000000000000002d431cebe2361a3f000000000000000000000000000000002d431cebe2361a3f', NULL);
INSERT INTO public.samples VALUES (19, '\x00000000000000000000000000000000', '\x00000000000000000000000000000000', NULL);
INSERT INTO public.samples VALUES (20, '\x510340fe4e61efbf8437e7682121ee3f', '\x510340fe4e61efbf8437e7682121ee3f', NULL);
INSERT INTO public.samples VALUES (21, '\x3aed6aa94b1e03c059d043a4c568d8bf', '\x3aed6aa94b1e03c059d043a4c568d8bf', NULL);
INSERT INTO public.samples VALUES (22, '\xa6964a411b89fd3f45a20fac1af30ac0', '\xa6964a411b89fd3f45a20fac1af30ac0', NULL);
INSERT INTO public.samples VALUES (23, '\x99ad74fddd7ff0bffc551aabb9a60740', '\x99ad74fddd7ff0bffc551aabb9a60740', NULL);
INSERT INTO public.samples VALUES (24, '\xfd9f29730a3e064089c8bb9b969ff4bf', '\xfd9f29730a3e064089c8bb9b969ff4bf', NULL);
INSERT INTO public.samples VALUES (25, '\x41349b39b2d5d93f55a03b7a3333f13f', '\x41349b39b2d5d93f55a03b7a3333f13f', NULL);
INSERT INTO public.samples VALUES (26, '\x87ce5a6a159cd53f3d198f80e59dd6bf', '\x87ce5a6a159cd53f3d198f80e59dd6bf', NULL);
INSERT INTO public.studies VALUES ('b10633ffc761448e', '{"name": "regression \u2603", "seed": 1, "analysis": "reliability", "variables": {"x": {"mean": 0.0, "std": 1.0, "distribution": "normal"}, "y": {"mean": 0.0, "std": 1.0, "distribution": "normal"}}, "correlations": [], "model": {"on_failure": "skip", "type": "python", "outputs": ["out"]}, "limit_states": {"g": "out"}, "method": {"verify": 0, "name": "active-svr", "tolerance": 0.05}}', NULL, '5974ca7f483f1e362bca5556d88b7a1130d144a01924b38ba92e7cac53506adc');
INSERT INTO public.studies VALUES ('c66fa144c86946b5', '{"name": "classifier", "seed": 1, "analysis": "reliability", "variables": {"x": {"mean": 0.0, "std": 1.0, "distribution": "normal"}, "y": {"mean": 0.0, "std": 1.0, "distribution": "normal"}}, "correlations": [], "limit_states": {"g": "2 - x"}, "method": {"max_evaluations": 25, "verify": 0, "name": "adaptive-svm", "kernel": "gaussian", "degree": 2, "n_test": 1000000, "epsilon_1": 0.03, "epsilon_2": 0.005, "relative_tolerance": 0.1}}', NULL, 'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855');
INSERT INTO public.studies VALUES ('e33e888ddd334dbc', '{"name": "drawn", "seed": 1, "analysis": "reliability", "variables": {"x": {"mean": 0.0, "std": 1.0, "distribution": "normal"}, "y": {"mean": 0.0, "std": 1.0, "distribution": "normal"}}, "correlations": [], "limit_states": {"g": "1 - x + 0 * log(y + 1)"}, "method": {"name": "monte-carlo", "n_samples": 20, "max_cov": 0.2}}', NULL, 'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855');
INSERT INTO public.studies VALUES ('c7f9428e527c4fc7', '{"name": "thermal", "seed": 1, "analysis": "evaluate", "variables": {"flux_sf": {"mean": 1.0, "std": 0.07, "distribution": "normal"}, "tile_k_sf": {"mean": 1.0, "std": 0.1, "distribution": "lognormal"}, "tile_cp_sf": {"mean": 1.0, "std": 0.05, "distribution": "normal"}, "tile_density_sf": {"mean": 1.0, "std": 0.03, "distribution": "normal"}, "tile_thickness_sf": {"mean": 1.0, "std": 0.03, "distribution": "normal"}, "felt_k_sf": {"mean": 1.0, "std": 0.1, "distribution": "lognormal"}, "emissivity": {"low": 0.76, "high": 0.84, "distribution": "uniform"}}, "correlations": [], "model": {"on_failure": "skip", "type": "thermal", "initial_temperature": "300 K", "end_time": "5000 s", "time_step": 1000.0, "scheme": "bdf2", "surface": {"heat_flux": {"time": [0.0, 100.0, 200.0, 300.0, 400.0, 500.0, 600.0, 700.0, 800.0, 900.0, 1000.0, 1100.0, 1200.0, 1300.0, 1400.0, 1500.0, 1600.0], "values": [0.0, 1.5, 5.5, 11.0, 14.5, 15.5, 15.5, 15.0, 14.5, 13.5, 12.0, 9.5, 6.0, 3.0, 1.2, 0.4, 0.0], "unit": "W/cm^2", "scale": "flux_sf"}, "emissivity": "emissivity", "sink_temperature": 0.0}, "back": {"type": "adiabatic"}, "layers": [{"name": "tile", "thickness": {"value": "70 mm", "scale": "tile_thickness_sf"}, "density": "144.18 * tile_density_sf", "specific_heat": "708 * tile_cp_sf", "conductivity": "0.07 * tile_k_sf"}, {"name": "felt", "thickness": "4 mm", "density": 86.508, "specific_heat": 1320.0, "conductivity": "0.01488 * felt_k_sf"}, {"name": "skin", "thickness": "2 mm", "density": 2770.0, "specific_heat": 875.0, "conductivity": 177.0}]}, "limit_states": {"skin_overheats": "450 - back_max"}, "method": {"verify": 0, "name": "active-svr", "tolerance": 0.05}}', NULL, 'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855');
INSERT INTO public.studies VALUES ('0b3aaf52ad354ec8', '{"name": "failed", "seed": 1, "analysis": "reliability", "variables": {"x": {"mean": 0.0, "std": 1.0, "distribution": "normal"}, "y": {"mean": 0.0, "std": 1.0, "distribution": "normal"}}, "correlations": [], "limit_states": {"g": "log(-1 - x**2)"}, "method": {"max_iterations": 100, "tolerance": 0.001, "gradient_step": 0.0001, "name": "form"}}', NULL, 'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855');
INSERT INTO public.studies VALUES ('a2ec54551e8e4701', '{"name": "interrupted", "seed": 1, "analysis": "reliability", "variables": {"x": {"mean": 0.0, "std": 1.0, "distribution": "normal"}, "y": {"mean": 0.0, "std": 1.0, "distribution": "normal"}}, "correlations": [], "model": {"on_failure": "skip", "type": "python", "outputs": ["out"]}, "limit_states": {"g": "out"}, "method": {"verify": 0, "name": "active-svr", "tolerance": 0.05}}', NULL, '62ce65949f2092d9bda480dc69ad0013b81c26cd055ea5efb8df02ad1c021ab6');
INSERT INTO public.studies VALUES ('59064c6e93c34772', '{"name": "queued", "seed": 1, "analysis": "reliability", "variables": {"flux_sf": {"mean": 1.0, "std": 0.07, "distribution": "normal"}, "tile_k_sf": {"mean": 1.0, "std": 0.1, "distribution": "lognormal"}, "tile_cp_sf": {"mean": 1.0, "std": 0.05, "distribution": "normal"}, "tile_density_sf": {"mean": 1.0, "std": 0.03, "distribution": "normal"}, "tile_thickness_sf": {"mean": 1.0, "std": 0.03, "distribution": "normal"}, "felt_k_sf": {"mean": 1.0, "std": 0.1, "distribution": "lognormal"}, "emissivity": {"low": 0.76, "high": 0.84, "distribution": "uniform"}}, "correlations": [], "model": {"on_failure": "skip", "type": "thermal", "initial_temperature": "300 K", "end_time": "5000 s", "scheme": "bdf2", "surface": {"heat_flux": {"time": [0.0, 100.0, 200.0, 300.0, 400.0, 500.0, 600.0, 700.0, 800.0, 900.0, 1000.0, 1100.0, 1200.0, 1300.0, 1400.0, 1500.0, 1600.0], "values": [0.0, 1.5, 5.5, 11.0, 14.5, 15.5, 15.5, 15.0, 14.5, 13.5, 12.0, 9.5, 6.0, 3.0, 1.2, 0.4, 0.0], "unit": "W/cm^2", "scale": "flux_sf"}, "emissivity": "emissivity", "sink_temperature": 0.0}, "back": {"type": "adiabatic"}, "layers": [{"name": "tile", "thickness": {"value": "70 mm", "scale": "tile_thickness_sf"}, "density": "144.18 * tile_density_sf", "specific_heat": "708 * tile_cp_sf", "conductivity": "0.07 * tile_k_sf"}, {"name": "felt", "thickness": "4 mm", "density": 86.508, "specific_heat": 1320.0, "conductivity": "0.01488 * felt_k_sf"}, {"name": "skin", "thickness": "2 mm", "density": 2770.0, "specific_heat": 875.0, "conductivity": 177.0}]}, "limit_states": {"skin_overheats": "450 - back_max"}, "method": {"verify": 0, "name": "active-svr", "tolerance": 0.05}}', NULL, NULL);
INSERT INTO public.surrogates VALUES ('b10633ffc761448e', '{"limit_states": {"g": {"frame": "standard", "points": [[0.0, 0.0], [-0.9806284871884633, 0.9415442513361403], [-2.3897927509075574, -0.3813947776936906], [1.8459732580608175, -3.368703216769321], [-1.0312175655952613, 2.9564088218128273], [2.7802933690145424, -1.2889619906750645], [0.4036679804383461, 1.07500026461823], [0.33765159021570706, -0.35338723711574344], [-3.4198761406075175, 1.8139230184509532], [-2.428212058334166, -3.036664925380343], [-0.015920777064844623, 3.868720707708988], [-3.223948119635966, -0.7101901216595199], [-0.13333994123960108, -3.1957305979600736], [2.510375507934103, 0.30830998181172925], [2.540754525167147, -0.6440081005945666], [2.8843896341587913, 1.965868763123272], [2.886437906170452, -1.9560110226552971], [2.5029114203625555, -0.17036221042849267], [2.502041726618965, -0.1190897234407352], [2.500226424189932, -0.10607702170177366], [2.5246552361623085, -0.4901590840309324], [3.293635021073446, 0.41384790647940806], [3.227409190161322, -1.277839472761898], [3.094079094626024, -0.1830328185028013], [2.500046469464372, -0.0410880984376197], [2.513911351546923, 0.3749579397296846], [2.6899268094951614, -1.372773392168178]], "targets": [0.40007545908555037, 0.5711940346060966, 0.7848453681664931, 0.2862680148624546, 0.7049761705821526, -0.018267347149718487, 0.35396950906085844, 0.3480390787751676, 1.0000160263390747, 0.9362346586254863, 0.6421427257694001, 0.9240787975686858, 0.5848495872992968, -0.00013922487960247332, 0.00011523904963525473, 0.0003319564505944829, -0.0006145064222678429, -1.45498835829844e-06, -9.977589878299562e-05, 0.00014383461795848673, -0.00010076054977573404, -0.12426221036745272, -0.0902748600241114, -0.09453271166016466, 1.958001717269416e-05, 2.3683196226206474e-05, -0.00023622221755440742], "sample_weights": [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0], "stretch": [0.001289161307830566, 0.1664225513155038], "kernel_weights": [509.02802441493697, 0.0005916994728266026, 58.71105353208508, 0.00016549089169607978], "roughness": 0.046624947534455785, "C": 55904150.16606382, "variance": 0.00042673360263259877, "warp": [6.248907812294139, 9.415728015259908e-05, 73.26039867336347], "inflation": 1.0, "signs_only": false}}, "crashes": null, "system": null}');
INSERT INTO public.surrogates VALUES ('c66fa144c86946b5', '{"limit_states": {}, "crashes": null, "system": {"kernel": "gaussian", "scale": 4.0, "degree": null, "centres": [[3.414364186783061, -5.002056401473858], [2.3354634166466433, 3.986359540135314], [1.4598575709030113, -2.470649216939858], [1.849078804671563, 2.5115571451853236], [2.0306743351580843, -1.3094687684947288]], "coefficients": [-2.5894956256049766, -42.49189096085174, 59.51586037055428, 63.354954986092054, -77.7894281964038], "bias": -0.5667889882122936}}');
INSERT INTO public.tasks VALUES ('b10633ffc761448e', 1, 0, 0, 1, 1, 'done', NULL, 1797739123.321483, 1, 0.0003764399998544832);
INSERT INTO public.tasks VALUES ('b10633ffc761448e', 2, 0, 1, 1, 1, 'done', NULL, 1797739123.373814, 1, 0.00035191300048609264);
INSERT INTO public.tasks VALUES ('b10633ffc761448e', 3, 0, 2, 1, 1, 'done', NULL, 1797739123.410674, 1, 0.00031984599991119467);
INSERT INTO public.tasks VALUES ('b10633ffc761448e', 4, 0, 3, 1, 1, 'done', NULL, 1797739123.432491, 1, 0.0003450229996815324);
INSERT INTO public.tasks VALUES ('b10633ffc761448e', 5, 0, 4, 1, 1, 'done', NULL, 1797739123.457542, 1, 0.00035842300076183164);
INSERT INTO public.tasks VALUES ('b10633ffc761448e', 6, 0, 5, 1, 1, 'done', NULL, 1797739123.475776, 1, 0.00029824299963365775);
INSERT INTO public.tasks VALUES ('b10633ffc761448e', 7, 0, 6, 1, 1, 'done', NULL, 1797739123.498003, 1, 0.00029891400026826886);
INSERT INTO public.tasks VALUES ('a2ec54551e8e4701', 26, 0, 7, 1, 1, 'waiting', NULL, NULL, 0, NULL);
INSERT INTO public.tasks VALUES ('b10633ffc761448e', 8, 0, 7, 1, 1, 'done', NULL, 1797739123.516996, 1, 0.0003660239999589976);
INSERT INTO public.tasks VALUES ('b10633ffc761448e', 9, 1, 0, 4, 2, 'done', NULL, 1797739123.824197, 1, 0.0003187239999533631);
INSERT INTO public.tasks VALUES ('b10633ffc761448e', 10, 2, 0, 1, 3, 'done', NULL, 1797739124.000901, 1, 0.0004049520002809004);
INSERT INTO public.tasks VALUES ('a2ec54551e8e4701', 19, 0, 0, 1, 1, 'done', NULL, 1797739126.403829, 1, 0.00035064099938608706);
INSERT INTO public.tasks VALUES ('b10633ffc761448e', 11, 3, 0, 4, 4, 'done', NULL, 1797739124.196118, 1, 0.00031447799938177923);
INSERT INTO public.tasks VALUES ('b10633ffc761448e', 12, 4, 0, 4, 5, 'done', NULL, 1797739124.380725, 1, 0.0002983330005008611);
INSERT INTO public.tasks VALUES ('b10633ffc761448e', 13, 5, 0, 6, 6, 'done', NULL, 1797739124.705489, 1, 0.00040834700030245585);
INSERT INTO public.tasks VALUES ('c66fa144c86946b5', 14, 0, 0, 20, 1, 'done', NULL, NULL, 0, NULL);
INSERT INTO public.tasks VALUES ('c66fa144c86946b5', 15, 1, 0, 5, 2, 'done', NULL, NULL, 0, NULL);
INSERT INTO public.tasks VALUES ('e33e888ddd334dbc', 16, 0, 0, 20, 1, 'done', NULL, NULL, 0, NULL);
INSERT INTO public.tasks VALUES ('a2ec54551e8e4701', 20, 0, 1, 1, 1, 'done', NULL, 1797739126.437871, 1, 0.0003229099993404816);
INSERT INTO public.tasks VALUES ('c7f9428e527c4fc7', 17, 0, 0, 1, 1, 'done', NULL, 1797739126.059134, 1, 0.001319089999924472);
INSERT INTO public.tasks VALUES ('0b3aaf52ad354ec8', 18, 0, 0, 3, 1, 'done', NULL, NULL, 0, NULL);
INSERT INTO public.tasks VALUES ('a2ec54551e8e4701', 21, 0, 2, 1, 1, 'done', NULL, 1797739126.467218, 1, 0.00034300999959668843);
INSERT INTO public.tasks VALUES ('a2ec54551e8e4701', 22, 0, 3, 1, 1, 'done', NULL, 1797739126.489134, 1, 0.00037810100002388936);
INSERT INTO public.tasks VALUES ('a2ec54551e8e4701', 23, 0, 4, 1, 1, 'done', NULL, 1797739126.511488, 1, 0.0003467149999778485);
INSERT INTO public.tasks VALUES ('a2ec54551e8e4701', 24, 0, 5, 1, 1, 'done', NULL, 1797739126.535998, 1, 0.0003200150003976887);
INSERT INTO public.tasks VALUES ('a2ec54551e8e4701', 25, 0, 6, 1, 1, 'waiting', NULL, 1797739126.556514, 0, NULL);
SELECT pg_catalog.setval('public.jobs_number_seq', 7, true);
SELECT pg_catalog.setval('public.tasks_id_seq', 26, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.iterations
    ADD CONSTRAINT pk_iterations PRIMARY KEY (job_id, iteration);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT pk_jobs PRIMARY KEY (number);
ALTER TABLE ONLY public.responses
    ADD CONSTRAINT pk_responses PRIMARY KEY (task_id);
ALTER TABLE ONLY public.results
    ADD CONSTRAINT pk_results PRIMARY KEY (job_id);
ALTER TABLE ONLY public.samples
    ADD CONSTRAINT pk_samples PRIMARY KEY (task_id);
ALTER TABLE ONLY public.studies
    ADD CONSTRAINT pk_studies PRIMARY KEY (job_id);
ALTER TABLE ONLY public.surrogates
    ADD CONSTRAINT pk_surrogates PRIMARY KEY (job_id);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT pk_tasks PRIMARY KEY (id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT uq_jobs_id UNIQUE (id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT uq_jobs_idempotency_key UNIQUE (idempotency_key);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT uq_tasks_job_id UNIQUE (job_id, batch, first_row);
CREATE INDEX ix_jobs_status ON public.jobs USING btree (status);
CREATE INDEX ix_tasks_job_id_status ON public.tasks USING btree (job_id, status, id);
ALTER TABLE ONLY public.iterations
    ADD CONSTRAINT fk_iterations_job_id FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.responses
    ADD CONSTRAINT fk_responses_task_id FOREIGN KEY (task_id) REFERENCES public.tasks(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.results
    ADD CONSTRAINT fk_results_job_id FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.samples
    ADD CONSTRAINT fk_samples_task_id FOREIGN KEY (task_id) REFERENCES public.tasks(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.studies
    ADD CONSTRAINT fk_studies_job_id FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.surrogates
    ADD CONSTRAINT fk_surrogates_job_id FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT fk_tasks_job_id FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
