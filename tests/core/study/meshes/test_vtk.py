"""VTK's formats, against VTK's own reader."""

import base64
import re
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from vtkmodules import vtkCommonDataModel as vtk
from vtkmodules.vtkCommonCore import vtkBitArray, vtkDataArray, vtkStringArray
from vtkmodules.vtkFiltersParallel import vtkExtractPolyDataPiece
from vtkmodules.vtkFiltersSources import vtkPlaneSource
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter

from support.meshes import (
    area,
    assert_as_vtk_reads,
    assert_refused_or_same_when_cut,
    dataset,
    fields_of,
    parsed,
    written,
)
from support.vehicles import POINTS

SAMPLES = Path(__file__).with_name("samples")
SQUARE = [(vtk.VTK_QUAD, range(4))]
ASCII, INLINE, APPENDED = range(3)
QUAD = [(0, 0), (2, 0), (2, 1), (0, 1)]
QUAD_SIDES = [(1, 0), (2, 0.5), (1, 1), (0, 0.5)]
SIX_NODES = [(0, 0), (2, 0), (0, 2), (1, 0), (1, 1), (0, 1)]
# Each with its outline and its area. The first seven may stand in polydata.
SHAPES = [
    (vtk.VTK_VERTEX, [(0, 0)], 0),
    (vtk.VTK_LINE, [(0, 0), (1, 1)], 0),
    (vtk.VTK_TRIANGLE, [(0, 0), (1, 0), (0, 1)], 0.5),
    (vtk.VTK_QUAD, QUAD, 2),
    (vtk.VTK_POLYGON, [(0, 0), (2, 0), (2, 1), (1, 2), (0, 1)], 3),
    (vtk.VTK_POLYGON, [(0, 0), (3, 0), (3, 2), (2, 2), (2, 1), (1, 1), (1, 2), (0, 2)], 5),
    (vtk.VTK_TRIANGLE_STRIP, [(0, 0), (0, 1), (1, 0), (1, 1), (2, 0)], 1.5),
    (vtk.VTK_QUADRATIC_TRIANGLE, SIX_NODES, 2),
    (vtk.VTK_BIQUADRATIC_TRIANGLE, [*SIX_NODES, (2 / 3, 2 / 3)], 2),
    (vtk.VTK_LAGRANGE_TRIANGLE, SIX_NODES, 2),
    (vtk.VTK_QUADRATIC_QUAD, QUAD + QUAD_SIDES, 2),
    (vtk.VTK_BIQUADRATIC_QUAD, [*QUAD, *QUAD_SIDES, (1, 0.5)], 2),
    (vtk.VTK_LAGRANGE_QUADRILATERAL, [*QUAD, *QUAD_SIDES, (1, 0.5)], 2),
    (vtk.VTK_QUADRATIC_LINEAR_QUAD, [*QUAD, (1, 0), (1, 1)], 2),
]
OTHER_SHAPES = [
    (vtk.VTK_PIXEL, [(0, 0), (2, 0), (0, 1), (2, 1)], 2),
    (vtk.VTK_QUAD, [(0, 0), (2, 1), (4, 0), (2, 3)], 4),
    (vtk.VTK_QUAD, [(2, 1), (4, 0), (2, 3), (0, 0)], 4),
    (vtk.VTK_QUADRATIC_POLYGON, QUAD + QUAD_SIDES, 2),
    (vtk.VTK_POLYGON, [(2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, 1), (0, 0), (1, 0)], 3),
]
NAMES = ["q_0", "q_10", "q_200", "heat flux (W/m²)", "50% wall", "p", "id", "POINTS"]
XML = st.fixed_dictionaries(
    {
        "DataMode": st.sampled_from([ASCII, INLINE, APPENDED]),
        "EncodeAppendedData": st.booleans(),
        "CompressorType": st.integers(0, 3),
        "BlockSize": st.sampled_from([16, 48, 32768]),
        "HeaderType": st.sampled_from([32, 64]),
        "ByteOrder": st.integers(0, 1),
        "IdType": st.sampled_from([32, 64]),
    }
)
LEGACY = st.fixed_dictionaries(
    {
        "is_legacy": st.just(True),
        "FileType": st.integers(1, 2),
        "FileVersion": st.sampled_from([42, 51]),
    }
)


