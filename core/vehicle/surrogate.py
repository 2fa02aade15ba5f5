"""The MIMO-SVM of a region: from the standard variables to each node's two peak temperatures.

A peak is the largest of several local ones, and has a kink wherever another takes over. So it is
learnt as the temperature at several times, each of which is smooth, and the largest is taken.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special
from scipy.stats import qmc

from ..arrays import Array, Indices
from ..surrogates.kernels import Linear
from ..surrogates.multi_output import MultiOutputLSSVR
from .region import RegionSolver

_POWERS = (1.0, 2.0, 4.0)  # radiation balances T⁴ against the flux, and conduction T itself
_SCORES = (-5.8, 4.5)  # of the thickness, in training
_SMOOTH_ENOUGH = 0.01  # of a peak's own scatter
_NEAR_ENOUGH = 0.001  # of a peak: the most that its chosen times may miss in training
_BETWEEN_CORNERS = np.array([0, 0.2, 0.45, 0.7])
_COUNT_STEP = 4  # so that outputs fall into few groups, each one product of matrices
_NODES_AT_ONCE = 32
_ROWS_AT_ONCE = 1024


def features(solver: RegionSolver, u: Array) -> Array:
    """The kernel's feature map: the terms that conduction and radiation can make large."""
    count = len(solver.times)
    flux = u[:, :count].clip(min=-1 / max(solver.vehicle.flux_cov, 1e-9))
    thickness = u[:, count]
    if solver.vehicle.thickness_cov:
        ends = np.zeros((2, count + 1)) + np.array(_SCORES)[:, None]
        thin, thick = np.log(solver.thickness_factors(ends))
        thickness = 2 * (np.log(solver.thickness_factors(u)) - thin) / (thick - thin) - 1
    powers = np.polynomial.chebyshev.chebvander(thickness.clip(-1.1, 1.1), 7)[:, 1:]
    waves = np.cos(np.outer(np.arange(count) + 0.5, np.arange(min(6, count))) * np.pi / count)
    slow = flux @ waves * math.sqrt(2 / count)
    first, second = np.triu_indices(slow.shape[1])
    return np.hstack(
        [
            flux,
            5 * powers * 0.5 ** np.arange(7),
            0.5 * powers[:, :1] * flux,
            0.2 * powers[:, 1:2] * flux,
            0.1 * powers[:, 2:3] * slow,
            0.05 * flux**2,
            0.05 * flux[:, 1:] * flux[:, :-1],
            0.03 * slow[:, first] * slow[:, second],
        ]
    )


def sobol_design(solver: RegionSolver, rng: np.random.Generator) -> Array:
    """Wider than the inputs scatter, since it is their tails that fail."""
    count = len(solver.times)
    size = round(1.6 * features(solver, np.zeros((1, count + 3))).shape[1] / 16 + 2) * 16
    cube = qmc.Sobol(count + 1, rng=rng).random_base2(math.ceil(math.log2(size)))[:size]
    thickness = np.mean(_SCORES) - np.ptp(_SCORES) / 2 * np.cos(np.pi * cube[:, -1])
    flux = 1.5 * special.ndtri(cube[:, :-1].clip(1e-4, 1 - 1e-4))
    return np.column_stack([flux, thickness, np.zeros((size, 2))])


@dataclass
class PeakSurrogate:
    weights: Array  # (outputs, times, features), of (T ÷ level)^power
    biases: Array  # (outputs, times)
    counts: Indices  # how many of its times each output needs
    powers: Array
    levels: Array
    scatter: Array  # roughly each peak's standard deviation, in K

    def peaks(self, rows: Array, outputs: Indices) -> Array:
        """(outputs, samples), from the samples' features in single precision."""
        found = np.empty((len(outputs), len(rows)), dtype=np.float32)
        for count in np.unique(self.counts[outputs]):
            own, times = np.flatnonzero(self.counts[outputs] == count), slice(count)
            weights, biases = self.weights[outputs[own], times], self.biases[outputs[own], times]
            matrix = weights.reshape(-1, rows.shape[1])
            for first in range(0, len(rows), _ROWS_AT_ONCE):
                part = slice(first, first + _ROWS_AT_ONCE)
                values = (matrix @ rows[part].T).reshape(*biases.shape, -1)
                values += biases[:, :, None]
                found[own, part] = values.max(axis=1)
        np.maximum(found, 0, out=found)
        for least in _POWERS[1:]:
            np.sqrt(found, out=found, where=self.powers[outputs, None] >= least)
        found *= self.levels[outputs, None]
        return found

    def by_time(self, rows: Array, output: int) -> Array:
        """(times, samples): the temperatures of which `peaks` is the largest."""
        times = slice(self.counts[output])
        values = self.weights[output, times] @ rows.T + self.biases[output, times, None]
        return np.asarray(values.clip(0) ** float(1 / self.powers[output]) * self.levels[output])

    def replace(self, outputs: Indices, other: Self) -> None:
        for name, values in vars(other).items():
            getattr(self, name)[outputs] = values


