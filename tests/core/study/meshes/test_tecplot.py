"""Tecplot ASCII files, against the arrays that were written."""

from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from vtkmodules.vtkIOGeometry import vtkTecplotReader

from support.meshes import (
    area,
    assert_refused_or_same_when_cut,
    assert_same_fields,
    fields_of,
    parsed,
    vtk_fields,
)

SAMPLES = Path(__file__).with_name("samples")
COORDINATES = ["{}", "{} (m)", "Coordinate{}", "{} [m]", "{}w", "Points:{}", "{}_m"]
RECORDS = [
    "",
    'TITLE = "ZONE 1 # of \\"2\\""\nFILETYPE=FULL',
    "# VARIABLES = a, b's",
    'DATASETAUXDATA Common.Mach="25"\nVARAUXDATA 1 Note = "x"',
    'TEXT X=10, Y=90, T="ZONE N=3"',
    "GEOMETRY X=0, Y=0, T=LINE\n1\n2\n0 0\n1 1",
]
KEYWORDS = [
    'T="wall, I=7 (aft)"',
    "T=wall",
    "STRANDID=1001, SOLUTIONTIME= 0.5E+03",
    "DT=(SINGLE DOUBLE, SINGLE )",
    'AUXDATA BC="Wall"',
    "C=RED",
    "PARENTZONE = 0",
]
HEAD = "VARIABLES = x y z q\n"
TRIANGLE = "ZONE N=3 E=1 F=FEPOINT ET=TRIANGLE {}\n0 0 0 1\n1 0 0 2\n0 1 0 3\n1 2 3\n"


def spelt(draw, rows):
    """The numbers, with a line for each row."""
    form, gap = draw(st.sampled_from(["{:g}", "{:.6E}"])), draw(st.sampled_from([" ", ", ", "\t"]))
    letter, repeats = draw(st.sampled_from("ED")), draw(st.booleans())
    lines = []
    for row in rows:
        words = [form.format(value).replace("E", letter) for value in row]
        if repeats:
            words = [f"{len(list(run))}*{word}".removeprefix("1*") for word, run in groupby(words)]
        lines.append(gap.join(words))
    return draw(st.sampled_from(["\n", "\n\n", " # a note\n"])).join(lines) + "\n"


def elements(kind, ni, nj):
    at = np.arange(1, ni * nj + 1).reshape(nj, ni)
    quads = [at[[j, j, j + 1, j + 1], [i, i + 1, i + 1, i]] for j, i in np.ndindex(nj - 1, ni - 1)]
    splits = {
        "TRIANGLE": [[0, 1, 2], [0, 2, 3]],
        "repeated node": [[0, 1, 2, 2], [0, 2, 3, 3]],
    }.get(kind, [[0, 1, 2, 3]])
    return [quad[split] for quad in quads for split in splits]


def zone_header(draw, kind, shape, count, packing):
    if kind == "ORDERED":
        sizes = list(shape)
        sizes.insert(draw(st.integers(0, 2)), 1)
        packings = [f"F={packing}", f"ZONETYPE=Ordered DATAPACKING={packing}"]
        return ["I={}, J={}, K={}".format(*sizes), draw(st.sampled_from(packings))]
    kind, nodes = kind if kind == "TRIANGLE" else "QUADRILATERAL", np.prod(shape)
    forms = [
        [f"N={nodes}", f"E={count}", f"F=FE{packing}", f"ET={kind}"],
        [f"Nodes= {nodes}", f"Elements = {count}", f"DATAPACKING={packing}", f"ZONETYPE=FE{kind}"],
        *[[f"i={nodes}", f"j={count}", f"f=fe{packing.lower()}"]] * (kind != "TRIANGLE"),
    ]
    return draw(st.sampled_from(forms))