def scattered(shapes, rng):
    """Each shape is turned and moved, and its points are shuffled among the others'."""
    outlines = [np.pad(np.array(outline, float), ((0, 0), (0, 1))) for _, outline, _ in shapes]
    points = np.vstack([Rotation.random(rng=rng).apply(o) + rng.normal(size=3) for o in outlines])
    places = rng.permutation(len(points))
    nodes = np.split(places, np.cumsum([len(outline) for outline in outlines]))
    return points[np.argsort(places)], [(s[0], n) for s, n in zip(shapes, nodes, strict=False)]


def random_fields(names, rows, rng):
    return {
        name: rng.uniform(0, 120, (rows, rng.choice([1, 1, 3]))).astype(
            rng.choice(["f4", "f8", "i2", "i4", "i8", "u4"])
        )
        for name in names
    }


def add_clutter(data):
    """What ParaView leaves beside the data: text, bits, names of components and ranges."""
    for place, rows in ((data.GetFieldData(), 2), (data.GetPointData(), data.GetNumberOfPoints())):
        text, bits = vtkStringArray(), vtkBitArray()
        text.SetName("case path")
        bits.SetName("flags")
        for row in range(rows):
            text.InsertNextValue(["", "<Piece> POINTS 3", "x" * 70][row % 3])
            bits.InsertNextValue(row % 2)
        place.AddArray(text)
        place.AddArray(bits)
    data.GetPoints().GetData().GetRange(-1)
    first = data.GetPointData().GetArray(0)
    first.SetComponentName(first.GetNumberOfComponents() - 1, "last one")
    first.GetRange(-1)
    data.GetPointData().SetActiveScalars(first.GetName())


@st.composite
def datasets(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    kind = draw(st.sampled_from([vtk.vtkUnstructuredGrid, vtk.vtkPolyData, vtk.vtkStructuredGrid]))
    if kind is vtk.vtkStructuredGrid:
        cells = draw(st.permutations([1, draw(st.integers(2, 6)), draw(st.integers(2, 6))]))
        lattice = np.indices(cells[::-1]).reshape(3, -1).T
        points, count = (
            Rotation.random(rng=rng).apply(lattice**1.5),
            np.prod(np.maximum(np.subtract(cells, 1), 1)),
        )
    else:
        allowed = SHAPES[:7] if kind is vtk.vtkPolyData else SHAPES
        shapes = draw(st.lists(st.sampled_from(allowed), min_size=1, max_size=12))
        (points, cells), count = scattered(sorted(shapes, key=SHAPES.index), rng), len(shapes)
    names = st.lists(st.sampled_from(NAMES), unique=True, min_size=1)
    on_points = random_fields(draw(names), len(points), rng)
    on_cells = random_fields(draw(names)[1:], count, rng)
    data = dataset(points.astype(draw(st.sampled_from("fd"))), cells, kind, on_points, on_cells)
    if draw(st.booleans()):
        add_clutter(data)
    return data


@settings(max_examples=200)
@given(datasets(), XML | LEGACY)
def test_any_layout_reads_as_in_vtk(data, layout):
    assert_as_vtk_reads(written(data, **layout))


@pytest.mark.parametrize(
    "layout",
    [
        {"DataMode": ASCII},
        {"DataMode": APPENDED, "EncodeAppendedData": False, "CompressorType": 0},
        *({"is_legacy": True, "FileType": t, "FileVersion": v} for t in (1, 2) for v in (42, 51)),
    ],
)
def test_a_file_cut_at_any_byte(layout):
    points, cells = scattered(SHAPES[2:6], np.random.default_rng(1))
    flux = {"q_0": np.arange(20) * 1000.5, "q_10": np.arange(20) * 2000.0}
    name = written(dataset(points, cells, on_points=flux), **layout)
    raw = Path(name).read_bytes()
    assert_refused_or_same_when_cut(name, raw, range(len(raw)))


@pytest.mark.parametrize(("kind", "outline", "expected"), SHAPES[2:] + OTHER_SHAPES)
def test_each_face_has_its_area_and_all_its_nodes(kind, outline, expected):
    points, cells = scattered([(kind, outline, expected)], np.random.default_rng(2))
    mesh = parsed(written(dataset(points, cells)))
    assert area(mesh) == pytest.approx(expected) and not mesh.warnings
    assert set(mesh.triangles.ravel()) == set(range(len(outline)))


@given(st.lists(st.floats(0.1, 3), min_size=4, max_size=30), st.integers(0, 100))
def test_a_concave_polygon_has_the_area_of_its_sectors(radii, seed):
    angles = 2 * np.pi * np.arange(len(radii)) / len(radii)
    outline = np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])
    points, cells = scattered([(vtk.VTK_POLYGON, outline, 0)], np.random.default_rng(seed))
    sectors = np.dot(radii, np.roll(radii, 1)) * np.sin(angles[1]) / 2
    assert area(parsed(written(dataset(points, cells)))) == pytest.approx(sectors)


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.vt?")), ids=lambda path: path.name)
def test_samples_read_as_in_vtk(path):
    assert_as_vtk_reads(path)
    assert area(parsed(path)) == pytest.approx(1)


