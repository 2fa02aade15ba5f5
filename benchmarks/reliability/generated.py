"""Random problems that behave as real solvers do. Each is made from its seed alone.

A smooth response is turned at random and given random units. It may get a second failure mode and
a solver's artefact. Its pf comes from plain importance sampling about the modes, which the
generator knows, so no part of Bondline has a hand in it.
"""

from dataclasses import dataclass, field

import numpy as np
from artefacts import crashing, noise, pseudo_random
from scipy import special, stats

MODES = ("steep", "gentle", "flag", "drop")
POCKETS = ("island", "dip", "corner", "regime")
ARTEFACTS = ("rounding", "noise", "remeshing", "crashes")
_REFERENCE_SAMPLES = 400_000  # for an error under 1%
_REFERENCE_STD = 1.15  # a little wider than the inputs, so that it covers a curved boundary


@dataclass
class Generated:
    """A limit state of standard normal variables.

    Attributes:
        mode: The second failure mode, if any. `steep` and `gentle` are a minimum with a second
            margin, in other units or in the same. Past a `flag` the response is one negative
            number, and past a `drop` it is lower by a step.
        artefact: What the solver does to the response, if anything.
    """

    seed: int
    dimension: int
    mode: str | None = None
    artefact: str | None = None
    _drawn: dict = field(init=False, repr=False)

    def __post_init__(self):
        rng, d = np.random.default_rng([self.seed, self.dimension]), self.dimension
        beta, n_curved = rng.uniform(2.5, 4), rng.integers(1, min(d, 5))
        second_pf = special.ndtr(-beta) * 10 ** rng.uniform(-0.5, 1)
        self._drawn = {
            "turn": stats.special_ortho_group.rvs(d, random_state=rng),
            "beta": beta,
            "curvatures": rng.uniform(-0.35, 0.6, n_curved) / beta / np.sqrt(n_curved),
            "wave": rng.uniform(0, 0.15),
            "wave_vector": _unit(rng.standard_normal(d)) * rng.uniform(0.3, 0.9),
            "phase": rng.uniform(0, 2 * np.pi),
            "growth": rng.choice([0, 1]) * rng.uniform(-0.15, 0.3),
            "unit": 10 ** rng.uniform(-3, 3),
            "normal": _unit(rng.standard_normal(d)),
            "distance": -special.ndtri(second_pf),
            "bend": rng.choice([0, 0, 1]) * rng.uniform(-0.02, 0.02),
            "bend_vector": _unit(rng.standard_normal(d)),
            "steepness": 10 ** rng.uniform(0.7, 3),
            "slope": rng.uniform(0.7, 2.5),
            "step": rng.uniform(1.2, 4) * beta,
            # In standard deviations of the response, near the limit.
            "rounding": 10 ** rng.uniform(-2.3, -0.7),
            "noise": 10 ** rng.uniform(-2.5, -1.2),
            "cell": rng.uniform(0.3, 1.5),
        }

    def __call__(self, u):
        g = self.uncrashed(u)
        return crashing(g, u, 0.05) if self.artefact == "crashes" else g

    def uncrashed(self, u):
        drawn = self._drawn
        g = self._with_second_mode(self._smooth(u), u)
        if self.artefact == "rounding":
            g = np.round(g / drawn["rounding"]) * drawn["rounding"]
        elif self.artefact == "noise":
            g = g + drawn["noise"] * noise(u)
        elif self.artefact == "remeshing":
            cells = np.floor(u[:, :2] / drawn["cell"])
            g = g + drawn["noise"] * np.sqrt(12) * (pseudo_random(cells) - 0.5)
        return drawn["unit"] * g

    def pf(self):
        """Importance sampling about each mode. Crashes count as the value that they hide."""
        rng, centres = np.random.default_rng(self.seed), self._centres()
        u = np.resize(centres, (_REFERENCE_SAMPLES, self.dimension))
        u = u + _REFERENCE_STD * rng.standard_normal(u.shape)
        squares = [((u - centre) ** 2).sum(axis=1) / _REFERENCE_STD**2 for centre in centres]
        density = np.mean(np.exp(-np.array(squares) / 2), axis=0) / _REFERENCE_STD**self.dimension
        weights = np.exp(-(u**2).sum(axis=1) / 2) / density
        return float(np.mean(weights * (self.uncrashed(u) < 0)))

    def _centres(self):
        drawn = self._drawn
        second = [drawn["distance"] * drawn["normal"]] * (self.mode is not None)
        return [drawn["beta"] * drawn["turn"][:, 0], *second]

    def _smooth(self, u):
        drawn = self._drawn
        z, curvatures, growth = u @ drawn["turn"], drawn["curvatures"], drawn["growth"]
        g = drawn["beta"] - z[:, 0] + z[:, 1 : 1 + len(curvatures)] ** 2 @ curvatures / 2
        g = g + drawn["wave"] * np.sin(u @ drawn["wave_vector"] + drawn["phase"])
        return -np.expm1(-growth * g) / growth if growth else g

    def _with_second_mode(self, g, u):
        drawn = self._drawn
        margin = drawn["distance"] - u @ drawn["normal"]
        margin = margin + drawn["bend"] * (u @ drawn["bend_vector"]) ** 2
        if self.mode in ("steep", "gentle"):
            return np.minimum(g, drawn["steepness" if self.mode == "steep" else "slope"] * margin)
        if self.mode == "flag":
            return np.where(margin < 0, -drawn["slope"], g)
        return np.where(margin < 0, g - drawn["step"], g) if self.mode == "drop" else g