class Trainer:
    """For any nodes of a region, on one design."""

    def __init__(self, solver: RegionSolver, u: Array) -> None:
        assert solver.grid is not None
        self._solver, self.u, self._features = solver, u, features(solver, u)
        self._machine = MultiOutputLSSVR(Linear()).fit(self._features, u[:, :1])
        times, end = solver.grid.times, solver.grid.times[-1]
        corners = np.unique([0, *solver.times[(solver.times > 0) & (solver.times < end)]])
        # A thin layer's back peaks a little after a corner of the flux.
        between = corners[:-1, None] + np.diff(corners)[:, None] * _BETWEEN_CORNERS
        wanted = [*between.ravel(), *np.linspace(corners[-1], end, 9)]
        self._marks = np.unique(np.searchsorted(times, wanted).clip(1, len(times) - 1))
        self._count = min(len(self._marks), max(24, min(len(solver.times), 60)))

    def train(self, flux: Array, thickness: Array) -> PeakSurrogate:
        starts = range(0, len(flux), _NODES_AT_ONCE)
        parts = [
            vars(self._train(flux[n : n + _NODES_AT_ONCE], thickness[n : n + _NODES_AT_ONCE]))
            for n in starts
        ]
        return PeakSurrogate(**{key: np.concatenate([p[key] for p in parts]) for key in parts[0]})

    def _train(self, flux: Array, thickness: Array) -> PeakSurrogate:
        solver, size = self._solver, len(self.u)
        readings = solver.solve(
            (flux[:, None] * solver.flux_factors(self.u)).reshape(-1, flux.shape[1]),
            np.outer(thickness, solver.thickness_factors(self.u)).ravel(),
            self._marks,
        )
        assert readings.marked is not None
        # By output and sample. A node that the solver fails on comes out poor, and is reported.
        peaks = readings.peaks[:, [0, -1]].reshape(len(flux), size, 2).transpose(0, 2, 1)
        peaks = np.nan_to_num(peaks.reshape(-1, size), nan=1.0)
        marked = readings.marked.reshape(len(flux), size, -1, 2).transpose(0, 3, 2, 1)
        levels, scatter = peaks.mean(axis=1), peaks.std(axis=1) + 1e-6
        peaks /= levels[:, None]
        surrogate = PeakSurrogate(
            np.zeros((len(peaks), self._count, self._features.shape[1]), dtype=np.float32),
            np.zeros((len(peaks), self._count), dtype=np.float32),
            np.ones(len(peaks), dtype=np.intp),
            np.ones(len(peaks)),
            levels.astype(np.float32),
            scatter,
        )
        errors, outputs = np.full(len(peaks), np.inf), np.arange(len(peaks))
        self._fit(surrogate, errors, outputs, peaks[:, None], self._best_powers(peaks))
        if len(kinked := np.flatnonzero(errors * levels > _SMOOTH_ENOUGH * scatter)):
            at_marks = np.nan_to_num(marked[kinked // 2, kinked % 2], nan=1.0)
            at_marks /= levels[kinked, None, None]
            times, counts = _telling_times(peaks[kinked], at_marks, self._count)
            powers = self._best_powers(times[:, 0])
            for count in np.unique(counts):
                own = np.flatnonzero(counts == count)
                values = times[own, :count]
                # What the chosen times miss of the peak is small, and is added to each.
                values += peaks[kinked[own], None] - values.max(axis=1, keepdims=True)
                self._fit(surrogate, errors, kinked[own], values, powers[own])
        return surrogate

    def _best_powers(self, values: Array) -> Array:
        """For each row, the one that leaves the least leave-one-out error."""
        errors = [
            np.std(self._machine.refit(values.T**power).loo_residuals(), axis=0) / power
            for power in _POWERS
        ]
        return np.asarray(np.take(_POWERS, np.argmin(errors, axis=0)))

    def _fit(
        self, into: PeakSurrogate, errors: Array, outputs: Indices, values: Array, powers: Array
    ) -> None:
        """`values` are (outputs, times, samples). Each is kept if it cross-validates better."""
        y, count = values ** powers[:, None, None], values.shape[1]
        machine = self._machine.refit(y.reshape(-1, y.shape[2]).T)
        left_out = (y - machine.loo_residuals().T.reshape(y.shape)).max(axis=1).clip(0)
        missed = left_out ** (1 / powers[:, None]) - values.max(axis=1)
        error = np.sqrt(np.mean(missed**2, axis=1))
        is_better = error < errors[outputs]
        own = outputs[is_better]
        primal = (machine.dual_coef_.T @ self._features).reshape(len(y), count, -1)
        into.weights[own, :count] = primal[is_better]
        into.biases[own, :count] = np.reshape(machine.intercept_, (-1, count))[is_better]
        into.counts[own], into.powers[own], errors[own] = count, powers[is_better], error[is_better]


def _telling_times(peaks: Array, marked: Array, most: int) -> tuple[Array, Indices]:
    """Of (outputs, times, samples), the times that together come nearest each peak, greedily.

    Also gives how many of them each output needs.
    """
    chosen, counts = np.zeros((len(peaks), most), dtype=np.intp), np.full(len(peaks), most)
    for output, gaps in enumerate(((peaks[:, None] - marked) ** 2).astype(np.float32)):
        best = gaps.min(axis=0)
        useful = np.unique(gaps.argmin(axis=0))
        gaps, left = gaps[useful], np.full_like(best, np.inf)
        for count in range(most):
            pick = np.minimum(gaps, left).sum(axis=1).argmin()
            chosen[output, count], left = useful[pick], np.minimum(left, gaps[pick])
            if (count + 1) % _COUNT_STEP == 0 and (left - best).max() < _NEAR_ENOUGH**2:
                counts[output] = count + 1
                break
    return np.asarray(marked[np.arange(len(peaks))[:, None], chosen]), counts
