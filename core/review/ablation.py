"""Warnings about an ablator's enthalpies and chemistry, and about a shock layer's radiation."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...solver.shield import REFERENCE_TEMPERATURE
from ..errors import Fault
from ..notation import units
from ..physics.equilibrium import formation_enthalpy
from ..physics.gases import AIR
from ..physics.planets import PLANETS
from ..physics.shock_radiation import departures
from ..physics.stagnation import stagnation
from ..study.thermal.ablation import Ablation
from ..study.thermal.inputs import Fields, extremes
from ..study.thermal.materials import Material, look_up
from ..study.thermal.model import Thermal
from .plausibility import Plausible, states_a_unit

_PATH = ("model", "surface", "ablation")
_CARBON_CHARS = ("PICA", "TACOT", "RCC", "Ma-RCC")
_NEAR_ZERO = 3e5  # J/kg: a table so near 0 at 298 K has left out the formation enthalpy
_BURNT_GAS = -5e6  # J/kg: a flow whose formation enthalpy is below this is mostly CO₂
_PEAK_PRESSURE = Plausible(units.PRESSURE, 200, np.inf, ("kPa", "atm", "psi"))
_SAME_CONSTANT = 0.01
_LEAST_TOP_ENTHALPY = 1e5  # J/kg
_BELOW_SUBLIMATION, _BURNING = 2000.0, 0.05  # K; and a B′c that no char reaches there in nitrogen
_SPENT = 0.2  # of its peak: a recovery enthalpy below this is that of the flight's slow end


def ablation_warnings(
    given: Thermal, whole: Thermal, fields: Fields, own: Mapping[str, Material]
) -> Iterator[Fault]:
    """Warn of what makes an ablating surface's balance wrong, though it can be solved.

    Args:
        given: The thermal model, as the study gives it.
        whole: The same, with its materials written out.
        fields: Its values at the means.
        own: The study's own materials.
    """
    if (ablation := whole.surface.ablation) is None:
        return
    yield from _gas_without_a_datum(whole, ablation, fields)
    yield from _recovery_without_a_datum(whole, ablation, fields)
    yield from _unlikely_chemistry(whole, ablation, own)
    yield from _virgin_emissivity(given, whole)
    if whole.surface.pressure is not None and not states_a_unit(whole.surface.pressure):
        peak = float(extremes(fields["surface", "pressure"])[1][0])
        if doubt := _PEAK_PRESSURE.doubt(peak):
            yield Fault(("model", "surface", "pressure"), f"its peak, {doubt}")


def _recovery_without_a_datum(
    model: Thermal, ablation: Ablation, fields: Fields
) -> Iterator[Fault]:
    is_co2 = formation_enthalpy(model.surface.flow) < _BURNT_GAS
    is_co2 |= bool(ablation.rows and ablation.rows.is_like_co2)
    if is_co2 and (recovery := fields.get(("surface", "recovery_enthalpy"))):
        least, most = (float(each[0]) for each in extremes(recovery))
        if 0 <= least < _SPENT * most:
            yield Fault(
                ("model", "surface", "recovery_enthalpy"),
                "never falls below 0, as if it were ½V² alone. In CO₂ it must include the "
                "formation enthalpy, −8.94 MJ/kg, as the B′ table does, or the result is far off",
            )


def _unlikely_chemistry(
    model: Thermal, ablation: Ablation, own: Mapping[str, Material]
) -> Iterator[Fault]:
    path, flight, rows = (*_PATH, "b_prime"), model.surface.trajectory, ablation.rows
    name = model.layers[0].material and look_up(model.layers[0].material, own)[0]
    if name and name not in (*own, *_CARBON_CHARS) and not rows:
        message = f"is computed for a carbon surface, but the front layer is {name}"
        yield Fault(path, f"{message}; give its own table")
    if flight and not flight.planet and model.surface.flow == AIR and not rows:
        of_mars = PLANETS["mars"].constant
        if abs(flight.heating_constant / of_mars - 1) < _SAME_CONSTANT:
            message = "is for air, but the trajectory's constant is that of CO₂"
            yield Fault(path, f'{message}; set trajectory.planet = "mars"')
    if rows is None:
        return
    if 0 < (top := max(map(abs, rows.enthalpy))) < _LEAST_TOP_ENTHALPY:
        yield Fault(path, f"its enthalpy reaches only {top:g} J/kg; check that column's unit")
    columns = rows.columns()
    is_cool = (columns["temperature"] < _BELOW_SUBLIMATION) & (columns["bg"] == columns["bg"].min())
    if flight and flight.planet == "titan" and columns["bc"][is_cool].max(initial=0) > _BURNING:
        yield Fault(path, "burns the char as oxygen would, but Titan has none; check the table")


def _virgin_emissivity(given: Thermal, whole: Thermal) -> Iterator[Fault]:
    """The surface chars in its first seconds, and from then on has the char's emissivity."""
    stated, known = (
        getattr(m.layers[0].decomposition, "char_emissivity", None) for m in (given, whole)
    )
    if given.surface.emissivity is not None and known is not None and stated is None:
        yield Fault(
            ("model", "surface", "emissivity"),
            "holds only until the surface chars, and so does almost nothing. The material's "
            "char_emissivity then takes over; give the front layer's decomposition.char_emissivity",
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
        scatter = "Give radiation_scale some scatter" * (trajectory.radiation_scale is None)
        yield Fault(
            ("model", *path, "shock_radiation"),
            f"Tauber and Sutton's fit is used outside its range: {'; '.join(found)}. "
            f"{scatter or 'Allow for that in radiation_scale'}, or give a computed "
            "radiative_heat_flux in its place",
        )