class Pocket(Generated):
    """A smooth response with a second failure region that is no half-space, so probes pass it by.

    An `island` is a minimum with a bowl, and a `dip` is a smooth resonance. Both lie in two random
    directions. A `corner` is a minimum with the greater of two margins. Past the edge of a `regime`
    the response is lower by a step, which fails only where the margin was small already.
    """

    def __post_init__(self):
        super().__post_init__()
        rng, drawn = np.random.default_rng([self.seed, self.dimension, 1]), self._drawn
        drawn["plane"] = stats.special_ortho_group.rvs(self.dimension, random_state=rng)[:, :2]
        drawn |= {"offset": drawn["beta"] - rng.uniform(0, 0.5), "beta": drawn["beta"] + 0.5}
        drawn |= {"width": rng.uniform(0.6, 1.1), "edge": rng.uniform(1, 2)}
        drawn["step"] = rng.uniform(0.35, 0.6) * self._smooth(np.zeros((1, self.dimension)))[0]

    def _centres(self):
        drawn = self._drawn
        first, (along, across) = super()._centres()[0], drawn["plane"].T
        second = {
            "corner": 0.65 * drawn["offset"] * (along + across),
            "regime": first / 2 + drawn["edge"] * along,
        }
        return [first, second.get(self.mode, (drawn["offset"] - 0.4) * along)]

    def _with_second_mode(self, g, u):
        drawn = self._drawn
        z, offset, width = u @ drawn["plane"], drawn["offset"], drawn["width"]
        squares = ((z - [offset, 0]) ** 2).sum(axis=1)
        if self.mode == "island":
            return np.minimum(g, drawn["slope"] * (squares - width**2))
        if self.mode == "dip":
            height = self._smooth(offset * drawn["plane"][:, :1].T)[0]
            return g - (1.3 * abs(height) + 0.3) * np.exp(-squares / width**2 / 2)
        if self.mode == "corner":
            return np.minimum(g, 2 * drawn["slope"] * (0.6 * offset - z.min(axis=1)))
        return g - drawn["step"] * (z[:, 0] > drawn["edge"])


def any_problem(seed):
    """Of 2 to 10 variables. Odd seeds have a second mode, and a third of all have an artefact."""
    rng = np.random.default_rng([seed, 0])
    dimension, mode, artefact = rng.integers(2, 11), rng.choice(MODES), rng.choice(ARTEFACTS)
    has_artefact = rng.random() < 1 / 3
    return Generated(
        seed,
        int(dimension),
        str(mode) if seed % 2 else None,
        str(artefact) if has_artefact else None,
    )


def second_mode_problem(seed):
    """Of 4 to 6 variables, with a second mode that is steep or a jump."""
    return Generated(seed, 4 + seed % 3, ("steep", "flag", "steep", "drop")[seed % 4])


def pocket_problem(seed):
    """Of 2 to 6 variables."""
    return Pocket(seed, 2 + seed % 5, POCKETS[seed % 4])


def smooth_problem(seed, artefact=None):
    """Of 3 to 8 variables. The artefact leaves the rest of the problem as it is."""
    return Generated(seed, 3 + seed % 6, None, artefact)


def _unit(vector):
    return vector / np.linalg.norm(vector)


def named(name):
    """The problem of a name such as "generated any 17", or "generated smooth 17 noise"."""
    _, family, seed, *artefact = name.split()
    makers = {
        "any": any_problem,
        "second": second_mode_problem,
        "pocket": pocket_problem,
        "smooth": smooth_problem,
    }
    return makers[family](int(seed), *artefact)
