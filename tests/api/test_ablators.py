"""An ablator as a browser sends it, and the figures that come back."""

from contextlib import closing

import numpy as np
import pytest
from fastapi.testclient import TestClient

from bondline import Study
from bondline.api.app import create_app
from bondline.migrations.upgrade import open_database
from bondline.report.view import preview
from bondline.store import jobs
from bondline.worker.settings import load_settings
from support.ablators import diffusion_limited

STUDY = """
analysis = "evaluate"
[model]
type = "thermal"
initial_temperature = 300
end_time = 50
layers = [{ name = "a", material = "PICA", thickness = "20 mm" }]
[model.surface]
transfer_coefficient = 0.1
recovery_enthalpy = "8 MJ/kg"
ablation.b_prime = { file = "tables/carbon.csv" }
"""


def test_an_uploaded_table_is_previewed_stored_and_drafted_again():
    with closing(open_database(load_settings().database_url)) as db:
        http = TestClient(create_app(db, load_settings()), base_url="http://127.0.0.1")
        upload = http.post("/v1/uploads", content="T [K],Bc,hw [kJ/kg]\n200,0.2,0\n4000,0.3,6000\n")
        draft = {"text": STUDY, "files": {"carbon.csv": upload.json()["upload"]}}
        assert "The surface and the fronts" in http.post("/v1/preview", json=draft).text
        job = http.post("/v1/drafts/submit", json=draft).json()["id"]
        stored = jobs.study(db, job).to_dict()["model"]["surface"]["ablation"]["b_prime"]
        assert stored == {"temperature": [200, 4000], "bc": [0.2, 0.3], "enthalpy": [0, 6e6]}
        again = http.get(f"/v1/jobs/{job}/draft").json()
        assert http.post("/v1/drafts/check", json=again).json()["faults"] == []


def test_the_figures_follow_the_surface():
    data = diffusion_limited() | {"limit_states": {"tc": "3000 - tc_max"}}
    data["model"]["probes"] = {"tc": {"depth": 5e-4}}
    blocks = {b.id: b for part in preview(Study.of(data)).sections for b in part.blocks}

    def trace(figure, name):
        return next(each for each in blocks[figure].data if each["name"] == name)

    surface = trace("fronts-means", "Surface")
    assert surface["y"] == pytest.approx(np.divide(surface["x"], 50), abs=1e-5)  # mm
    assert trace("by-depth-means", "50.00 s")["x"][0] == pytest.approx(1)
    probe = trace("by-time-means", "tc")
    times = [time for time in probe["x"] if abs(time - 25) > 0.01]
    assert [probe["y"][probe["x"].index(t)] is None for t in times] == [t > 25 for t in times]
    assert "nan" not in blocks["by-time-means"].caption.lower()
