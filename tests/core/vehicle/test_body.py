"""Reading a vehicle's files."""

from pathlib import Path

import meshio
import numpy as np
import pytest

from bondline import StudyError
from support.meshes import body_of
from support.vehicles import (
    AREAS,
    POINTS,
    TIMES,
    TRIANGLES,
    pulses,
    write_files,
)

FLUX = np.array(pulses())


def test_rows_find_their_points_by_id():
    body = body_of(
        **write_files(ids=("40.0", "010", "3e1", 20), node_id=np.array([10, 20, 30, 40]))
    )
    assert body.points.tolist() == [POINTS[n] for n in (3, 0, 2, 1)]
    assert body.areas() == pytest.approx(AREAS[[3, 0, 2, 1]]) and (body.flux == FLUX).all()


@pytest.mark.parametrize("name", ["body.vtk", "body.dat"])
def test_fields_on_a_mesh(name):
    fields = {f"q_{time}": FLUX[:, n] / 1e4 for n, time in reversed(list(enumerate(TIMES)))}
    meshio.Mesh(np.array(POINTS) * 1000, [("triangle", TRIANGLES)], fields).write(name)
    body = body_of(heat_flux={"fields": "q_*", "unit": "W/cm^2"}, mesh={"file": name, "unit": "mm"})
    assert body.times.tolist() == TIMES and body.flux == pytest.approx(FLUX)
    assert body.areas().sum() == pytest.approx(1)


def test_a_table_as_a_spreadsheet_saves_it():
    text = "Heating;;\r\n\r\nNode [W/cm²];0;1,5 min\r\nA7;0,5;2\r\n;;\r\nB1; 1,0e+000 ;3\r\n"
    Path("flux.csv").write_bytes(text.encode("cp1252"))
    body = body_of(heat_flux={"file": "flux.csv"})
    assert (body.ids.tolist(), body.times.tolist()) == (["A7", "B1"], [0, 90])
    assert body.flux == pytest.approx(np.array([[5e3, 2e4], [1e4, 3e4]]))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"ids": (0, 1, 2)}, "body.vtu has 4 nodes, but the heat flux has 3"),
        ({"ids": (0, 1, 2, 1)}, "line 5: node 1 is a duplicate of line 3"),
        ({"ids": (0, 1, 2, "Total")}, "line 5: 'Total' looks like a summary"),
        ({"ids": (3, 1, 5, 2)}, "neither in order nor numbered"),
        ({"rows": [*pulses()[:2], [0, "NaN", 0, 0], [0] * 4]}, "flux.csv.*node 2"),
        ({"node": np.array([0, 1, 2, 7])}, "body.vtu has no node 3"),
    ],
)
def test_faulty_files_are_named(files, message):
    with pytest.raises(StudyError, match=message):
        body_of(**write_files(**files))


def test_a_corrupt_mesh():
    keys = write_files()
    Path("body.vtu").write_bytes(Path("body.vtu").read_bytes()[:400])
    with pytest.raises(StudyError, match=r"vehicle\.mesh: body\.vtu cannot be read"):
        body_of(**keys)


def test_every_zone_of_a_tecplot_file():
    zone = "ZONE N=3, E=1, F=FEPOINT, ET=TRIANGLE\n"
    zone += "0 0 {z} 0 {q}\n1 0 {z} 0 {q}\n0 1 {z} 0 {q}\n1 2 3\n"
    head = 'VARIABLES = "X", "Y", "Z", "q_0", "q_60"\n'
    Path("body.dat").write_text(head + zone.format(z=0, q=5) + zone.format(z=1, q=7))
    body = body_of(heat_flux={"fields": "q_*"}, mesh="body.dat")
    assert body.flux[:, 1].tolist() == [5] * 3 + [7] * 3
    assert body.areas() == pytest.approx([1 / 6] * 6)
