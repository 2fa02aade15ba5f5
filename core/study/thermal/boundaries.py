"""The `surface` and `back` tables."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...errors import Fault
from ...notation.quantity import Property, Quantity
from ...notation.section import Section, reject, reject_key, tagged
from ...physics.gases import AIR, GASES, Composition
from ..defaulted import WatchedDefaults
from .ablation import Ablation
from .cases import HistoryOrCases, TrajectoryOrCases

_CONVECTIVE = ("cold_wall_heat_flux", "transfer_coefficient", "trajectory")
RECOVERY = ("recovery_enthalpy", "recovery_temperature")


class Surface(WatchedDefaults):
    """The front face's heating: a set temperature, or any of a flux, radiation and convection."""

    WATCHED = ("sink_temperature",)

    heat_flux: HistoryOrCases | None = None
    cold_wall_heat_flux: HistoryOrCases | None = None
    transfer_coefficient: HistoryOrCases | None = None
    trajectory: TrajectoryOrCases | None = None
    temperature: HistoryOrCases | None = None
    recovery_enthalpy: HistoryOrCases | None = None
    recovery_temperature: HistoryOrCases | None = None
    cold_wall_temperature: Quantity | None = None
    wall_enthalpy: Property | None = None
    emissivity: Property | None = None
    sink_temperature: Quantity = 0.0
    pressure: HistoryOrCases | None = None
    radiative_heat_flux: HistoryOrCases | None = None
    ablation: Ablation | None = None

    @model_validator(mode="after")
    def _one_kind_of_heating(self) -> Self:
        given = {key for key, value in self if value is not None}
        kinds = [key for key in ("temperature", *_CONVECTIVE) if key in given]
        fluxes = [key for key in ("heat_flux", "radiative_heat_flux") if key in given]
        if not (kinds or fluxes):
            reject_key("heat_flux", f"is required, or else temperature, {', '.join(_CONVECTIVE)}")
        if len(kinds) > 1 or ("temperature" in given and fluxes):
            reject_key(kinds[0], f"cannot be given beside {[*kinds, *fluxes][1]}")
        recovery = [key for key in RECOVERY if key in given]
        if given.intersection(_CONVECTIVE[:2]) and len(recovery) != 1:
            reject_key(kinds[0], "needs exactly one of recovery_enthalpy and recovery_temperature")
        for key, users in (
            *((key, _CONVECTIVE[:2]) for key in RECOVERY),
            ("cold_wall_temperature", ("cold_wall_heat_flux",)),
            ("wall_enthalpy", ("recovery_enthalpy", "trajectory")),
        ):
            if key in given and not given.intersection(users):
                reject_key(key, f"would have no effect; it goes with {' or '.join(users)}")
        return self

    @model_validator(mode="after")
    def _ablation_has_a_flow(self) -> Self:
        if not (ablation := self.ablation):
            return self
        flight, rows = self.trajectory, ablation.rows
        if not flight and self.recovery_enthalpy is None:
            reject_key(
                "ablation",
                "needs a flow: a trajectory, or else recovery_enthalpy with a transfer_coefficient "
                "or a cold_wall_heat_flux",
            )
        if flight and not flight.hot_wall:
            reject([Fault(("trajectory", "hot_wall"), "must be true for a surface that ablates")])
        if not flight and self.pressure is None and (rows is None or rows.pressure):
            reject_key("pressure", "is required, since the B′ table of the ablation depends on it")
        if flight and (why := ablation.mismatch(flight)):
            reject([Fault(("ablation", "b_prime"), why)])
        needs_gas = self.cold_wall_heat_flux is not None or ablation.oxidation_temperature
        if rows and rows.is_like_co2 and needs_gas and not (flight or self.wall_enthalpy):
            reject_key(
                "wall_enthalpy",
                "is required, since the B′ table is not of air: give the enthalpy of the flow's "
                "own gas by temperature. That of CO₂ is −8.94 MJ/kg at 298 K",
            )
        return self

    @property
    def flow(self) -> Composition:
        """The gas that flows past: the one that `b_prime` names, the planet's, or else air."""
        of_planet = GASES[self.trajectory.body.gas] if self.trajectory else AIR
        return (self.ablation and self.ablation.flow) or of_planet


class Adiabatic(Section):
    """A back face that loses no heat."""

    type: Literal["adiabatic"] = "adiabatic"


class Convective(Section):
    """A back face that convects to surroundings at `temperature`, and may radiate to them too."""

    type: Literal["convective"] = "convective"
    transfer_coefficient: Quantity
    temperature: HistoryOrCases
    emissivity: Quantity | None = None


class Radiating(Section):
    """A back face that radiates to surroundings at `sink_temperature`."""

    type: Literal["radiating"] = "radiating"
    emissivity: Quantity
    sink_temperature: HistoryOrCases


class HeatSink(Section):
    """A back face on a lumped heat capacity, which shares its temperature and loses no heat."""

    type: Literal["heat_sink"] = "heat_sink"
    heat_capacity: Quantity


_Back = Adiabatic | Convective | Radiating | HeatSink
Back = Annotated[_Back, Field(discriminator="type"), tagged(_Back, "type", "adiabatic")]
