"""A job's surrogate as it ended, and as it can be rebuilt for an earlier iteration."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array
from ...core.probability.space import InputSpace
from ...core.results import Iteration, ReliabilityResult
from ...core.surrogates.cut_sets import least_of_greatest
from ...core.surrogates.kernels import Gaussian, Polynomial
from ...core.surrogates.stored import StoredPiecewise, StoredRegression, StoredSurrogate
from ...core.surrogates.svc import SVC
from .samples import StoredSamples

_MOST_REFITTED = 800  # samples; a fit's cost grows with their cube
# The plain classifier that stands in for a method's own: smooth, with a nearly hard margin.
_KERNEL_SCALE, _BOX_CONSTRAINT = 2, 1e4  # the scale is multiplied by √(number of variables)
_NEVER_FAILS = 1e9  # a margin so large that it is never the least


@dataclass(frozen=True)
class Refits:
    """A job's final surrogate, and refits of it to the samples of earlier iterations."""

    stored: StoredSurrogate
    space: InputSpace
    result: ReliabilityResult
    samples: StoredSamples

    @property
    def can_refit(self) -> bool:
        """Whether refits are affordable and possible. A classifier's reused runs are not stored."""
        count = self.result.n_evaluations + self.result.n_reused_evaluations
        lacks_some = self.stored.system is not None and self.result.n_reused_evaluations > 0
        return count <= _MOST_REFITTED and not lacks_some

    @property
    def how(self) -> str:
        """A sentence for the caption, on how the earlier boundaries were made."""
        start = "Earlier boundaries were refitted for display"
        if self.stored.system is None:
            return f"{start}, with the final kernel settings, so they flatter the early surrogates."
        if self.result.method == "adaptive-svm":
            return f"{start}, each with its own iteration's samples and settings."
        return f"{start} by a plain classifier, and are not those that the method used."

    def final(self, u: Array) -> Array:
        """Evaluate the stored surrogate at points of U. Negative values are failures."""
        if self.stored.system is not None:
            return self.stored.system.margin(u)
        return self._regressions(u, None)

    def earlier(self, iteration: Iteration, u: Array) -> Array | None:
        """Evaluate a refit to the samples up to an iteration. None if they show no boundary."""
        if self.stored.system is not None:
            machine = self.classifier(iteration)
            return None if machine is None else machine.decision_function(u)
        try:
            return self._regressions(u, iteration)
        except (ValueError, np.linalg.LinAlgError):
            return None

    def classifier(self, iteration: Iteration) -> SVC | None:
        """Fit a classifier to the samples up to an iteration.

        It is None if the job's surrogate is no classifier, or the samples are all of one class.
        """
        system, samples = self.stored.system, self.samples
        known = (samples.numbers <= iteration.n_evaluations) & samples.answered
        labels = np.where(samples.fails[known], -1.0, 1.0)
        if system is None or len(set(labels)) < 2:
            return None
        settings = iteration.hyperparameters or {}
        scale, box = settings.get("kernel_scale"), settings.get("box_constraint")
        if self.result.method == "adaptive-svm" and isinstance(scale, float):
            assert isinstance(box, float)
            kernel = Polynomial(system.degree, scale) if system.degree else Gaussian(scale)
            return SVC(kernel, box).fit(samples.u[known], labels)
        smooth = Gaussian(_KERNEL_SCALE * np.sqrt(self.space.dimension))
        return SVC(smooth, _BOX_CONSTRAINT).fit(samples.u[known], labels)

    def _regressions(self, u: Array, iteration: Iteration | None) -> Array:
        numbers, trained = self.samples.numbers, self.result.history[-1].n_evaluations
        later = (numbers > (iteration.n_evaluations if iteration else trained)) & (
            numbers <= trained
        )
        margins = []
        for each in [*self.stored.limit_states.values(), self.stored.crashes]:
            if isinstance(each, float):
                margins.append(np.full(len(u), -1.0 if each < 0 else _NEVER_FAILS))
            elif each is not None:
                unseen = later if each is self.stored.crashes else later & self.samples.answered
                margins.append(self._margin(each, u, int(unseen.sum())))
        return np.asarray(np.min(margins, axis=0))

    def _margin(self, stored: StoredRegression | StoredPiecewise, u: Array, n_unseen: int) -> Array:
        parts = stored.regressions if isinstance(stored, StoredPiecewise) else [stored]
        count = max(0, max(part.n_samples for part in parts) - n_unseen)
        margins = [part.machine(count).predict(part.inputs(self.space, u)) for part in parts]
        cut_sets = stored.cut_sets if isinstance(stored, StoredPiecewise) else [[0]]
        return least_of_greatest(margins, cut_sets)
