"""An ablator that has burnt or charred through fails, though its depths stop at the layer's back.

So `thickness - recession` would never go below 0. And the temperatures behind a shield that has
gone are too rough to be called safe. The methods learn from a margin's size, so each margin is
made to pass through 0 without a jump, and to go on falling.
"""

from collections.abc import Mapping

import numpy as np
from scipy import special

from ...solver.geometry import CHAR_FRONT, PYROLYSIS_FRONT
from ..arrays import Array
from ..notation import formula
from ..study.schema import Study
from ..study.thermal.ablation import ABLATION_OUTPUTS
from ..study.thermal.model import Thermal

TAPER = 0.2  # of the layer: over its last so much, a margin that would outlast it falls to 0
_FRONTS = {"char_depth": CHAR_FRONT, "pyrolysis_depth": PYROLYSIS_FRONT}
_DEPTH_PER_LOGIT = 0.1  # of the depth: about how fast a front moves as it nears the back
_LEAST_SHARE = 1e-9
_UNHEATED = 300.0  # K
_LEAST_SLOPE = 1e-9


def fails_by_burn_through(model: Thermal, text: str) -> bool:
    """Return whether a limit is on the response of a model that ablates."""
    response = {*model.sensors, *ABLATION_OUTPUTS}
    return bool(model.surface.ablation) and not response.isdisjoint(formula.parse(text).names)


def limit_state_margins(study: Study, values: Mapping[str, Array]) -> dict[str, float]:
    """Evaluate each limit state for one run.

    Args:
        study: The study.
        values: Each input and output by name, as an array of one number.

    Returns:
        The margins, by name.
    """
    return {
        name: float(formula_values(study, name, text, values, 1)[0])
        for name, text in study.limit_states.items()
    }


def formula_values(
    study: Study, name: str, text: str, values: Mapping[str, Array], size: int
) -> Array:
    """Evaluate one of a study's formulas. A limit on an ablator's response fails once it has gone.

    Args:
        study: The study.
        name: The formula's name. Only a limit state or a design's constraint is changed.
        text: The formula.
        values: Each input and output, by name.
        size: The number of samples.

    Returns:
        A value for each sample. It is the formula's own until `TAPER` of the layer is left.
    """
    parsed, model = formula.parse(text), study.model
    if not (isinstance(model, Thermal) and model.surface.ablation):
        return parsed(values, size)
    limits = study.limit_states | (getattr(study.optimization, "constraints", None) or {})
    if limits.get(name) != text or not fails_by_burn_through(model, text):
        return parsed(values, size)

    values = {**values, **{key: _onward(values, key) for key in _FRONTS}}
    fraction, g = values["recession_fraction"], parsed(values, size)
    if not (fraction > 1 - TAPER).any():
        return g
    whole = values["recession"] / np.clip(fraction, 1 - TAPER, 1)
    at_the_back = {key: np.maximum(values[key], whole) for key in ("recession", *_FRONTS)}
    at_the_back["recession_fraction"] = np.maximum(fraction, 1)
    spare = np.maximum(parsed(values | at_the_back, size), 0)
    tapered = np.where(fraction > 1 - TAPER, g - spare * (1 + (fraction - 1) / TAPER), g)
    # Past the back, it falls at least as a depth's margin would in a layer with no end.
    unheated = dict.fromkeys(model.sensors, np.full(size, _UNHEATED))
    unheated |= dict.fromkeys(ABLATION_OUTPUTS, np.zeros(size)) | {"virgin_left": np.ones(size)}
    slope = np.fmax(np.nan_to_num(np.abs(parsed(values | unheated, size)), posinf=0), _LEAST_SLOPE)
    return np.where(fraction > 1, np.minimum(tapered, slope * (1 - fraction)), tapered)


def _onward(values: Mapping[str, Array], front: str) -> Array:
    """Let a front go on past the back, by how far the solid there has decomposed."""
    left = np.nan_to_num(values["virgin_left"], nan=1).clip(_LEAST_SHARE, 1)
    beyond = np.maximum(special.logit(_FRONTS[front]) - special.logit(left), 0)
    return np.asarray(values[front] * (1 + _DEPTH_PER_LOGIT * beyond))
