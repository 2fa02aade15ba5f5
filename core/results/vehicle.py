"""The result of `vehicle`."""

from typing import Literal

from pydantic import BaseModel, Field

from .base import BaseResult


class NodeReport(BaseModel):
    """One node of a vehicle. Its peaks and its history are at the means."""

    node: int | str
    index: int = Field(description="its row in nodes.csv, from 0")
    region: str
    status: str
    peak_flux: float
    thickness: float | None
    surface_max: float | None
    back_max: float | None
    pf_surface: float | None
    pf_back: float | None
    pf_surface_is_bound: bool
    pf_back_is_bound: bool
    recession: float | None = Field(default=None, description="m, if its region ablates")
    history: dict[str, list[float]] | None = Field(
        default=None,
        description="time, surface, back; incoming, radiated and conducted heat flux; and an "
        "ablator's char_flux, recession, char_depth and pyrolysis_depth",
    )


class BuiltThickness(BaseModel):
    """The nodes of a region that are built to one thickness."""

    thickness: float
    n_nodes: int
    mass: float | None


class RegionSummary(BaseModel):
    """The nodes that take one region's material."""

    name: str
    n_nodes: int
    mass: float | None
    least_thickness: float | None
    greatest_thickness: float | None
    pf_surface: float | None = Field(description="its nodes' largest, or a bound; null if unknown")
    pf_back: float | None
    pf_surface_is_bound: bool = False
    pf_back_is_bound: bool = False
    thicknesses: list[BuiltThickness] | None = Field(
        default=None, description="thinnest first; null unless it is built in steps or zones"
    )


class SurrogateSummary(BaseModel):
    """The accuracy of a vehicle's surrogates, and how many nodes needed further solver runs."""

    largest_error: float | None = Field(description="of a peak, relative, at a node that uses it")
    n_enriched: int
    n_on_solver: int


class CheckedNode(BaseModel):
    """One face's pf in the map, beside that from the solver alone."""

    node: int | str
    index: int = Field(description="its row in nodes.csv, from 0")
    face: Literal["surface", "back"]
    pf: float = Field(description="the map's")
    is_bound: bool
    direct_pf: float | None = Field(description="null if no sample failed, down to the floor")
    direct_interval: tuple[float, float]
    agrees: bool


class MapCheck(BaseModel):
    """A test of the map on random nodes and samples, which the method did not see or choose."""

    nodes: list[CheckedNode]
    agrees: bool
    largest_error: float | None = Field(
        description="of a peak from a surrogate, relative, at fresh samples; null if none was used"
    )
    n_samples: int = Field(description="on which largest_error rests")


class FluxProcess(BaseModel):
    """How the heating's error in time was represented."""

    n_terms: int
    variance_kept: float = Field(description="the share of its variance that those terms hold")


class MassAtRisk(BaseModel):
    """One design on the curve of mass against the probability that any node fails."""

    pf: float
    total_mass: float | None = Field(description="kg; null without a mesh")
    mean_areal_mass: float = Field(description="kg/m²; without a mesh, all nodes count alike")


class VehicleTarget(BaseModel):
    """The target for the probability that any node fails, and what other targets would weigh."""

    pf: float
    is_met: bool
    mass_by_risk: list[MassAtRisk] = Field(description="by rising pf; the design is among them")


class VehicleResult(BaseResult):
    """A vehicle's risk and mass, by region and at its worst nodes.

    It also has the keys of `BaseResult`. `bondline.nodes` gives the values at every node.

    Attributes:
        analysis: Always "vehicle".
        n_nodes: The number of nodes.
        pf: The probability that any node fails. None if only a bound is known.
        pf_interval: That probability's 95% interval.
        total_mass: The heat shield's mass in kg. None without a mesh.
        regions: Each region's thicknesses, mass and largest failure probabilities.
        worst_nodes: The nodes that are most at risk.
        n_unprotected: The number of nodes that no allowed material and thickness protects.
        unprotected: The first 1,000 of those nodes.
        surrogate: The surrogates' accuracy, and how many nodes needed further solver runs.
        n_samples: The samples of the subset simulation, which all nodes share.
        floor: The smallest pf that is resolved. A smaller one is given as a bound.
        importance: Each variable's share in the failure of any node. The vehicle's own scatter is
            under "flux_cov", "thickness_cov" and "limit_half_width". None if pf is unknown or 1.
        check: The map against the solver alone, at random nodes.
        flux_process: The terms of the heating's error, if `flux_correlation_time` is given.
        target: With `any_node_target_pf`, whether it is met, and the mass against the risk.
    """

    analysis: Literal["vehicle"] = "vehicle"
    n_nodes: int
    pf: float | None = Field(description="that any node fails; null if only a bound is known")
    pf_interval: tuple[float, float]
    total_mass: float | None = Field(description="kg; null without a mesh")
    regions: list[RegionSummary]
    worst_nodes: list[NodeReport]
    n_unprotected: int
    unprotected: list[NodeReport] = Field(description="the first 1,000; nodes.csv marks them all")
    surrogate: SurrogateSummary
    n_samples: int = Field(description="of the subset simulation, which all nodes share")
    floor: float = Field(description="a smaller pf is given as a bound")
    importance: dict[str, float] | None = None
    check: MapCheck | None = None
    flux_process: FluxProcess | None = None
    target: VehicleTarget | None = None
