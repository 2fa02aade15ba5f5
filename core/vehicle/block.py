"""One task: size a block of nodes, learn their peaks, check that, and count their failures."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ..arrays import Array, Indices, Mask
from ..probability.streams import stream
from ..study.schema import Study
from .counting import Boundary, Counter
from .plan import Plan
from .region import RegionSolver
from .sizing import NOT_SOLVED, nominal_excesses, sized, sized_to_margin
from .surrogate import PeakSurrogate, Trainer, features, sobol_design

SOURCES = ("surrogate", "enriched", "solver")
SURROGATE, ENRICHED, SOLVER = range(len(SOURCES))
# Of a peak temperature. The aim is 1%, and a few dozen checks do not meet the very worst sample.
_LARGEST_ERROR = 0.006
_LARGEST_BLUR = 0.3  # an error of this many e-folds of probability raises a pf by 5%
_TAIL_CHECKS, _BOUNDARY_CHECKS, _SIZING_POINTS = 15, 16, 12
_ENRICHMENT = 300
_RESIZINGS = 3
_LARGEST_COV = 0.5


class RegionKit:
    """What a process keeps for all the blocks of one region."""

    def __init__(self, study: Study, region: int, times: Array, plan: Plan) -> None:
        self.solver = RegionSolver(study, region, times, plan.grids[region])
        self.plan, self.counter, self.seed = plan, Counter(plan.shells), study.seed or 0
        self.u = plan.shells.u
        self.limits = self.solver.limits_at(self.u.astype(float)).T.astype(np.float32)

    @cached_property
    def trainer(self) -> Trainer:
        """On a Sobol' design, and on samples from the tails that the simulation reached."""
        rng = stream(self.seed, "design")
        design = sobol_design(self.solver, rng)
        return Trainer(self.solver, np.vstack([design, self.tails(len(design) // 2, rng)]))

    def tails(self, count: int, rng: np.random.Generator) -> Array:
        return self.u[np.unique(rng.integers(self.plan.shells.ends[0] - 1, len(self.u), count))]

    @cached_property
    def features(self) -> Array:
        parts = np.array_split(self.u, max(1, len(self.u) // 10_000))
        return np.vstack([features(self.solver, u.astype(float)).astype(np.float32) for u in parts])


@dataclass(frozen=True)
class Mapped:
    columns: dict[str, Array]  # a value a node
    fails: Mask  # by sample: at any of these nodes
    fails_on_first_pass: Mask
    notes: dict[str, int]


@dataclass(frozen=True)
class _Check:
    """The surrogate against the solver, by output."""

    worst: Array  # relative
    largest: Array  # in K
    bias: Array  # at the boundary: the solver's peak less the surrogate's
    is_poor: Mask


class Block:
    def __init__(self, kit: RegionKit, flux: Array, index: int) -> None:
        self._kit, self._solver, self._flux = kit, kit.solver, flux
        self._rng = stream(kit.seed, "block", index)
        self._outputs = np.arange(2 * len(flux))
        self._sources = np.full(len(flux), SURROGATE if kit.solver.vehicle.surrogate else SOLVER)
        # By output: what the checks add, and how near failure the solver takes over.
        self._bias, self._doubt = (
            np.zeros(2 * len(flux), np.float32),
            np.full(2 * len(flux), np.inf),
        )
        self._is_unsolved = np.zeros(len(flux), dtype=bool)

    def run(self) -> Mapped:
        solver, counter, vehicle = self._solver, self._kit.counter, self._solver.vehicle
        self._thickness, status = sized_to_margin(solver, self._flux, vehicle.margin)
        self._surrogate = self._kit.trainer.train(self._flux, self._thickness)
        for round_ in range(_RESIZINGS if vehicle.target_pf else 0):
            self._thickness, status = self._resized(
                vehicle.target_pf or 0, round_ == _RESIZINGS - 1
            )
            self._surrogate = self._kit.trainer.train(self._flux, self._thickness)
        readings, mass, notes = solver.nominal(self._flux, self._thickness)
        nominal = readings.peaks[:, [0, -1]]
        first_pass, errors = self._estimated(self._outputs, counter.few), np.full(len(mass), np.nan)
        if vehicle.surrogate:
            errors = self._checked_and_mended(first_pass)
        self._settle_doubts(first_pass, self._outputs, counter.few)
        near = np.minimum(0.2 * self._surrogate.scatter + 0.1 * vehicle.limit_half_width, 15)
        pf, cov, fails, fails_few = counter.count(self._margins, self._outputs, first_pass, near)
        pf, cov, is_bound = self._bounded(pf, cov, first_pass)
        status[self._is_unsolved | ~np.isfinite(nominal).all(axis=1)] = NOT_SOLVED
        pf[np.repeat(status == NOT_SOLVED, 2)] = np.nan
        columns: dict[str, Any] = {
            "status": status,
            "thickness": self._thickness,
            "areal_mass": mass,
        }
        for face, name in enumerate(("surface", "back")):
            columns |= {f"{name}_max": nominal[:, face], f"pf_{name}": pf[face::2]}
            columns |= {f"pf_{name}_is_bound": is_bound[face::2], f"pf_{name}_cov": cov[face::2]}
        columns |= {"source": self._sources, "surrogate_error": errors}
        return Mapped(columns, fails, fails_few, notes)

    def _estimated(self, outputs: Indices, rows: Indices | slice) -> Array:
        margins = self._kit.limits[:, rows][outputs % 2]
        margins -= self._surrogate.peaks(self._kit.features[rows], outputs)
        margins -= self._bias[outputs, None]
        return margins

    def _margins(self, outputs: Indices, rows: Indices | slice) -> Array:
        margins = self._estimated(outputs, rows)
        self._settle_doubts(margins, outputs, rows)
        return margins

    def _settle_doubts(self, margins: Array, outputs: Indices, rows: Indices | slice) -> None:
        """At a node that the surrogate is poor for, the solver gives the margins near zero."""
        samples = np.arange(len(self._kit.u))[rows]
        for node in np.intersect1d(outputs // 2, np.flatnonzero(self._sources == SOLVER)):
            own = np.flatnonzero(outputs // 2 == node)
            doubtful = np.flatnonzero(
                (self._doubt[outputs[own]] > np.abs(margins[own]).T).any(axis=1)
            )
            if len(doubtful):
                peaks = self._true(np.full(len(doubtful), node), self._kit.u[samples[doubtful]]).T
                true = self._kit.limits[:, samples[doubtful]] - peaks
                margins[np.ix_(own, doubtful)] = true[outputs[own] % 2]

    def _true(self, nodes: Indices, u: Array, thickness: Array | None = None) -> Array:
        own = self._thickness[nodes] if thickness is None else thickness
        peaks = self._solver.peaks(self._flux[nodes], own, u.astype(float))
        self._is_unsolved[nodes[np.isnan(peaks[:, 0])]] = True
        return peaks

    def _checked_and_mended(self, first_pass: Array) -> Array:
        """Each node's largest relative error on fresh samples. `first_pass` is mended too."""
        nodes = np.arange(len(self._flux))
        check, rows = self._check(nodes, first_pass)
        errors, self._bias[:] = check.worst.reshape(-1, 2).max(axis=1), check.bias
        poor = nodes[check.is_poor.reshape(-1, 2).any(axis=1)]
        if len(poor):
            outputs, self._sources[poor] = _outputs_of(poor), ENRICHED
            self._surrogate.replace(outputs, self._enriched(poor, rows[poor]))
            self._bias[outputs] = 0
            first_pass[outputs] = self._estimated(outputs, self._kit.counter.few)
            check = self._check(poor, first_pass[outputs])[0]
            errors[poor], self._bias[outputs] = check.worst.reshape(-1, 2).max(axis=1), check.bias
            self._doubt[outputs] = 2 * check.largest + 0.1
            self._sources[poor[check.is_poor.reshape(-1, 2).any(axis=1)]] = SOLVER
        first_pass -= self._bias[:, None]
        return np.where(self._sources == SOLVER, np.nan, errors)

    def _enriched(self, nodes: Indices, rows: Indices) -> PeakSurrogate:
        """Trained again, with samples from where these nodes fail and from the tails."""
        kit, rng = self._kit, self._rng
        own = kit.u[np.unique(rng.choice(rows.ravel(), _ENRICHMENT // 2))]
        trainer = Trainer(
            self._solver, np.vstack([kit.trainer.u, own, kit.tails(_ENRICHMENT // 2, rng)])
        )
        return trainer.train(self._flux[nodes], self._thickness[nodes])

    def _check(self, nodes: Indices, first_pass: Array) -> tuple[_Check, Indices]:
        """At the means, across the tails, and on each output's own boundary; and those rows."""
        kit, counter, outputs = self._kit, self._kit.counter, _outputs_of(nodes)
        rough = (first_pass < 0) @ counter.few_weights
        is_live = (rough > kit.plan.floor / 10) & (rough < 0.999)
        rows = self._rng.integers(len(kit.u), size=(len(outputs), _BOUNDARY_CHECKS))
        hazards = np.zeros(len(outputs))
        for index in np.flatnonzero(is_live):
            found = counter.boundary(first_pass[index], rough[index], _BOUNDARY_CHECKS, self._rng)
            rows[index], hazards[index] = found.rows, found.hazard
        tails = self._rng.integers(len(kit.u), size=(len(nodes), _TAIL_CHECKS))
        rows = np.hstack([rows.reshape(len(nodes), -1), tails])
        u = np.pad(kit.u[rows], ((0, 0), (0, 1), (0, 0)))  # the last is the means
        true = self._true(np.repeat(nodes, u.shape[1]), u.reshape(-1, u.shape[2]))
        true = true.reshape(len(nodes), -1, 2).transpose(0, 2, 1).reshape(len(outputs), -1)
        points = features(self._solver, u.reshape(-1, u.shape[2]).astype(float)).astype(np.float32)
        points = points.reshape(len(nodes), u.shape[1], -1)
        errors = true - np.vstack(
            [
                self._surrogate.peaks(each, pair)
                for each, pair in zip(points, outputs.reshape(-1, 2), strict=True)
            ]
        )
        own = errors[
            np.arange(len(outputs))[:, None],
            (outputs % 2)[:, None] * _BOUNDARY_CHECKS + np.arange(_BOUNDARY_CHECKS),
        ]
        own, worst = np.nan_to_num(own), np.abs(errors / true).max(axis=1)
        is_poor = ~(worst <= _LARGEST_ERROR) | (own.std(axis=1) * hazards > _LARGEST_BLUR)
        largest = np.nan_to_num(np.abs(errors).max(axis=1))
        return _Check(worst, largest, own.mean(axis=1) * is_live, is_poor), rows

    def _resized(self, target: float, is_last: bool) -> tuple[Array, Indices]:
        """So that each face's quantile at the target is 0, by the solver at its points."""
        kit, count, boundaries = self._kit, len(self._flux), list[Boundary]()
        rows = np.arange(len(kit.u)) if is_last else None
        for outputs in np.array_split(self._outputs, -(-count // 8)):
            for margins in self._estimated(outputs, slice(None) if is_last else kit.counter.few):
                boundaries.append(
                    kit.counter.boundary(margins, target, _SIZING_POINTS, self._rng, rows)
                )
        points = np.array([each.rows for each in boundaries])
        seen = np.vstack([self._estimated(self._outputs[[n]], own) for n, own in enumerate(points)])
        offsets = np.array([each.quantile for each in boundaries]) - seen.mean(axis=1)
        at_means = nominal_excesses(self._solver, self._flux, self._solver.vehicle.margin)

        def excesses(thickness: Array, nodes: Indices) -> Array:
            outputs, each = _outputs_of(nodes), 2 * _SIZING_POINTS
            own = points[outputs].ravel()
            peaks = self._true(np.repeat(nodes, each), kit.u[own], np.repeat(thickness, each))
            faces = np.repeat(outputs % 2, _SIZING_POINTS)
            over = (peaks[np.arange(len(own)), faces] - kit.limits[faces, own]).reshape(
                len(outputs), -1
            )
            return np.asarray(
                np.maximum(
                    (over.mean(axis=1) - offsets[outputs]).reshape(-1, 2),
                    at_means(thickness, nodes),
                )
            )

        return sized(self._solver, excesses, count)

    def _bounded(self, pf: Array, cov: Array, first_pass: Array) -> tuple[Array, Array, Mask]:
        """Where the run did not reach a probability, an upper bound stands in its place."""
        counter, floor = self._kit.counter, self._kit.plan.floor
        is_bound = (cov > _LARGEST_COV) | (pf < floor)
        # If no driver leads its way, an output's failures lie outside the deep shells. Its mean and
        # spread then still say roughly how likely they are.
        weights = counter.few_weights / counter.few_weights.sum()
        mean = first_pass @ weights
        spread = np.sqrt((first_pass - mean[:, None]) ** 2 @ weights)
        width = self._solver.vehicle.limit_half_width
        spread = np.sqrt(np.maximum(spread**2 - (width / 3) ** 2, 1e-12))
        rough = special.ndtr(
            -np.maximum(mean / np.hypot(spread, width / 3), (mean - width) / spread)
        )
        upper = np.minimum(
            1.0, np.maximum(pf * (1 + 4 * np.minimum(cov, 2)), np.maximum(3 * rough, floor))
        )
        return np.where(is_bound, upper, pf), np.where(is_bound, np.nan, cov), is_bound


def _outputs_of(nodes: Indices) -> Indices:
    return np.ravel(2 * nodes[:, None] + np.arange(2))
