"""Warnings about defaults that change the answer on the unsafe side."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...solver.shield import Shield
from ...solver.solve_shield import solve_shield
from ...solver.stack import Grid, Scheme
from ..arrays import Array
from ..errors import Fault
from ..models.thermal import ThermalModel
from ..notation.quantity import FieldPath
from ..physics.air import standard_atmosphere
from ..physics.planets import PLANETS
from ..study.schema import Study
from ..study.thermal.model import Thermal

_SHARE_OF_RISE = 0.01
_SHARE_OF_SCATTER = 0.02  # of a standard deviation, which moves a pf of 1e-3 by 7%
_LEAST_KELVIN = 0.02
_EARTH_LIKE = 2.0  # weather and season change the density at an altitude by less than this factor
_CO2_CONSTANT = PLANETS["mars"].constant


def default_sink_warnings(study: Study, model: ThermalModel, inputs: Array) -> Iterator[Fault]:
    """Warn if the default sink temperature of 0 K lowers an output that the study uses.

    `inputs` is one sample, at the means.
    """
    surface = model.model.surface
    if not surface.is_defaulted("sink_temperature") or surface.temperature is not None:
        return
    sensors = {name: i for name, i in model.model.sensors.items() if name in study.used_outputs}
    scatter = None
    if study.is_probabilistic:
        count = len(study.sampled_names)
        given = dict(zip(study.input_names, inputs[0], strict=True))
        design = {name: given[name] for name in study.first_design()}
        peaks = model(study.input_map(design)(np.eye(count + 1, count, -1))).outputs
        deviations = np.linalg.norm(np.nan_to_num(peaks[1:] - peaks[0]), axis=0)
        scatter = dict(zip(study.outputs, deviations.tolist(), strict=True))
    path = ("model", "surface", "sink_temperature")
    shield, grid = model.shield(inputs), model.flying(inputs[0]).grid
    yield from sink_warning(path, shield, grid, sensors, model.model.scheme, scatter)


def sink_warning(
    path: FieldPath,
    shield: Shield,
    grid: Grid,
    sensors: Mapping[str, int],
    scheme: Scheme = "bdf2",
    scatter: Mapping[str, float] | None = None,
) -> Iterator[Fault]:
    """Warn if a sink at the initial temperature, in place of 0 K, would notably raise a peak.

    Args:
        path: The place of `sink_temperature` in the study.
        shield: The heat shield, which is solved both ways.
        grid: Its grid.
        sensors: The peaks to compare: each one's name and its column.
        scheme: The time-stepping scheme.
        scatter: Each peak's standard deviation, which the change is judged against. Without it, the
            change is judged against the rise in temperature.
    """
    start = shield.initial_temperature
    warmer = replace(shield, front=replace(shield.front, sink_temperature=start))
    with np.errstate(all="ignore"):
        cold, warm = (solve_shield(each, grid, scheme).peaks for each in (shield, warmer))
    changes = {}
    for name, sensor in sensors.items():
        change = warm[:, sensor] - cold[:, sensor]
        allowed = _SHARE_OF_RISE * (warm[:, sensor] - start)
        if scatter and scatter[name]:
            allowed = np.full(len(start), _SHARE_OF_SCATTER * scatter[name])
        if (matters := change > np.maximum(allowed, _LEAST_KELVIN)).any():
            changes[name] = float(change[matters].max())
    if changes:
        worst = max(changes, key=changes.__getitem__)
        yield Fault(
            path,
            "is not given, so the surface radiates to 0 K, which errs on the unsafe side: with "
            f"surroundings at {start[0]:.4g} K, {worst} is {changes[worst]:.2g} K higher. "
            'Give it, as "0 K" if that is meant',
        )


def atmosphere_warnings(model: Thermal) -> Iterator[Fault]:
    """Warn if a trajectory mixes Earth's defaults with another planet's density or constant."""
    flight = model.surface.trajectory
    if flight is None or flight.planet not in (None, "earth"):
        return
    if not flight.density and abs(flight.constant / _CO2_CONSTANT - 1) < 0.01:
        yield Fault(
            ("model", "surface", "trajectory", "density"),
            "is not given, so the air is Earth's, but the constant is that of CO₂; give it, or set "
            'planet = "mars"',
        )
    if not (flight.altitude and flight.density and flight.is_defaulted("constant")):
        return
    columns = flight.columns()
    ratio = float(np.median(columns["density"] / standard_atmosphere(columns["altitude"])[2]))
    if not 1 / _EARTH_LIKE < ratio < _EARTH_LIKE:
        yield Fault(
            ("model", "surface", "trajectory", "constant"),
            f"is not given, so air's is used, but the density is {ratio:.2g} times Earth's at "
            f"these altitudes. For CO₂ it is {_CO2_CONSTANT:g}, which gives 9% more heating; "
            "set planet",
        )