@pytest.mark.parametrize(
    "name", ["raw-appended.vtu", "raw-appended-right.vtu", "triangle-strip.vtu"]
)
def test_raw_appended_fields_keep_their_places(name):
    fields = fields_of(parsed(SAMPLES / name))
    in_time = [fields[name][0, 0] for name in sorted(fields, key=lambda name: int(name[2:]))]
    assert in_time == [1000 * q for q in (0, 5, 20, 40, 60, 80, 40, 10, 2, 0)]


def ascii_piece(points, flux):
    data = dataset(points, SQUARE, on_points={"q": flux}, on_cells={"h": [flux[0]]})
    text = Path(written(data, DataMode=ASCII)).read_text()
    return text, re.search(r"(?s)<Piece.*</Piece>", text)[0]


def test_several_pieces():
    text, first = ascii_piece(POINTS, [1.0, 2, 3, 4])
    _, second = ascii_piece(np.array(POINTS) * 2 + [0, 0, 1], [5.0, 6, 7, 8])
    Path("body.vtu").write_text(text.replace(first, first + second))
    assert_as_vtk_reads("body.vtu")
    assert area(parsed("body.vtu")) == pytest.approx(5)
    with pytest.raises(ValueError, match="the same surface more than once"):
        parsed("body.vtu", text.replace(first, first + first))


@pytest.mark.parametrize("mode", [INLINE, APPENDED])
def test_pieces_with_ghost_cells_cover_the_surface_once(mode):
    square, pieces = vtkPlaneSource(x_resolution=8, y_resolution=8), vtkExtractPolyDataPiece()
    pieces.SetInputConnection(square.GetOutputPort())
    writer = vtkXMLPolyDataWriter(file_name="a.vtp", number_of_pieces=3, ghost_level=1)
    writer.SetInputConnection(pieces.GetOutputPort())
    writer.SetDataMode(mode)
    writer.Write()
    mesh = parsed("a.vtp")
    assert mesh.n_cells > 64 and area(mesh) == pytest.approx(1) and not mesh.warnings


