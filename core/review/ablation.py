"""Warnings about an ablator's enthalpies and chemistry, and about a shock layer's radiation."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...solver.shield import REFERENCE_TEMPERATURE
from ..errors import Fault
from ..physics.equilibrium import formation_enthalpy
from ..physics.shock_radiation import departures
from ..physics.stagnation import stagnation
from ..study.thermal.ablation import Ablation
from ..study.thermal.inputs import Fields, extremes
from ..study.thermal.materials import Material, look_up
from ..study.thermal.model import Thermal

_PATH = ("model", "surface", "ablation")
_CARBON_CHARS = ("PICA", "TACOT", "RCC", "Ma-RCC")
_NEAR_ZERO = 3e5  # J/kg: a table so near 0 at 298 K has left out the formation enthalpy
_BURNT_GAS = -5e6  # J/kg: a flow whose formation enthalpy is below this is mostly CO₂
_SPENT = 0.2  # of its peak: a recovery enthalpy below this is that of the flight's slow end


def ablation_warnings(
    model: Thermal, fields: Fields, own: Mapping[str, Material]
) -> Iterator[Fault]:
    """Warn of what makes an ablating surface's balance wrong, though it can be solved.

    Args:
        model: The thermal model, with its materials written out.
        fields: Its values at the means.
        own: The study's own materials.
    """
    if (ablation := model.surface.ablation) is None:
        return
    yield from _gas_without_a_datum(model, ablation, fields)
    is_co2 = formation_enthalpy(model.surface.flow) < _BURNT_GAS
    is_co2 |= bool(ablation.rows and ablation.rows.is_like_co2)
    if is_co2 and (recovery := fields.get(("surface", "recovery_enthalpy"))):
        least, most = (float(each[0]) for each in extremes(recovery))
        if 0 <= least < _SPENT * most:
            yield Fault(
                ("model", "surface", "recovery_enthalpy"),
                "never falls below 0, as if it were ½V² alone. In CO₂ it must include the "
                "formation enthalpy, −8.94 MJ/kg, as the B′ table does, or the heating is far too "
                "high",
            )
    name = model.layers[0].material and look_up(model.layers[0].material, own)[0]
    if name and name not in (*own, *_CARBON_CHARS) and not ablation.rows:
        yield Fault(
            (*_PATH, "b_prime"),
            f"is computed for a carbon surface, but the front layer is {name}; give its own table",
        )


def _gas_without_a_datum(model: Thermal, ablation: Ablation, fields: Fields) -> Iterator[Fault]:
    source = model.gas_source()
    if source is None or ablation.gas_formation_enthalpy is not None:
        return
    if "enthalpy" in str(source[-1]):
        cold = fields[source][0].at(np.array([REFERENCE_TEMPERATURE]), np.zeros(1, dtype=np.intp))
        if abs(cold.item()) > _NEAR_ZERO:
            return
    yield Fault(
        (*_PATH, "gas_formation_enthalpy"),
        "is not given, so the pyrolysis gas is taken to have about no enthalpy at 298 K, like the "
        "elements. Its heat of burning at the wall rests on this; give it, as 0 if that is meant",
    )


def radiation_warnings(model: Thermal, fields: Fields) -> Iterator[Fault]:
    """Warn if Tauber and Sutton's radiation is used outside the range that they fitted."""
    trajectory, path = model.surface.trajectory, ("surface", "trajectory")
    if not (trajectory and trajectory.shock_radiation):
        return
    radius = float(fields[*path, "nose_radius"][0].scale[0])
    if found := list(departures(trajectory.planet or "earth", stagnation(trajectory), radius)):
        yield Fault(
            ("model", *path, "shock_radiation"),
            f"Tauber and Sutton's fit is used outside its range: {'; '.join(found)}. Give "
            "radiation_scale some scatter, or give a computed radiative_heat_flux in its place",
        )
