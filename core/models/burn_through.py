"""An ablator that has burnt through fails, whatever a limit state's formula then comes to.

The recession stops at the layer's thickness, so `thickness - recession` would never go below 0. And
the temperatures behind a shield that has gone are too rough to be called safe.
"""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array
from ..notation import formula
from ..study.schema import Study
from ..study.thermal.model import Thermal

_DEPTHS = ("recession", "char_depth", "pyrolysis_depth")
_LEAST_FAILURE = 1e-12


def limit_state_margins(study: Study, values: Mapping[str, Array]) -> dict[str, float]:
    """Evaluate each limit state for one run.

    Args:
        study: The study.
        values: Each input and output by name, as an array of one number.

    Returns:
        The margins, by name.
    """
    g = np.array([[formula.parse(text)(values, 1)[0] for text in study.limit_states.values()]])
    margins = failed_if_burnt_through(study, study.limit_states, values, g)[0].tolist()
    return dict(zip(study.limit_states, margins, strict=True))


def failed_if_burnt_through(
    study: Study, formulas: Mapping[str, str], values: Mapping[str, Array], g: Array
) -> Array:
    """Make each limit state on the thermal model's response negative, where the ablator has gone.

    Args:
        study: The study.
        formulas: Some of its formulas, by name. Those that are no limit states stay as they are.
        values: Each input and output, by name.
        g: A row for each sample, and a column for each formula.

    Returns:
        The values of the formulas. A depth goes on past the layer's back, as if it had no end, so
        that a limit on it stays smooth.
    """
    if not (isinstance(study.model, Thermal) and study.model.surface.ablation):
        return g
    if not (is_burnt := values["recession_fraction"] > 1).any():
        return g
    burnt, g = {name: each[is_burnt] for name, each in values.items()}, g.copy()
    onward = burnt["recession"] * burnt["recession_fraction"]
    burnt |= {name: np.maximum(burnt[name], onward) for name in _DEPTHS}
    responses = set(study.outputs) - {"areal_mass"}
    for column, (name, text) in enumerate(formulas.items()):
        parsed = formula.parse(text)
        if study.limit_states.get(name) == text and responses.intersection(parsed.names):
            g[is_burnt, column] = -np.maximum(np.abs(parsed(burnt, len(onward))), _LEAST_FAILURE)
    return g
