"""The loop of `active-svr`: refit, judge pf, and sample wherever it could still be wrong."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...probability.cloud import precise_cloud
from ...problem import Problem
from ...results import LimitState
from ...study.methods import ActiveSvr
from ..bounds import bounded_by_the_system, by_random_samples
from ..estimate import INCOMPLETE_SEARCH, SKIPPED_TOLERANCE, Estimate, budget_reason, limit_state
from ..on_surrogate import covering_skipped, with_drivers
from ..probes import SMALLEST_PF
from ..verification import unverified, verified
from .belief import Belief
from .exploration import downhill, far_probes, first_design, interior, scatter
from .learner import Learner
from .sobol import sobol_indices
from .surrogates import Surrogates

_SEARCH_SAMPLES = 160
_LEAST_FORECASTS = 6
_PATIENCE = 20
_MINOR_SHARE = 0.01  # a limit state with less of pf than this is not refined for its own sake


@dataclass(frozen=True)
class Plan:
    """The next batch, and why."""

    stage: str
    u: Array


def active_svr(problem: Problem, settings: ActiveSvr) -> Estimate:
    return Training(problem, settings).run()


class Training:
    def __init__(self, problem: Problem, settings: ActiveSvr) -> None:
        self._problem, self._settings = problem, settings
        dimension = problem.dimension
        first = settings.n_initial or max(8, dimension + 4 + dimension // 8)
        self._budget = settings.max_evaluations or max(500 + 3 * dimension, 3 * first)
        self._samples = problem.earlier_samples()
        if len(self._samples) < first:
            size = min(first - len(self._samples), self._budget)
            self._samples += problem.evaluate_training(first_design(problem, size))
        self.surrogates = Surrogates(problem)
        self._hints = self._samples.u[:0]
        self._on_trial: Belief | None = None  # a narrow belief, while fresh runs test it
        self._is_confirmed = False
        self._record_low = np.inf, 0  # the least margin, and the count of samples when it was seen
        self._searched = 0
        self._crash_allowance = 20 + 4 * min(dimension, 20)

    def run(self) -> Estimate:
        if (bound := self._find_a_slope()) is not None:
            return unverified(bound, self._settings.verify)
        while True:
            rng = self._problem.rng("iteration", len(self._problem.history))
            belief = self._belief(self.surrogates.system, rng)
            self._hints = belief.typical[:100]
            plan = self._plan(belief, rng)
            if plan is not None and self._room:
                self._record(belief, plan.stage, *belief.probability())
                self._learn(plan)
            elif (estimate := self._conclude(belief, plan)) is not None:
                return estimate

    @property
    def _room(self) -> int:
        """The next batch's size. By default it grows, which keeps the number of refits small."""
        wanted = self._settings.n_run or max(4, len(self._samples) // 12)
        return min(wanted, self._left)

    @property
    def _left(self) -> int:
        return max(0, self._budget - self._problem.n_evaluations)

    def _learn(self, plan: Plan) -> None:
        first = 0
        while first < len(plan.u) and self._room:
            size = self._room if self._settings.n_run else self._left
            self._samples += self._problem.evaluate_training(plan.u[first : first + size])
            first += size
        self.surrogates.learn(self._samples, on_boundary=plan.stage not in ("probing", "searching"))

    def _belief(self, learners: list[Learner], rng: np.random.Generator) -> Belief:
        hints = np.vstack([self._samples.u, self._hints])
        return Belief(learners, hints, rng, self._room, self.surrogates.usable)

    def _find_a_slope(self) -> Estimate | None:
        """While every sample gives the same, search; if that goes on, give a bound."""
        problem = self._problem
        self.surrogates.learn(self._samples, on_boundary=False)
        while not self.surrogates.system:
            problem.record(details={"stage": "searching"})
            if self._searched < _SEARCH_SAMPLES and self._left:
                self._learn(self._search(self._room))
                continue
            outcome = (
                "a limit state failed"
                if (self.surrogates.constants < 0).any()
                else "the response was the same"
            )
            searched = f"{outcome} in all of {len(self._samples)} widely spread samples"
            bound, found = by_random_samples(problem, self._budget, searched)
            if found is None:
                return bound
            self._samples += found
            self.surrogates.learn(self._samples, on_boundary=False)
        return None

    def _plan(self, belief: Belief, rng: np.random.Generator) -> Plan | None:
        """The most pressing samples, or None once nothing is left to doubt."""
        size = max(1, self._room)
        is_narrow = self._judge(belief)
        if belief.is_negligible or belief.high - belief.low < 3 * belief.rare:
            far = far_probes(self._samples, self.surrogates, belief, size, rng)
            if len(far):
                return Plan("probing", far)
        if belief.is_negligible and self._is_still_descending(belief):
            return Plan("searching", downhill(self._samples, belief, size, rng))
        if self._searched < _SEARCH_SAMPLES and any(one.is_flat for one in self.surrogates.each):
            return self._search(size)
        if not self._is_confirmed:
            if not is_narrow:
                return Plan("refining", self._boundary(belief, size))
            self._on_trial = belief
            trial = np.vstack([interior(belief, rng), self._boundary(belief, max(3, size - 3))])
            return Plan("confirming", trial)
        return self._refine_each(belief, size, rng) or self._map_crashes(belief, size, rng)

    def _search(self, size: int) -> Plan:
        """For a limit state that has given the same everywhere, and so points nowhere."""
        self._searched += size
        return Plan("searching", scatter(self._problem, self._searched - size, size))

    def _is_still_descending(self, belief: Belief) -> bool:
        """Before giving a bound, search on until the least margin has stopped shrinking."""
        least = float(
            np.nanmin(-self._samples.system if belief.is_flipped else self._samples.system)
        )
        if least < 0.9 * self._record_low[0] or self._record_low[0] == np.inf:
            self._record_low = least, len(self._samples)
        return least >= 0 and len(self._samples) - self._record_low[1] < _PATIENCE

    def _judge(self, belief: Belief) -> bool:
        """Whether the belief is narrow. It is confirmed once it has also withstood a batch."""
        tolerance = self._settings.tolerance
        if any(learner.seen.signs_only for learner in belief.learners):
            tolerance *= 2  # a run then tells one bit, and the last halving costs the most
        is_narrow = belief.is_negligible or (
            self._has_evidence(belief) and belief.is_within(tolerance)
        )
        trial, self._on_trial = self._on_trial, None
        if not is_narrow:
            self._is_confirmed = False
        elif trial is not None:
            moved = abs(trial.cloud.mean(belief.rare_expected(trial.cloud.u)) - trial.base)
            self._is_confirmed = moved <= max(tolerance * trial.base, SMALLEST_PF)
        return is_narrow

    def _has_evidence(self, belief: Belief) -> bool:
        rare_side = (self._samples.system >= 0) if belief.is_flipped else (self._samples.system < 0)
        return bool(rare_side.any()) and all(
            learner.forecasts >= _LEAST_FORECASTS for learner in belief.learners
        )

    def _boundary(self, belief: Belief, size: int) -> Array:
        """The most useful samples. A surrogate that has no doubts is tried on its boundary."""
        u = belief.best_samples(size)
        if len(u) < size and not belief.is_negligible:
            nearest = np.argsort(np.abs(belief.margin(belief.typical)))
            u = np.unique(np.vstack([u, belief.typical[nearest[: size - len(u)]]]), axis=0)
        return u if len(u) else scatter(self._problem, len(self._samples), size)

    def _refine_each(self, system: Belief, size: int, rng: np.random.Generator) -> Plan | None:
        learners = [learner for learner in self.surrogates.each if not learner.is_flat]
        for learner in learners if len(self.surrogates.each) > 1 else []:
            own = self._belief([learner], rng)
            is_minor = not system.is_flipped and own.high < _MINOR_SHARE * system.rare
            if not (is_minor or own.is_negligible or own.is_within(2 * self._settings.tolerance)):
                return Plan("refining each limit state", self._boundary(own, size))
        return None

    def _map_crashes(self, system: Belief, size: int, rng: np.random.Generator) -> Plan | None:
        """Find out, within an allowance, whether the model crashes anywhere that matters."""
        if self.surrogates.usable is None or self._crash_allowance <= 0:
            return None
        crashes = Belief([self.surrogates.crashes], self._samples.u, rng, size)
        stake = SKIPPED_TOLERANCE * (1 if system.is_flipped else system.rare)
        if crashes.is_negligible or crashes.high < stake / 2 or crashes.is_within(0.3):
            return None
        self._crash_allowance -= size
        return Plan("mapping crashes", self._boundary(crashes, size))

    def _record(
        self, belief: Belief, stage: str, pf: float | None, interval: tuple[float, float]
    ) -> None:
        # Of several limit states, the one that fails the most of the typical points.
        leading = max(belief.learners, key=lambda one: int((one.mean(belief.typical) < 0).sum()))
        self._problem.record(
            pf=pf,
            pf_interval=interval if pf else None,  # a surrogate gives no bound
            hyperparameters=leading.hyperparameters(),
            details={"stage": stage, "misclassified_probability": belief.misclassified},
        )

    def _conclude(self, belief: Belief, unfinished: Plan | None) -> Estimate | None:
        """None if random samples, run for a bound, met a failure that the search had missed."""
        rng = self._problem.rng("result")
        pf, interval = belief.probability(rng)
        if pf is not None:
            if unfinished is not None and not self._has_evidence(belief):
                interval = 0.0, 1.0  # no run has yet tested the surrogate's error bars
            self._record(belief, "final", pf, interval)
            verdict = Estimate(pf, interval, unfinished is None, self._reason(belief, unfinished))
            return self._completed(verdict, belief, unfinished, rng)
        # The surrogate cannot vouch for what lies between its runs, so it gives no bound.
        why = f"the surrogate puts pf below {interval[1]:.2g}, which its runs cannot prove"
        bound, found = by_random_samples(self._problem, self._budget, why)
        if found is None:
            return self._completed(bound, belief, unfinished, rng)
        self._samples += found
        self.surrogates.learn(self._samples, on_boundary=False)
        return None

    def _reason(self, belief: Belief, unfinished: Plan | None) -> str:
        if unfinished is not None:
            return f"{budget_reason(self._budget)} (it was still {unfinished.stage})"
        if belief.is_negligible:
            return "the surrogate fails wherever the inputs are likely, and fresh runs bore it out"
        return "the interval is narrow, fresh runs confirmed it, and far probes found no more"

    def _completed(
        self, verdict: Estimate, belief: Belief, unfinished: Plan | None, rng: np.random.Generator
    ) -> Estimate:
        problem = self._problem
        estimate = replace(
            verdict,
            limit_states=self._each_limit_state(rng),
            warnings=[
                f"limit state '{name}' gave the same in every sample, so its own pf is unknown"
                for name, learner in zip(problem.limit_states, self.surrogates.each, strict=True)
                if learner.is_flat
            ],
            surrogate=self.surrogates.stored(problem.limit_states),
            sobol={
                name: sobol_indices(learner, problem.space, rng)
                for name, learner in zip(problem.limit_states, self.surrogates.each, strict=True)
            },
        )
        hints = np.vstack([self._samples.u, belief.typical])
        estimate = verified(estimate, problem, belief.margin, hints, self._settings.verify)
        estimate = covering_skipped(estimate, *self._skipped_mass(belief, rng))
        estimate = bounded_by_the_system(estimate, self._is_resolved(estimate))
        if belief.is_negligible or estimate.pf is None:
            return estimate
        if unfinished is not None:
            estimate = replace(estimate, warnings=[*estimate.warnings, INCOMPLETE_SEARCH])
        beyond = belief.typical[belief.rare_margin(belief.typical) < 0]
        return with_drivers(estimate, problem, belief.margin, beyond)

    def _each_limit_state(self, rng: np.random.Generator) -> list[LimitState] | None:
        if len(self.surrogates.each) == 1:
            return None
        answers = [
            (None, None) if learner.is_flat else self._belief([learner], rng).probability(rng)
            for learner in self.surrogates.each
        ]
        return [limit_state(*answer) for answer in answers]

    def _is_resolved(self, estimate: Estimate) -> list[bool]:
        """A limit state that no run failed is only extrapolated. A flat one claims nothing."""
        is_measured = estimate.interval != (0.0, 1.0)
        return [
            state.pf_interval is None
            or bool(is_measured and state.pf and (g[np.isfinite(g)] < 0).any())
            for state, g in zip(estimate.limit_states or (), self._samples.g.T, strict=False)
        ]

    def _skipped_mass(self, system: Belief, rng: np.random.Generator) -> tuple[float, float]:
        """The probability that is called failed, and safe, where the model may give no answer."""
        if self.surrogates.usable is None:
            return 0.0, 0.0
        crashes = Belief([self.surrogates.crashes], self._samples.u, rng)
        cloud, rare = precise_cloud(crashes.mixture, crashes.rare_chance, rng)
        unknown, fails = (1 - rare if crashes.is_flipped else rare), system.margin(cloud.u) < 0
        return cloud.mean(unknown * fails), cloud.mean(unknown * ~fails)
