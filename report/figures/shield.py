"""The stack-up to scale, the heat pulse, and temperatures by time and by depth."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...core.arrays import Array, Indices
from ...core.study.schema import Study
from ..blocks import AnyBlock, Figure, Text, Trace
from ..data.heating import FIRST, QUICK_TOLERANCE, Heating, Solver, incoming_flux, thicknesses
from ..text.display import Display
from ..text.stack_up import thickness_of
from . import plots
from .fronts import fronts_figure
from .plots import axis, label, line

AT_FAILURE = "at the likeliest failure"
_MOST_TIMES, _MOST_DEPTHS, _MOST_CURVES = 400, 300, 8
_LIMIT_DASHES = ("longdash", "longdashdot", "dot")
_HATCHES = ("", "/", ".", "x", "\\")  # which tell layers apart in grey
_PADDING = 0.05  # of the range of temperatures, above and below it
# A surface that is held hot peaks at once, so its peak is taken as no earlier than the time of the
# back face's peak divided by this.
_MOST_PEAK_TIME_RATIO = 20


def shield_figures(
    study: Study,
    means: Mapping[str, float],
    design_point: Mapping[str, float] | None = None,
    quick: bool = False,
) -> Iterator[AnyBlock]:
    """Draw the thermal model's stack-up, heat pulse, and temperatures by time and by depth.

    Args:
        study: A study of the thermal model.
        means: The variables at their means, and the design if there is one.
        design_point: The same at the design point, which is then drawn too.
        quick: Whether to solve on a coarse grid, as for a preview.
    """
    solver, display = Solver(study, means, quick), Display.of_study(study)
    yield _stack_up(solver, display)
    cases = {"at the means": means} | ({AT_FAILURE: design_point} if design_point else {})
    solved = {name: solver.solve(name, inputs) for name, inputs in cases.items()}
    heatings = [each for each in solved.values() if each]
    yield from _pulse(solver, heatings, display)
    for name in [name for name, each in solved.items() if each is None]:
        why = "the solver found none" if solver.can_solve else "its tables have too many rows"
        yield Text(id=f"unsolved {name}", items=[f"No temperatures are drawn {name}: {why}."])
    if not heatings:
        return
    # One scale for all, so that the eye can compare them.
    ends = [float(f(each.trace.temperatures)) for each in heatings for f in (np.min, np.max)]
    ends += [limit.temperature for each in heatings for limit in each.limits]
    room = _PADDING * max(max(ends) - min(ends), 1)
    span = plots.numbers(display.temperature.convert([min(ends) - room, max(ends) + room]))
    scale = axis(display.temperature.title("Temperature"), range=span)
    yield from (_by_time(solver, each, scale, display) for each in heatings)
    yield from (_by_depth(solver, each, scale, display) for each in heatings)
    yield from (_fronts(each, display) for each in heatings if each.fronts)


def _fronts(heating: Heating, display: Display) -> Figure:
    rows = downsampled_rows(heating.fronts["recession"], _MOST_TIMES)
    depths = {name: values[rows] for name, values in heating.fronts.items()}
    id, title = f"fronts-{_key(heating)}", f"The surface and the fronts, {heating.name}"
    back = float(thicknesses(heating.shield)[0])
    return fronts_figure(id, title, heating.grid.times[rows], depths, back, display)


def _stack_up(solver: Solver, display: Display) -> Figure:
    sizes, unit = thicknesses(solver.nominal), display.thickness
    mass = float(solver.nominal.areal_mass()[0])
    total = (unit.rounded_up if solver.study.is_design else unit.text)(float(sizes.sum()))
    data = [
        {
            "type": "bar",
            "orientation": "h",
            "name": f"{label(layer.name)}, {thickness_of(layer, size, solver.study, display)}"
            + (f" of {label(layer.material)}" if layer.material else ""),
            "x": plots.numbers(unit.convert(size)),
            "y": [0],
            "marker": {
                "color": plots.series(index),
                "line": {"color": plots.INK, "width": 0.5},
                "pattern": {"shape": _HATCHES[index % len(_HATCHES)], "fillmode": "overlay"},
            },
            "hoverinfo": "name",
        }
        for index, (layer, size) in enumerate(zip(solver.model.layers, sizes, strict=True))
    ]
    return Figure(
        id="stack-up",
        title="The stack-up, to scale",
        caption=f"At the means: {total} and {display.unit('kg/m^2').text(mass)} "
        "in all. The heat comes from the left. "
        f"The back is {solver.model.back.type.replace('heat_', 'a heat ')}.",
        data=data,
        layout={
            "barmode": "stack",
            "showlegend": True,
            "legend": {"traceorder": "normal"},
            "margin": {"l": 14},
            "xaxis": axis(
                unit.title("Depth"),
                range=plots.numbers(unit.convert([0, sizes.sum()])),
                ticks="outside",
            ),
            "yaxis": {"visible": False},
            "height": 260,
        },
    )


def downsampled_rows(values: Array, most: int) -> Indices:
    """Choose about `most` rows that keep the first column's shape and every column's peak."""
    if len(values) <= most:
        return np.arange(len(values))
    columns = np.nan_to_num(values.reshape(len(values), -1))  # a probe that the surface has passed
    stretches = np.array_split(np.arange(len(values)), most // 2)
    rows = [own[pick(columns[own, 0])] for own in stretches for pick in (np.argmin, np.argmax)]
    return np.unique([0, len(values) - 1, *rows, *columns.argmax(axis=0)])


def _pulse(solver: Solver, heatings: list[Heating], display: Display) -> Iterator[Figure]:
    front, unit = solver.nominal.front, display.heat_flux
    if front.temperature is not None:
        return  # the surface's own curve is then the heating
    curves = [(each.name, each.grid.times, incoming_flux(each)) for each in heatings]
    if not (curves or front.convection or front.radiation):
        times = np.union1d([0, solver.end_time], front.heat_flux.points.clip(0, solver.end_time))
        curves = [("at the means", times, front.heat_flux.at(times, FIRST)[0])]
    if not curves:
        return
    data: list[Trace] = []
    for (name, times, flux), colour in zip(curves, (plots.BLUE, plots.RED), strict=False):
        rows, dash = downsampled_rows(flux, _MOST_TIMES), "dash" if data else "solid"
        data.append(line(name.capitalize(), times[rows], unit.convert(flux[rows]), colour, dash))
    _, times, flux = curves[0]
    load = display.unit("J/m^2").text(float(np.trapezoid(flux, times)))
    caption = (
        f"At the means it peaks at {unit.text(flux.max())}, and brings "
        f"{load} before the surface radiates any away."
    )
    if front.ablation:
        caption += " This is what blowing and the wall's chemistry leave of the flow's heating."
    elif front.convection:
        caption += " Convection is to the hot wall."
    yield Figure(
        id="heat-pulse",
        title="The heat pulse",
        caption=caption + " Incident radiation is counted in full." * (front.radiation is not None),
        data=data,
        layout={"xaxis": axis("Time (s)"), "yaxis": axis(unit.title("Heat flux")), "height": 260},
    )


def _curves(solver: Solver, heating: Heating) -> dict[int, str]:
    """Choose the sensors to draw: both faces, those with a limit, and others as room allows."""
    model, names = solver.model, dict[int, str]()
    for output, sensor in model.sensors.items():
        names.setdefault(sensor, output.removesuffix("_max"))
    limited = [model.sensors[limit.output] for limit in heating.limits]
    last, plies = 2 * len(model.layers) - 1, heating.shield.plies
    # Two faces in perfect contact have one temperature.
    inner = [s for s in range(1, last) if s % 2 or plies[s // 2 - 1].joint]
    inner = [s for s in inner if not (s % 2 and s + 1 in limited and not plies[s // 2].joint)]
    wanted = list(dict.fromkeys([0, last, *limited, *range(last + 1, len(names)), *inner]))
    depths = heating.sensor_depths
    return {s: names[s] for s in sorted(wanted[:_MOST_CURVES], key=lambda s: (depths[s], s))}


def _key(heating: Heating) -> str:
    return "point" if heating.name == AT_FAILURE else "means"


def _by_time(solver: Solver, heating: Heating, scale: dict[str, Any], display: Display) -> Figure:
    unit = display.temperature
    times, sensors, data = heating.grid.times, heating.trace.sensors, []
    rows = downsampled_rows(sensors, _MOST_TIMES)
    for index, (sensor, name) in enumerate(_curves(solver, heating).items()):
        shown = unit.convert(sensors[rows, sensor])
        data.append(line(label(name), times[rows], shown, plots.series(index), plots.dash(index)))
    said = []
    for index, limit in enumerate(heating.limits[:_MOST_CURVES]):
        sensor, level = solver.model.sensors[limit.output], unit.convert([limit.temperature] * 2)
        dash = _LIMIT_DASHES[index % len(_LIMIT_DASHES)]
        data.append(
            line(f"Limit: {label(limit.name)}", times[[0, -1]], level, plots.RED, dash, 1.5)
        )
        said.append(
            f"{limit.output} is {unit.text(float(np.nanmax(sensors[:, sensor])))}, against a "
            f"limit of {unit.text(limit.temperature)}."
        )
    if (undrawn := len(solver.study.limit_states) - len(said)) > 0:
        said.append(f"{undrawn} limit state(s) are not drawn: a line needs a single temperature.")
    if solver.is_quick:
        aim = unit.difference.text(2 * QUICK_TOLERANCE, figures=2)
        said.append(f"For speed, this is solved on a coarse grid, so it may be off by about {aim}.")
    return Figure(
        id=f"by-time-{_key(heating)}",
        title=f"Temperatures by time, {heating.name}",
        caption=" ".join(said),
        data=data,
        layout={"xaxis": axis("Time (s)"), "yaxis": scale, "height": 360},
    )


def _by_depth(solver: Solver, heating: Heating, scale: dict[str, Any], display: Display) -> Figure:
    unit, length = display.temperature, display.thickness
    times, temperatures = heating.grid.times, unit.convert(heating.trace.temperatures)
    peaks = unit.convert(heating.highest_reached())
    nodes = downsampled_rows(peaks, _MOST_DEPTHS)
    depths = length.convert(heating.depths[:, nodes])
    first, last = times[temperatures[:, [0, -1]].argmax(axis=0)]
    first = max(first, last / _MOST_PEAK_TIME_RATIO)
    moments = [first / 2, first, (first + last) / 2, last, times[-1]]
    rows = np.unique(np.searchsorted(times, moments).clip(max=len(times) - 1))
    data: list[Trace] = [line("Highest reached", depths[0], peaks[nodes], plots.INK, "dot", 2.5)]
    data += [
        line(
            f"{times[row]:,.{0 if times[-1] > 100 else 2}f} s",
            depths[row],
            temperatures[row, nodes],
            colour,
            width=1.5,
        )
        for row, colour in zip(rows, plots.ramp(len(rows), 0, 0.8), strict=True)
    ]
    if heating.limits:
        sensors = [solver.model.sensors[limit.output] for limit in heating.limits]
        levels = unit.convert([limit.temperature for limit in heating.limits])
        places = length.convert(heating.sensor_depths[sensors])
        data.append(plots.dots("Limit", places, levels, plots.RED, symbol="triangle-down", size=11))
        data[-1]["text"] = [label(limit.name) for limit in heating.limits]
    faces = length.convert(np.cumsum([0, *thicknesses(heating.shield)]))
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "opacity": 0.13}
    shapes = [
        band | {"x0": a, "x1": b, "fillcolor": plots.series(index), "line": {"width": 0}}
        for index, (a, b) in enumerate(zip(faces.tolist(), faces[1:].tolist(), strict=False))
    ]
    return Figure(
        id=f"by-depth-{_key(heating)}",
        title=f"Temperatures by depth, {heating.name}",
        caption="The layers are shaded in the stack-up's colours."
        + " Depths are from the original surface." * bool(heating.surface),
        data=data,
        layout={
            "xaxis": axis(length.title("Depth")),
            "yaxis": scale,
            "shapes": shapes,
            "height": 360,
        },
    )