def test_the_two_sides_of_a_fin_both_count_with_a_warning():
    sides = [(vtk.VTK_TRIANGLE, [0, 1, 2]), (vtk.VTK_TRIANGLE, [2, 1, 0])]
    mesh = parsed(written(dataset(POINTS[:3], sides)))
    assert area(mesh) == pytest.approx(1) and "1 face(s) that lie on others" in mesh.warnings[0]


@pytest.mark.parametrize("layout", [{}, {"is_legacy": True}, {"is_legacy": True, "FileType": 2}])
def test_a_unit_label(layout):
    data = dataset(POINTS, SQUARE, on_points={"q": np.ones(4), "p": np.ones(4)})
    data.GetPointData().GetArray("q").GetInformation().Set(vtkDataArray.UNITS_LABEL(), "W / cm^2")
    data.GetPoints().GetData().GetInformation().Set(vtkDataArray.UNITS_LABEL(), "mm")
    mesh = parsed(written(data, **layout))
    assert [each.unit for each in mesh.fields] == ["W / cm^2", None]
    assert mesh.axis_units == ["mm"] * 3


@pytest.mark.parametrize("layout", [{}, {"is_legacy": True}])
@pytest.mark.parametrize("blank", ["BlankCell", "BlankPoint"])
def test_a_blanked_end_of_a_grid_is_left_out(layout, blank):
    points = [(x, y, 0) for y in (0, 1) for x in (0, 2, 3)]
    grid = dataset(points, (3, 2, 1), vtk.vtkStructuredGrid)
    getattr(grid, blank)(0)
    mesh = parsed(written(grid, **layout))
    assert area(mesh) == pytest.approx(1) and mesh.is_visible.tolist() == [False, True, True] * 2


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (dataset(np.zeros((8, 3)), (2, 2, 2), vtk.vtkStructuredGrid), "volume cells"),
        (
            dataset(np.eye(10, 3), [(vtk.VTK_LAGRANGE_TRIANGLE, range(10))]),
            "69 with 10.*Tessellate",
        ),
        (dataset(POINTS, [(vtk.VTK_TRIANGLE, [0, 1, 4])]), "a point that it does not hold"),
        (dataset(np.full((4, 3), np.nan), SQUARE), "not finite"),
        (
            dataset(
                [(0, 0, 0), (4, 0, 0), (4, 2, 0), (1, -1, 0), (0, -1, 0)],
                [(vtk.VTK_POLYGON, range(5))],
            ),
            "crosses itself",
        ),
    ],
)
def test_what_is_no_surface_is_refused(data, message):
    with pytest.raises(ValueError, match=message):
        parsed(written(data))


def packed_points(count, declared, data):
    header = np.array([1, declared, 0, len(data)], "<u8").tobytes()
    return (
        '<VTKFile type="PolyData" header_type="UInt64" compressor="vtkZLibDataCompressor">'
        f'<PolyData><Piece NumberOfPoints="{count}"><Points>'
        '<DataArray type="Float64" NumberOfComponents="3" format="binary">'
        f"{(base64.b64encode(header) + base64.b64encode(data)).decode()}"
        "</DataArray></Points></Piece></PolyData></VTKFile>"
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (packed_points(1, 24, zlib.compress(bytes(10**7))), "does not hold its 3 numbers"),
        (packed_points(1, 10**12, zlib.compress(bytes(24))), "does not hold its 3 numbers"),
        (packed_points(1, 24, b"not zlib"), "cannot be unpacked"),
        (packed_points(10**12, 24, b""), "declares over 80,000,000 numbers"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><VTKFile>&b;</VTKFile>', "DOCTYPE"),
        ('<VTKFile type="ImageData"/>', "ImageData, not one surface"),
        (
            "# vtk DataFile Version 2.0\n\nASCII\nDATASET POLYDATA\nPOINTS 999999999999 float\n",
            "over 80",
        ),
    ],
    ids=range(7),
)
def test_sizes_are_not_taken_on_trust(content, message):
    with pytest.raises(ValueError, match=message):
        parsed("body.vtk", content)
