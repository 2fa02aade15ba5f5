"""A vehicle's map as colours on its mesh, and one node's history."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...core.arrays import Array
from ...core.results import NodeReport, VehicleResult
from ...core.study.schema import Study
from ...core.vehicle.body import Body
from ...core.vehicle.bounds import UNKNOWN
from ...core.vehicle.scatter import nominal_flux, vehicle_of
from ...core.vehicle.setup import regions_of
from ...core.vehicle.sizing import NO_MATERIAL, NOT_SOLVED, is_unprotected
from ..blocks import AnyBlock, Colouring, Figure, NodeView, Scale, Table, Text, VehicleShape
from ..data.vehicle_files import VehicleMap
from ..text.display import Display
from ..text.formats import bounded, probability
from ..text.units import Unit
from . import plots
from .fronts import fronts_figure
from .plots import axis, label, line, series

_MOST_BANDS, _MOST_BUILT = 10, 16
_MOST_MARKED = 2000
_MOST_EMBEDDED_REGIONS = 6
_MOST_DOTS = 1500
_UNPROTECTED = "#000000"  # told from every other colour by its darkness alone
_UNKNOWN = "#8a4fbf"
_LEAST_SPAN = 0.01  # of the greatest thickness, so that equal thicknesses still get a band


def vehicle_shape(found: VehicleMap, result: VehicleResult) -> Iterator[AnyBlock]:
    """Yield the vehicle's coloured mesh, with the histories of its worst and hottest nodes."""
    body, columns = found.body, found.nodes.columns
    unprotected = np.flatnonzero(is_unprotected(columns["status"]))
    worst = {node.index: node for node in result.worst_nodes}
    caption = (
        f"A pf under {probability(result.floor)} is beyond the simulation's reach, and so only a "
        "bound. Nodes that cannot be protected are marked in every colouring."
    )
    length = Display.of_study(found.study).length
    yield VehicleShape(
        title="The map" if len(body.points) else "The nodes",
        caption=caption if len(body.points) else "The study has no mesh, so there is no picture.",
        n_nodes=len(body.ids),
        ids=_names(body.ids.tolist()),
        points=[plots.packed(each, "f4") for each in body.points.T] if len(body.points) else [],
        length=Scale(symbol=length.symbol, factor=length.factor),
        triangles=[
            plots.packed(each, "u2" if len(body.ids) < 2**16 else "u4") for each in body.triangles.T
        ],
        unprotected=unprotected[:: 1 + len(unprotected) // _MOST_MARKED].tolist(),
        colourings=colourings(found),
        nodes=[
            node_view(found, index, worst.get(index))
            for index in dict.fromkeys([*worst, *_hottest_by_region(found)])
        ],
    )


def _names(ids: list[str]) -> list[str] | int:
    counting = (n for n in (0, 1) if ids == list(map(str, range(n, n + len(ids)))))
    return next(counting, ids)


def region_pulses(study: Study, body: Body) -> Iterator[Figure]:
    """Draw the heat flux over time at the most heated node of each region."""
    names = [*(region.name for region in vehicle_of(study).regions), "no material"]
    regions, data, unit = regions_of(study, body), [], Display.of_study(study).heat_flux
    nominal = nominal_flux(study, body)
    for region in np.unique(regions).tolist():
        flux = nominal[regions == region]
        name = f"{label(names[region])} ({len(flux):,} nodes)"
        hottest = unit.convert(flux[flux.max(axis=1).argmax()])
        data.append(line(name, body.times, hottest, series(region), plots.dash(region)))
    yield Figure(
        id="pulse",
        title="The most heated node of each region",
        data=data,
        layout={
            "xaxis": axis("Time (s)"),
            "yaxis": axis(unit.title(_flux_name(body).capitalize())),
            "showlegend": True,
        },
        wide=True,
    )


def _flux_name(body: Body) -> str:
    """Name the nodes' nominal flux, of which a hot surface takes less if it is convective."""
    return "heat flux" if body.histories.keys() == {"heat_flux"} else "cold-wall heat flux"


def _peaks(found: VehicleMap) -> Array:
    return np.asarray(nominal_flux(found.study, found.body).max(axis=1))


def _hottest_by_region(found: VehicleMap) -> list[int]:
    peaks, regions = _peaks(found), found.nodes.columns["region"]
    present = np.unique(regions[regions >= 0])[:_MOST_EMBEDDED_REGIONS]
    return [int(np.where(regions == each, peaks, -np.inf).argmax()) for each in present]


def colourings(found: VehicleMap) -> list[Colouring]:
    """Colour the nodes by failure probability, by thickness and by region."""
    columns = found.nodes.columns
    vehicle, length = vehicle_of(found.study), Display.of_study(found.study).thickness
    regions = [(each.name, plots.series(index)) for index, each in enumerate(vehicle.regions)]
    is_built = vehicle.zones or any(each.zones or each.thickness_step for each in vehicle.regions)
    return [
        _by_pf(columns, "Larger pf", ("surface", "back")),
        _by_pf(columns, "Surface pf", ("surface",)),
        _by_pf(columns, "Back pf", ("back",)),
        (_by_built_thickness if is_built else _by_thickness)(columns, length),
        *([_by_recession(columns, length)] if "recession" in columns else []),
        _colouring(columns, "Region", columns["region"], regions),
    ]


def _colouring(
    columns: dict[str, Array], name: str, classes: Array, legend: list[tuple[str, str]]
) -> Colouring:
    """Adds the classes that every colouring has, and drops those with no node."""
    legend = [*legend, ("Cannot be protected", _UNPROTECTED), ("Not solved", "#f7c6ff")]
    classes = np.where(np.isnan(classes) | (classes < 0), len(legend) - 1, classes)
    classes[columns["status"] == NOT_SOLVED] = len(legend) - 1
    classes[is_unprotected(columns["status"])] = len(legend) - 2
    used, places = np.unique(classes.astype(int), return_inverse=True)
    return Colouring(
        name=name,
        labels=[legend[each][0] for each in used],
        colours=[legend[each][1] for each in used],
        classes=plots.packed(places, "u1"),
    )


def _by_pf(columns: dict[str, Array], name: str, faces: tuple[str, ...]) -> Colouring:
    """Colour by the decade of the faces' larger pf.

    Nodes with only a bound have their own class.
    """
    values = np.array([columns[f"pf_{face}"] for face in faces])
    is_bound = np.array([columns[f"pf_{face}_is_bound"] == 1 for face in faces])
    reached, bound = (np.where(is_bound == flag, values, 0).max(axis=0) for flag in (False, True))
    is_reached = (reached > 0) & (reached >= bound)
    decade = np.floor(np.log10(np.where(is_reached, reached, 1))).clip(max=-1)
    decades = range(int(decade.min()), int(decade[is_reached].max(initial=decade.min())) + 1)
    is_unknown = bound >= UNKNOWN
    largest = np.nan_to_num(bound[~is_reached & ~is_unknown]).max(initial=0)
    legend = [(f"Only a bound: under {probability(largest)}", plots.PALE)]
    legend += zip(
        (f"1e{power} to " + (f"1e{power + 1}" if power < -1 else "1") for power in decades),
        plots.ramp(len(decades), 0.25, 1),
        strict=True,
    )
    classes = np.where(is_reached, 1 + decade - decades.start, np.where(bound > 0, 0, np.nan))
    classes[is_unknown] = len(legend)
    return _colouring(columns, name, classes, [*legend, ("Unknown", _UNKNOWN)])


def _by_built_thickness(columns: dict[str, Array], shown: Unit) -> Colouring:
    """Give each step or zone's thickness a colour, or use bands if there are too many."""
    thickness = columns["thickness"]
    built = np.unique(thickness[np.isfinite(thickness) & ~is_unprotected(columns["status"])])
    if not 0 < len(built) <= _MOST_BUILT:
        return _by_thickness(columns, shown)
    labels = [f"{shown.as_built(each)} {shown.symbol}" for each in built.tolist()]
    classes = np.where(np.isfinite(thickness), np.searchsorted(built, thickness), np.nan)
    legend = list(zip(labels, plots.ramp(len(labels), 0.1, 1), strict=True))
    return _colouring(columns, "Thickness", classes, legend)


def _by_recession(columns: dict[str, Array], shown: Unit) -> Colouring:
    recession = np.nan_to_num(columns["recession"])
    return _by_thickness(columns | {"thickness": recession}, shown, "Recession")


def _by_thickness(columns: dict[str, Array], shown: Unit, name: str = "Thickness") -> Colouring:
    """Colour by bands of thickness, with round numbers as their edges."""
    thickness = np.round(shown.convert(columns["thickness"]), 6)
    known = thickness[np.isfinite(thickness) & ~is_unprotected(columns["status"])]
    low, high = (known.min(), known.max()) if len(known) else (0.0, 1.0)
    rough = max(high - low, _LEAST_SPAN * (high or 1)) / _MOST_BANDS
    unit = 10 ** np.floor(np.log10(rough))
    step = unit * next(factor for factor in (1, 2, 5, 10) if factor * unit >= rough)
    edges = step * np.arange(low // step, high // step + 2)
    labels = [f"{a:.6g} to {b:.6g} {shown.symbol}" for a, b in pairwise(edges)]
    classes = (thickness // step - low // step).clip(0, len(labels) - 1)
    legend = list(zip(labels, plots.ramp(len(labels), 0.25, 1), strict=True))
    return _colouring(columns, name, classes, legend)


def thickness_by_flux(found: VehicleMap) -> Iterator[AnyBlock]:
    """Draw each node's thickness against its peak heat flux."""
    columns, display = found.nodes.columns, Display.of_study(found.study)
    regions = vehicle_of(found.study).regions
    peaks = display.heat_flux.convert(_peaks(found))
    thickness = display.thickness.convert(columns["thickness"])
    unprotected, every = is_unprotected(columns["status"]), 1 + len(peaks) // _MOST_DOTS
    groups = [
        (
            label(region.name),
            (columns["region"] == index) & ~unprotected,
            series(index),
            plots.symbol(index),
        )
        for index, region in enumerate(regions)
    ]
    groups.append(("Cannot be protected", unprotected, _UNPROTECTED, "x"))
    data = []
    for name, members, colour, symbol in groups:
        rows = np.flatnonzero(members & np.isfinite(thickness))
        rows = rows[np.argsort(-peaks[rows])][::every]
        data.append(plots.dots(name, peaks[rows], thickness[rows], colour, size=5, symbol=symbol))
    yield Figure(
        id="thickness-by-flux",
        title="Thickness against heating",
        caption=f"One node in {every:,} is drawn." if every > 1 else "A dot is a node.",
        data=[trace for trace in data if trace["x"]],
        layout={
            "xaxis": axis(
                display.heat_flux.title(f"Peak {_flux_name(found.body)}"), rangemode="tozero"
            ),
            "yaxis": axis(display.thickness.title("Thickness"), rangemode="tozero"),
        },
        wide=True,
    )


def node_view(found: VehicleMap, index: int, known: NodeReport | None = None) -> NodeView:
    """Make one node's table and figures. It is solved again unless its report is `known`."""
    node = known or found.nodes.report(found.study, found.body, index)
    display = Display.of_study(found.study)
    built = display.thickness.as_built(node.thickness)
    cells = {
        "Region": node.region or "-",
        "Status": node.status,
        f"Peak {_flux_name(found.body)}": display.heat_flux.text(node.peak_flux),
        "Thickness": "-" if built == "-" else f"{built} {display.thickness.symbol}",
        "Surface peak": display.temperature.places(0).text(node.surface_max),
        "Back peak": display.temperature.places(0).text(node.back_max),
        "Surface pf": bounded(node.pf_surface, node.pf_surface_is_bound),
        "Back pf": bounded(node.pf_back, node.pf_back_is_bound),
    }
    if node.recession is not None:
        cells["Recession"] = display.thickness.text(node.recession)
    table = Table(id="node", title=f"Node {node.node}", columns=[*cells], rows=[[*cells.values()]])
    if node.history is None:
        has_none = found.nodes.columns["status"][index] == NO_MATERIAL
        why = "no region covers its heat flux" if has_none else "the solver failed there"
        return NodeView(node=node, blocks=[table, Text(id="why", items=[f"No history: {why}."])])
    return NodeView(node=node, blocks=[table, *_history(found, index, node.history)])


def _history(found: VehicleMap, index: int, history: dict[str, list[float]]) -> list[Figure]:
    region = vehicle_of(found.study).regions[int(found.nodes.columns["region"][index])]
    time, temperatures, display = history["time"], [], Display.of_study(found.study)
    degrees, flux = display.temperature, display.heat_flux
    fronts = []
    if "recession" in history:
        title = "Its surface and fronts"
        fronts.append(fronts_figure("node-fronts", title, time, history, None, display))
    for face, colour in (("surface", plots.ORANGE), ("back", plots.BLUE)):
        limit = degrees.convert(region.number(f"{face}_limit", found.study.means()))
        temperatures += [
            line(face.title(), time, degrees.convert(history[face]), colour),
            line(f"{face.title()} limit", [0, time[-1]], [limit] * 2, colour, "dash", 1.5),
        ]
    terms = (
        ("incoming", plots.INK, "solid"),
        ("radiated", plots.ORANGE, "dash"),
        ("conducted", plots.BLUE, "dashdot"),
    )
    return [
        Figure(
            id="node-temperatures",
            title="Its temperatures",
            caption="At the means, against the nominal limits.",
            data=temperatures,
            layout={"xaxis": axis("Time (s)"), "yaxis": axis(degrees.title("Temperature"))},
        ),
        Figure(
            id="node-flux",
            title="Its heat balance",
            caption="Incoming is what the hot surface takes. It is either radiated away or "
            "conducted into the shield.",
            data=[
                line(term.title(), time, flux.convert(history[term]), colour, dash)
                for term, colour, dash in terms
            ],
            layout={"xaxis": axis("Time (s)"), "yaxis": axis(flux.title("Heat flux"))},
        ),
        *fronts,
    ]
