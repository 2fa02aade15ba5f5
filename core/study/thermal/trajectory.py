"""The `trajectory` table."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import field_validator, model_validator

from ...arrays import Array
from ...errors import Fault
from ...notation import units
from ...notation.quantity import Column, Quantity, constants, refuse_file, rising
from ...notation.section import Positive, Section, reject, reject_key
from ...physics.planets import PLANETS, Planet
from ...physics.shock_radiation import FITS
from ..defaulted import WatchedDefaults

AIR_CONSTANT = PLANETS["earth"].constant


class Flight(Section):
    """The columns of a trajectory: its speed by time, and its altitude or the air's density."""

    FILE_KEYS = ("file",)

    time: Column
    velocity: Column
    altitude: Column | None = None
    density: Column | None = None
    time_unit: str | None = None
    velocity_unit: str | None = None
    altitude_unit: str | None = None
    density_unit: str | None = None
    planet: Literal["earth", "mars", "titan"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _no_file(cls, data: Any) -> Any:
        return refuse_file(data)

    @field_validator("planet", mode="before")
    @classmethod
    def _in_any_case(cls, name: Any) -> Any:
        return name.lower() if isinstance(name, str) else name

    @model_validator(mode="after")
    def _columns_agree(self) -> Self:
        self.check_columns()
        return self

    @property
    def body(self) -> Planet:
        """The planet that is entered."""
        return PLANETS[self.planet or "earth"]

    @property
    def may_be_anywhere(self) -> bool:
        """Whether nothing of Earth's is used, though no planet is named."""
        return self.planet is None and self.density is not None

    def check_columns(self) -> None:
        """Fail a validator unless the columns are complete, of one length and physical."""
        if self.altitude is None and self.density is None:
            reject_key("altitude", "is required, or else density")
        for key, column in self.columns().items():
            if len(column) != len(self.time):
                reject_key(key, f"has {len(column)} entries, but time has {len(self.time)}")
            lowest = {"altitude": -5000, "time": -np.inf}.get(key, 0)
            for row in np.flatnonzero(column < lowest)[:1].tolist():
                message = f"got {column[row]:g} (SI), but it should be {lowest:g} or more"
                reject([Fault((key, row), message)])

    def columns(self) -> dict[str, Array]:
        """Return the columns that were given, in SI, by name."""
        found = {"time": rising("time", self.time, self.time_unit, units.TIME)}
        for key, dimension in (
            ("velocity", units.VELOCITY),
            ("altitude", units.LENGTH),
            ("density", units.DENSITY),
        ):
            if (column := getattr(self, key)) is not None:
                found[key] = constants(key, column, getattr(self, f"{key}_unit"), dimension)
        return found


class Trajectory(Flight, WatchedDefaults):
    """Stagnation heating by Sutton and Graves: constant × √(density ÷ nose_radius) × velocity³."""

    WATCHED = ("constant",)

    nose_radius: Quantity
    constant: Positive = AIR_CONSTANT
    hot_wall: bool = True
    scale: Quantity = 1.0
    shock_radiation: bool | None = None
    radiation_scale: Quantity | None = None

    @model_validator(mode="after")
    def _radiation_is_known(self) -> Self:
        if self.shock_radiation and (self.planet or "earth") not in FITS:
            reject_key(
                "shock_radiation",
                f"is known only for {' and '.join(FITS)}; for {self.planet}, give the radiation as "
                "model.surface.radiative_heat_flux",
            )
        if self.radiation_scale is not None and not self.shock_radiation:
            reject_key("radiation_scale", "would have no effect; it goes with shock_radiation")
        return self

    @property
    def may_be_anywhere(self) -> bool:
        is_own = not (self.is_defaulted("constant") or self.shock_radiation)
        return is_own and super().may_be_anywhere

    @property
    def heating_constant(self) -> float:
        """Sutton and Graves's constant: the study's, or else the planet's."""
        return self.body.constant if self.is_defaulted("constant") else self.constant
