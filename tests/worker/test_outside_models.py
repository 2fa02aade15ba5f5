import json
import os
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
import numpy as np
import pytest

from bondline import Client, JobFailed, Study, StudyError, resume, run
from bondline.worker.models.build import build_model
from bondline.worker.models.exchange_files import dakota_parameters, dakota_results
from bondline.worker.models.one_by_one import SampleFailed
from bondline.worker.submission import check_model
from support.processes import bondline, eventually, free_port
from support.studies import formula_study

# ln(rise) is normal, so the examples' pf has a closed form.
EXAMPLES_PF = 3.529e-2


def shell(script, **keys):
    return {"type": "command", "argv": ["sh", "-c", script, "sh"], "outputs": ["out"], **keys}


def respond(model, x=1.5):
    return build_model(Study.from_dict(formula_study("out", model=model)))(np.array([[x, -2.0]]))


@pytest.mark.parametrize("example", ["command", "dakota", "umbridge", "registered"])
def test_the_examples_work(example, start, monkeypatch):
    assert bondline("init", example).returncode == 0
    options = []
    if example == "registered":
        monkeypatch.setenv("BONDLINE_MODELS", "registered_models.toml")
    if example == "umbridge":
        url = f"http://127.0.0.1:{free_port()}"
        start([sys.executable, "umbridge_server.py", url.rpartition(":")[2]])
        eventually(lambda: httpx.get(f"{url}/Info"))
        options = ["--set", f"model.url={url}"]
    ran = bondline("run", f"{example}.toml", "--json", *options)
    assert ran.returncode == 0 and json.loads(ran.stdout)["pf"] == pytest.approx(
        EXAMPLES_PF, rel=0.03
    )


def test_dakotas_parameters_file():
    lines = [line.split() for line in dakota_parameters({"a": 0.1, "b": -2}, ["f"], 7).splitlines()]
    assert [float(value) for value, _ in lines] == [2, 0.1, -2, 1, 1, 2, 1, 2, 0, 7, 0]
    assert [label for _, label in lines] == [
        *("variables", "a", "b", "functions", "ASV_1:f", "derivative_variables"),
        *("DVV_1:a", "DVV_2:b", "analysis_components", "eval_id", "metadata"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n-200",
        "1.5 f1\r\n-2e2 f2\r\n",
        " 0.15D+01 -.2+003",
        "-200 B\n1.5 A\n",
        "1.5 a -200 b [ 1 2 ]",
    ],
)
def test_dakotas_results_file(text):
    assert dakota_results(text, ["a", "b"]) == [1.5, -200]


@pytest.mark.parametrize(
    "text", ["FAIL", "failed to mesh", "1.5", "1 2 3", "1,5 2", "a 1 b 2", "1 B 2 other", ""]
)
def test_a_results_file_that_gives_no_answer(text):
    with pytest.raises(SampleFailed):
        dakota_results(text, ["a", "b"])


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("seq 100000; echo diverged >&2; exit 3", "(?s)status 3.*100000\ndiverged$"),
        ("kill -SEGV $$", "signal 11"),
        ("true", "did not write results.json"),
        ("echo '{' > $2", "not valid JSON"),
        ("""echo '{"other": 1}' > $2""", "no 'out'"),
        ("""echo '{"out": "1"}' > $2""", "not a number"),
        ("""echo '{"out": -nan}' > $2""", "out = nan"),
    ],
)
def test_a_failed_sample_keeps_the_cause_and_the_tail_of_the_output(script, words):
    response = respond(shell(script))
    with pytest.raises(SampleFailed, match=words):
        raise SampleFailed(response.errors[0])
    assert np.isnan(response.outputs).all() and len(response.errors[0]) < 2200


def test_a_solver_runs_with_no_shell_no_secrets_and_a_fresh_folder(monkeypatch):
    monkeypatch.setenv("BONDLINE_API_TOKENS", "secret")
    model = shell('echo "$1 [$BONDLINE_API_TOKENS]" *; pwd; exit 1')
    model["argv"].append("$(x); y")
    words, folder = respond(model).errors[0].splitlines()[1:]
    assert words == "$(x); y [] params.json" and not Path(folder).exists()


def test_samples_never_share_a_file_that_argv_names():
    Path("solver.sh").write_text('cat "$1" >&2; echo mixed > "$1"; exit 1')
    Path("out.dat").write_text("mine")
    model = shell("") | {"argv": ["sh", "solver.sh", "out.dat"]}
    assert respond(model).errors[0].endswith("mine") and Path("out.dat").read_text() == "mine"


def test_a_solver_stopped_from_outside_is_run_again():
    once = 'mkdir "$BONDLINE_STUDY_FOLDER/stopped" && kill $$; echo \'{"out": 1}\' > $2'
    result = run({"analysis": "evaluate", "model": shell(once)}, workers=1)
    assert Path("stopped").exists() and result.outputs == {"out": 1}