@st.composite
def tecplot_files(draw, most_zones=3):
    """The text, and each variable through all zones, the one on cells, and the area."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    extras = draw(st.lists(st.sampled_from(["p", "x-velocity", "T wall (K)", "y+"]), unique=True))
    order = draw(st.permutations([*"xyz", "q_0", "q_60", *extras]))
    centred, form = draw(st.sampled_from([None, "q_60"])), draw(st.sampled_from(COORDINATES))
    names = [form.format(draw(st.sampled_from([n, n.upper()]))) if n in "xyz" else n for n in order]
    listed = draw(st.sampled_from([", ", " ", "\n"])).join(f'"{name}"' for name in names)
    text = f"{draw(st.sampled_from(RECORDS))}\nVariables = {listed}\n"
    zones, total = [], 0
    for index in range(draw(st.integers(1, most_zones))):
        shares = index > 0 and draw(st.booleans())
        if not shares:
            shape = draw(st.tuples(st.integers(2, 4), st.integers(2, 4)))
            kind = draw(st.sampled_from(["ORDERED", "TRIANGLE", "QUADRILATERAL", "repeated node"]))
            y, x = np.indices(shape[::-1]).reshape(2, -1) * 0.5
        cells, total = elements(kind, *shape), total + x.max() * y.max()
        values = {n: rng.integers(-2, 3, len(cells if n == centred else x)) * 12.5 for n in order}
        zones.append(values | {"x": x, "y": y, "z": np.full(len(x), index)})
        packing = "BLOCK" if centred else draw(st.sampled_from(["POINT", "BLOCK"]))
        keys = [*zone_header(draw, kind, shape, len(cells), packing), KEYWORDS[2]]
        keys += draw(st.lists(st.sampled_from(KEYWORDS), unique=True))
        if centred:
            each = " ".join("CELLCENTERED" if n == centred else "NODAL" for n in order)
            places = [each, f"[{order.index(centred) + 1}]=CellCentered"]
            keys.append(f"VARLOCATION=({draw(st.sampled_from(places))})")
        if shares:
            xy, before = f"{order.index('x') + 1},{order.index('y') + 1}", index
            forms = [
                f"VARSHARELIST=([{xy}]{n}) CONNECTIVITYSHAREZONE={before}"
                for n in ("", f"={before}")
            ]
            keys.append(draw(st.sampled_from([*forms, f"D=({xy},FECONNECT)"])))
        columns = [zones[-1][n] for n in order if not (shares and n in "xy")]
        text += "zone " + draw(st.sampled_from([", ", " ", "\n"])).join(draw(st.permutations(keys)))
        text += "\n" + spelt(draw, columns if packing == "BLOCK" else np.transpose(columns))
        if kind != "ORDERED" and not shares:
            text += "".join(" ".join(map(str, cell)) + "\n" for cell in cells)
        text += draw(st.sampled_from(RECORDS)) + "\n"
    joined = {n: np.concatenate([zone[n] for zone in zones])[:, None] for n in order}
    return text, joined, centred, total


@settings(max_examples=150)
@given(tecplot_files())
def test_any_layout_gives_the_arrays_written(case):
    text, variables, centred, total = case
    mesh = parsed("body.dat", text)
    np.testing.assert_array_equal(mesh.points, np.hstack([variables.pop(n) for n in "xyz"]))
    on_cells = {centred: variables.pop(centred)} if centred else {}
    assert_same_fields(fields_of(mesh, on_cells=True), on_cells)
    assert_same_fields(fields_of(mesh), variables)
    assert area(mesh) == pytest.approx(total) and not mesh.warnings


@settings(max_examples=8)
@given(tecplot_files(most_zones=1))
def test_a_file_cut_at_any_byte(case):
    raw = case[0].encode()
    assert_refused_or_same_when_cut("body.dat", raw, range(len(raw)))


def test_the_sample_with_a_strand():
    mesh = parsed(SAMPLES / "tecplot-strand.dat")
    assert area(mesh) == 1 and fields_of(mesh)["q_100"].ravel().tolist() == [1e3, 2e3, 3e3, 4e3]


def test_the_ordered_sample_reads_as_in_vtk():
    """Its points go round the square, so as a grid of 2 by 2 it is a bow tie."""
    reader = vtkTecplotReader()
    reader.SetFileName(str(SAMPLES / "tecplot-ordered.dat"))
    reader.Update()
    data, mesh = reader.GetOutput().GetBlock(0), parsed(SAMPLES / "tecplot-ordered.dat")
    theirs = {name.lower(): values for name, values in vtk_fields(data.GetPointData()).items()}
    assert_same_fields(fields_of(mesh), theirs)
    assert mesh.points.tolist() == [list(data.GetPoint(n)) for n in range(4)]
    assert area(mesh) == 1 and "folded" in mesh.warnings[0]


def test_polygons_from_their_edges():
    """A unit square, and a triangle of half that on its right side."""
    text = HEAD + "ZONE ZONETYPE=FEPOLYGON NODES=5 ELEMENTS=2 FACES=6 DATAPACKING=BLOCK\n"
    text += "NumConnectedBoundaryFaces=0, TotalNumBoundaryConnections=0\n"
    text += "0 1 1 0 2\n0 0 1 1 0\n5*0\n5*7\n1 2 2 3 4 3 4 1 2 5 5 3\n1 1 0 1 2 2\n0 2 1 0 0 0\n"
    mesh = parsed("body.dat", text)
    assert area(mesh) == pytest.approx(1.5) and mesh.triangle_cells.tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    "text",
    [
        HEAD + TRIANGLE.format("").rstrip(),
        HEAD + TRIANGLE.format("FACENEIGHBORCONNECTIONS=1") + "1 1 1\n",
        HEAD + TRIANGLE.format("").replace("0 0 0 1", "0 0.1-299 0 1"),
        HEAD + TRIANGLE.format("").replace("F=FEPOINT ET=", "ZONETYPE=FE"),
        "VARIABLES = x(m), y (m), z [m], q\n" + TRIANGLE.format(""),
        "VARIABLES = 'x' 'y' 'z' 'q'\n" + TRIANGLE.format(""),
        (HEAD + TRIANGLE.format("")).replace("\n", "\r\n").encode("utf-16"),
    ],
    ids=range(7),
)
def test_other_spellings(text):
    mesh = parsed("body.plt", text)
    assert area(mesh) == 0.5 and fields_of(mesh)["q"].ravel().tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("head", "warning"), [("x y p q", "no z coordinate"), ("x y z iblank", "iblank of 0")]
)
def test_doubts_are_warnings(head, warning):
    mesh = parsed("body.dat", f"VARIABLES = {head}\n" + TRIANGLE.format("").replace("0 3", "0 0"))
    assert [warning in each for each in mesh.warnings] == [True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + TRIANGLE.format("") * 2, "zone 2 is the same surface as zone 1.*SOLUTIONTIME"),
        (
            HEAD
            + TRIANGLE.format("")
            + TRIANGLE.format("SOLUTIONTIME=5").replace("1 0 0", "2 0 0"),
            "SOLUTIONTIME 5 are not the surface of those at 0",
        ),
        (HEAD + TRIANGLE.format("").replace("TRIANGLE", "POLYHEDRON"), "volume cells"),
        (HEAD + "ZONE I=2 J=2 K=2 F=BLOCK\n32*0\n", "volume cells"),
        (HEAD + TRIANGLE.format("").replace("0 3", "0 3,5"), "16 numbers.*15.*decimal points"),
        (HEAD + TRIANGLE.format("").replace("0 3", "0 *****"), "asterisks"),
        (HEAD + TRIANGLE.format("").replace("1 2 3", "0 1 2"), "a point that it does not hold"),
        (HEAD + TRIANGLE.format("").replace("1 2 3", "1 2 2.5"), "whole numbers"),
        (
            HEAD + TRIANGLE.format("VARLOCATION=([4]=NODAL,[5]=NODAL)"),
            "variable 5, but there are 4",
        ),
        (HEAD + TRIANGLE.format("VARSHARELIST=([1]=1)"), "does not come before it"),
        (HEAD + TRIANGLE.format("PASSIVEVARLIST=[3]").replace(" 0 ", " ", 3), "zone 1"),
        (HEAD + "ZONE I=2\n0 1\n0 0\n0 0\n5 5\n", "give DATAPACKING"),
        (HEAD + "ZONE I=1 F=POINT\n999999999999*0\n", "declares over"),
        (HEAD + "ZONE I=999999 J=999999 F=POINT\n0\n", "declares over"),
        (HEAD + TRIANGLE.format("") + "Total 6\n", "line 7 has 'Total'"),
        (HEAD + TRIANGLE.format("") + "VARIABLES = x y z p\n", "two different lists"),
        ('VARIABLES = "X" "x (mm)" y z\n' + TRIANGLE.format(""), "several of its variables could"),
        ("VARIABLES = a b c q\n" + TRIANGLE.format(""), "none of its variables could be x"),
    ],
    ids=range(18),
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(ValueError, match=message):
        parsed("body.dat", text)


def test_a_last_line_with_no_end_is_read_and_doubted():
    mesh = parsed("body.dat", HEAD + "ZONE I=1 F=POINT\n0 0 0 40")
    assert mesh.fields[0].values.tolist() == [[40]] and "stops at '40'" in mesh.warnings[0]
