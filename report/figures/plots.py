"""What every figure shares: colours, axes, and the escaping of users' text."""

import base64
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..blocks import Packed, Trace

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PINK, SKY, RED = (
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00",
)  # fmt: skip
INK, GREY, PALE = "#1c2530", "#6b7580", "#d5d9de"
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, "#8c6d31", "#332288", GREY)
# With these, series can be told apart on a page that is printed in grey.
_DASHES = ("solid", "dash", "dashdot", "dot", "longdash", "longdashdot")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "triangle-down")
_VIRIDIS = np.array(
    [[68, 1, 84], [65, 68, 135], [42, 120, 142], [34, 168, 132], [122, 209, 81], [253, 231, 37]]
)
_ENTITIES = {ord(sign): f"&#{ord(sign)};" for sign in "&<>%$"}
_LONGEST_LABEL = 40


def label(text: str) -> str:
    """Shorten and escape a user's text, in which Plotly would read tags, `%{…}` and `$…$`."""
    if len(text) > _LONGEST_LABEL:
        text = text[: _LONGEST_LABEL - 1] + "…"
    return escaped(text)


def escaped(text: str) -> str:
    """Escape a user's text for Plotly, whatever its length."""
    return text.translate(_ENTITIES)


def series(index: int) -> str:
    """Return the colour of a figure's series, repeating once the palette runs out."""
    return SERIES[index % len(SERIES)]


def dash(index: int) -> str:
    """Return the kind of line of a figure's series."""
    return _DASHES[index % len(_DASHES)]


def symbol(index: int) -> str:
    """Return the marker of a figure's series."""
    return _SYMBOLS[index % len(_SYMBOLS)]


def ramp(count: int, start: float, end: float) -> list[str]:
    """Return `count` viridis colours from `start` to `end`, where 0 is dark and 1 is light."""
    places, known = np.linspace(end, start, count)[::-1], np.linspace(0, 1, len(_VIRIDIS))
    channels = [np.interp(places, known, channel).round().astype(int) for channel in _VIRIDIS.T]
    return ["#{:02x}{:02x}{:02x}".format(*colour) for colour in zip(*channels, strict=True)]


def numbers(values: ArrayLike) -> list[float | None]:
    """Round values to six figures, which halves a view's size. Non-finite ones become None."""
    flat = np.asarray(values, dtype=float).ravel().tolist()
    return [float(f"{value:.6g}") if np.isfinite(value) else None for value in flat]


def packed(values: ArrayLike, dtype: Literal["u1", "u2", "u4", "f4"]) -> Packed:
    """Encode an array in base64, as Plotly reads it."""
    content = np.ascontiguousarray(values, dtype=f"<{dtype}").tobytes()
    return Packed(dtype=dtype, bdata=base64.b64encode(content).decode())


def axis(title: str, **keys: Any) -> dict[str, Any]:
    """Make the layout of an axis, from its title and any further Plotly keys."""
    return {"title": {"text": title}, **keys}


def line(
    name: str, x: ArrayLike, y: ArrayLike, colour: str, dash: str = "solid", width: float = 2
) -> Trace:
    """Make a trace that joins points by a line."""
    style = {"color": colour, "dash": dash, "width": width}
    return {"mode": "lines", "name": name, "x": numbers(x), "y": numbers(y), "line": style}


def band(name: str, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str) -> Trace:
    """Make a trace that fills the area between two curves."""
    is_known = np.isfinite(low) & np.isfinite(high)  # a gap would break the outline in two
    x, low, high = (np.asarray(each)[is_known] for each in (x, low, high))
    around = np.concatenate([x, np.flip(x)]), np.concatenate([high, np.flip(low)])
    fill = {"fill": "toself", "fillcolor": colour, "hoverinfo": "skip"}
    return line(name, *around, colour, width=0) | fill


def error_bars(below: ArrayLike, above: ArrayLike, colour: str) -> dict[str, Any]:
    """Make a trace's `error_x` or `error_y`, from each bar's length on either side of its point."""
    return {"array": numbers(above), "arrayminus": numbers(below), "color": colour, "thickness": 1}


def dots(name: str, x: ArrayLike, y: ArrayLike, colour: str, **marker: Any) -> Trace:
    """Make a trace of markers. Further keywords are Plotly's marker settings."""
    style = {"color": colour, "size": 7, **marker}
    return {"mode": "markers", "name": name, "x": numbers(x), "y": numbers(y), "marker": style}