def test_a_server_loads_a_mended_model_when_its_job_is_resumed(serve):
    Path("models.toml").write_text('[m]\ntype = "python"\nfunction = "m:f"\noutputs = ["out"]')
    Path("m.py").write_text("def f(v):\n    raise ValueError('a typo')")
    with Client(serve("--workers", 1, env={"BONDLINE_MODELS": "models.toml"}).url) as client:
        with pytest.raises(StudyError, match="did you mean 'out'"):
            client.submit(formula_study("outt", model={"type": "registered", "name": "m"}))
        job = client.submit(formula_study("out", "form", model={"type": "registered", "name": "m"}))
        with pytest.raises(JobFailed, match="a typo"):
            client.wait(job)
        Path("m.py").write_text("def f(v):\n    return {'out': 3 - v['x']}")
        assert client.wait(client.resume(job)).beta == pytest.approx(3)


def test_a_template_keeps_every_other_byte():
    Path("deck.txt.template").write_bytes(b"\xb0C {a} {{x}}\r\n{{ 2 * y :9.2E}}\r\n")
    respond(shell('cp deck.txt "$BONDLINE_STUDY_FOLDER"', templates=["deck.txt.template"]), x=0.1)
    assert Path("deck.txt").read_bytes() == b"\xb0C {a} 0.1\r\n-4.00E+00\r\n"


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (shell("", templates=["absent"]), r"model\.templates: cannot read"),
        (shell("", templates=["deck"]), r"deck, line 2: unknown name 'z'"),
        (shell("", templates={"../a": "deck"}), "outside the scratch folder"),
        (shell("") | {"argv": ["no-such-solver"]}, r"model\.argv: .*nor on PATH"),
        (shell("") | {"argv": ["./deck"]}, "not executable"),
    ],
)
def test_a_command_that_cannot_work_is_invalid_input(model, words):
    Path("deck").write_text("{{ x }}\n{{ z }}")
    with pytest.raises(StudyError, match=words):
        check_model(Study.from_dict(formula_study("out", model=model)))


def test_a_job_that_failed_goes_on_once_the_solver_is_mended():
    licensed = 'test -e "$BONDLINE_STUDY_FOLDER/licence" && echo \'{"out": 1}\' > $2'
    study = formula_study("out", {"name": "monte-carlo", "n_samples": 3}, model=shell(licensed))
    with pytest.raises(JobFailed, match="no sample could be evaluated") as failure:
        run(study, workers=1)
    Path("licence").touch()
    result = resume(failure.value.job_id, workers=1)
    assert (result.n_evaluations, result.n_failed_evaluations) == (3, 0)


def test_a_faulty_registry_is_named_before_anything_starts():
    Path("models.toml").write_text('[a]\ntype = "command"\nargs = ["x"]')
    refused = bondline(
        "serve", "--port", free_port(), env=os.environ | {"BONDLINE_MODELS": "models.toml"}
    )
    assert refused.returncode == 2 and "a.args: unknown key; did you mean 'argv'" in refused.stderr


@pytest.fixture
def bridge():
    """A UM-Bridge server on loopback that takes two vectors, and says what the test tells it to."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.say('{"protocolVersion": 1.0, "models": ["forward"]}')

        def do_POST(self):
            server.request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            sizes = {
                "/InputSizes": '{"inputSizes": [1, 1]}',
                "/OutputSizes": '{"outputSizes": [1]}',
            }
            if server.reply or self.path in sizes:
                self.say(sizes.get(self.path, server.reply))

        def say(self, text):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(text.encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        server.model = {"type": "umbridge", "url": url, "name": "forward", "outputs": ["out"]}
        server.reply = '{"output": [[4.5]]}'
        yield server
        server.shutdown()


def test_umbridge_sends_one_sample_as_the_servers_vectors(bridge):
    assert respond(bridge.model | {"config": {"level": 2}}).outputs.tolist() == [[4.5]]
    assert bridge.request == {"name": "forward", "config": {"level": 2}, "input": [[1.5], [-2]]}


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ('{"output": [[nan]]}', "out = nan"),
        ('{"error": {"type": "InvalidOutput", "message": "nan here"}}', "InvalidOutput: nan here"),
        ('{"output": [[1, 2]]}', "the server answered"),
        ("Internal Server Error", "Internal Server Error"),
        (None, "dropped 3 requests"),
    ],
)
def test_umbridge_failures_are_failed_samples(bridge, reply, words):
    bridge.reply = reply
    assert words in respond(bridge.model).errors[0]


def test_umbridge_is_checked_before_the_job(bridge):
    for change, words in [
        ({"name": "forwards"}, r"model\.name: .*did you mean 'forward'"),
        ({"outputs": ["out", "more"]}, r"1 output\(s\), but"),
        ({"url": f"http://127.0.0.1:{free_port()}"}, r"model\.url: .*does not answer"),
    ]:
        with pytest.raises(StudyError, match=words):
            run(formula_study("out", model=bridge.model | change))
