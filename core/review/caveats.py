"""The thermal model's caveats, each weighted by the probability that it applies.

A method's own samples cannot give that probability, since they lie far into the tails on purpose.
So the model is solved along rays from the medians: the steepest direction to each caveat and to
each failure, and each variable's axis. As in FORM, a ray from radius a to b stands for
Φ(−a) − Φ(−b). A caveat is ignored where it cannot turn a safe sample into a failure: where the
sample fails anyway, and where a missed peak could not reach a limit.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from ..arrays import Array, Field, Mask
from ..engine.samples import limit_state_values
from ..errors import Fault
from ..models.caveat import Caveat, counted
from ..models.thermal import ThermalModel
from ..study.schema import Study

_MATTERS = 0.05  # of pf
_LEAST_PF = 1e-10
_MOST_AXES = 30
_RADII = 7  # solves along each ray
_FINE_RADII = 400  # at which those are interpolated


def caveats_at(model: ThermalModel, inputs: Array) -> list[Fault]:
    """Return the model's caveats that apply to the first sample of `inputs`."""
    holding = counted(model.caveats(inputs[:1])[1])
    return [Fault(("model", *path), message) for path, message in holding]


def caveats_of_any_design(study: Study, model: ThermalModel) -> list[Fault]:
    """Return the caveats that apply at every typical design, if any of those meets the limits."""
    inputs = study.typical_inputs()
    margins = limit_state_values(study, inputs, model(inputs).outputs)[:, : len(study.limit_states)]
    first, *others = (caveats_at(model, row[None]) for row in inputs)
    is_feasible = (margins >= 0).all(axis=1).any()
    return [fault for fault in first if is_feasible and all(fault in each for each in others)]


def probable_caveats(
    study: Study, model: ThermalModel, to_inputs: Field, pf: float, design_points: Sequence[Array]
) -> list[Fault]:
    """Return the caveats that apply at the medians, or with a probability that matters beside pf.

    Args:
        study: The study.
        model: Its thermal model.
        to_inputs: The map from standard normal space to the model's inputs.
        pf: The failure probability that a caveat's own is compared with.
        design_points: Points of standard normal space, toward which the model is also solved.
    """
    dimension, least = len(study.sampled_names), _MATTERS * max(pf, _LEAST_PF)
    found = {fault.path: fault for fault in caveats_at(model, to_inputs(np.zeros((1, dimension))))}
    radii = np.linspace(0, -special.ndtri(least / 2), _RADII)
    rays = _rays(study, model, to_inputs, design_points)
    inputs = to_inputs((rays[:, None] * radii[:, None]).reshape(-1, dimension))
    outputs, caveats = model.caveats(inputs)
    fine = np.linspace(0, radii[-1], _FINE_RADII)

    def fails(values: Array) -> Mask:
        margins = limit_state_values(study, inputs, values)[:, : len(study.limit_states)]
        return np.asarray(np.any([_along(radii, fine, each) < 0 for each in margins.T], axis=0))

    is_safe, masses = ~fails(outputs), -np.diff(special.ndtr(-fine), append=0)
    for caveat in caveats:
        matters = (is_safe | caveat.is_a_failure) & (_along(radii, fine, caveat.excess) > 0)
        if caveat.shortfall is not None:
            matters &= fails(outputs + caveat.shortfall)
        chance = float((matters @ masses).max())
        if chance >= least:
            message = f"{caveat.message} (with a probability of roughly {chance:.1g})"
            found.setdefault(("model", *caveat.path), Fault(("model", *caveat.path), message))
    return list(found.values())


def _rays(
    study: Study, model: ThermalModel, to_inputs: Field, design_points: Sequence[Array]
) -> Array:
    dimension = len(study.sampled_names)
    inputs = to_inputs(np.eye(dimension + 1, dimension, -1))
    outputs, caveats = model.caveats(inputs)
    margins = limit_state_values(study, inputs, outputs)
    axes = np.eye(dimension)[: dimension * (dimension <= _MOST_AXES)]
    ways = np.array(
        [*_slopes(caveats), *(margins[0] - margins[1:]).T, *design_points, *axes, *-axes]
    )
    ways = np.nan_to_num(ways, posinf=0, neginf=0)
    lengths = np.linalg.norm(ways, axis=1, keepdims=True)
    return np.unique(np.round(ways / np.maximum(lengths, 1e-300), 2), axis=0)


def _slopes(caveats: list[Caveat]) -> Iterator[Array]:
    return (caveat.excess[1:] - caveat.excess[0] for caveat in caveats)


def _along(radii: Array, fine: Array, values: Array) -> Array:
    """Interpolate each ray's values at the fine radii, holding the last value that was solved."""
    rows = []
    for ray in values.reshape(-1, len(radii)):
        known = np.isfinite(ray)
        rows.append(np.interp(fine, radii[known], ray[known]) if known.any() else 0 * fine)
    return np.array(rows)
