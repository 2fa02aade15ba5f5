"""Burn-through that a search for one design point has not seen."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from ..models.burn_through import fails_by_burn_through
from ..models.thermal import thermal_model
from ..study.schema import Study
from ..study.thermal.model import Thermal

# These follow a limit state's slope from the medians, and so find only one way to fail.
_LOCAL_METHODS = ("form", "sorm", "importance-sampling", "svm-mpp", "sora", "sora-svm")
_RADII = np.linspace(0, 7.5, 16)
_LEAST_RATIO = 2.0  # of the burn-through's probability, which is rough, to the method's pf


def unseen_burn_through(
    study: Study, pf: float | None, design: Mapping[str, float] | None = None
) -> str | None:
    """Say why a pf cannot be trusted, if burn-through alone is clearly more likely.

    Args:
        study: The study.
        pf: The failure probability that its method found.
        design: The design that this is of, if there is one.

    Returns:
        The reason, or None if there is none.
    """
    if pf is None or study.method_name not in _LOCAL_METHODS:
        return None
    if not isinstance(study.model, Thermal):
        return None
    if not any(fails_by_burn_through(study.model, text) for text in study.limit_states.values()):
        return None
    model, to_inputs, size = thermal_model(study), study.input_map(design), len(study.sampled_names)
    column = study.outputs.index("recession_fraction")
    near = model(to_inputs(np.eye(size + 1, size, -1))).outputs[:, column]
    slopes = np.nan_to_num(near[1:] - near[0])
    if not slopes.any():
        return None
    ray = _RADII[:, None] * slopes / np.linalg.norm(slopes)
    fractions = np.maximum.accumulate(np.nan_to_num(model(to_inputs(ray)).outputs[:, column]))
    chance = float(special.ndtr(-np.interp(1, fractions, _RADII, right=np.inf)))
    if chance <= _LEAST_RATIO * pf:
        return None
    return (
        f"{study.method_name} missed that the ablator burns through, with a probability of roughly "
        f"{chance:.1g}; add the limit state '1 - recession_fraction', or use the default method"
    )
