"""An ablator's surface, char front and pyrolysis front through time."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..blocks import Figure
from ..text.display import Display
from . import plots
from .plots import axis, line

_FRONTS = {
    "recession": ("Surface", plots.INK, "solid"),
    "char_depth": ("Char front", plots.RED, "dash"),
    "pyrolysis_depth": ("Pyrolysis front", plots.BLUE, "dashdot"),
}
_ROOM = 1.05  # of the greatest depth drawn


def fronts_figure(
    id: str,
    title: str,
    time: ArrayLike,
    depths: Mapping[str, ArrayLike],
    back: float | None,
    display: Display,
) -> Figure:
    """Draw the three depths downward from the original surface.

    Args:
        id: The figure's id.
        title: Its title.
        time: In s.
        depths: `recession`, `char_depth` and `pyrolysis_depth` at each time, in m.
        back: The depth of the front layer's back, if it is to be drawn.
        display: The reader's units.
    """
    unit, times = display.thickness, np.asarray(time, dtype=float)
    shown = {key: unit.convert(np.asarray(depths[key], dtype=float)) for key in _FRONTS}
    zones = [
        plots.band(name, times, shown[above], shown[below], shade)
        for name, above, below, shade in (
            ("Char", "recession", "char_depth", "#c9ccd1"),
            ("Decomposing", "char_depth", "pyrolysis_depth", "#fbe6c2"),
        )
    ]
    data = [
        line(name, times, shown[key], colour, dash) for key, (name, colour, dash) in _FRONTS.items()
    ]
    if back is not None:
        level = unit.convert([back] * 2)
        data.append(line("Back of the ablator", times[[0, -1]], level, plots.GREY, "dot"))
    receded, char, pyrolysis = (float(np.asarray(depths[key])[-1]) for key in _FRONTS)
    deepest = float(unit.convert(_ROOM * max(back or 0, pyrolysis))) or 1
    return Figure(
        id=id,
        title=title,
        caption=f"The surface recedes by {unit.text(receded)}. The char reaches {unit.text(char)} "
        f"below the original surface, and the pyrolysis {unit.text(pyrolysis)}. At the char "
        "front 2% of what can decompose is left, and at the pyrolysis front 98%.",
        data=[*zones, *data],
        layout={
            "xaxis": axis("Time (s)"),
            "yaxis": axis(unit.title("Depth"), range=[deepest, 0]),
            "showlegend": True,
            "height": 360,
        },
    )
