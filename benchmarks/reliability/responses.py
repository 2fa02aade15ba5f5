"""Engineering responses that stand in for real solvers. Their physical data are assumed.

Each takes a table of its variables' values, a sample a row.
"""

import numpy as np
from artefacts import pseudo_random
from scipy import special

STEFAN_BOLTZMANN = 5.67e-8


def normal(mean, std):
    return {"distribution": "normal", "mean": mean, "std": std}


def lognormal(mean, cov):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


def gumbel(mean, cov):
    return {"distribution": "gumbel", "mean": mean, "cov": cov}


def weibull(mean, cov):
    return {"distribution": "weibull", "mean": mean, "cov": cov}


def uniform(low, high):
    return {"distribution": "uniform", "low": low, "high": high}


def _random_field(n_cells, n_terms, length):
    """Cell centres on 0 to 1, and the Karhunen-Loève modes of an exponential correlation."""
    centres = (np.arange(n_cells) + 0.5) / n_cells
    variances, modes = np.linalg.eigh(np.exp(-np.abs(centres[:, None] - centres) / length))
    modes = modes * np.sign(modes[0]) * np.sqrt(variances.clip(0))
    return centres, modes[:, ::-1][:, :n_terms].T


TRUSS = [lognormal(2.1e11, 0.1)] * 2 + [lognormal(2e-3, 0.1), lognormal(1e-3, 0.1)]
TRUSS += [gumbel(5e4, 0.15)] * 6


def truss_deflection(x):
    """At the middle of a truss of 23 bars, in metres."""
    loads, chords, diagonals = x[:, 4:], x[:, 0] * x[:, 2], x[:, 1] * x[:, 3]
    by_chords = loads @ [36, 100, 140, 140, 100, 36] / chords
    return by_chords + np.sqrt(2) * loads @ [2, 6, 10, 10, 6, 2] / diagonals


BEAM = [gumbel(1, 0.15)] + [normal(0, 1)] * 29
_BEAM_CELLS, _BEAM_MODES = _random_field(50, 29, 0.2)


def beam_deflection(x):
    """At the tip of a cantilever whose stiffness is a lognormal field."""
    return x[:, 0] * (np.exp(-0.3 * x[:, 1:] @ _BEAM_MODES) @ (1 - _BEAM_CELLS) ** 3) / 12.5


ROD = [normal(0, 1)] * 50
_ROD_CELLS, _ROD_MODES = _random_field(64, 50, 0.1)


def rod_temperature(x):
    """At the middle of a heated rod with cold ends, whose conductivity is a lognormal field."""
    resistances = np.exp(-0.5 * x @ _ROD_MODES)
    no_flux_at = resistances @ _ROD_CELLS / resistances.sum(axis=1)
    return (resistances[:, :32] * (no_flux_at[:, None] - _ROD_CELLS[:32])).sum(axis=1) / 8


STOREYS = [gumbel(1, 0.25)] + [lognormal(1, 0.12)] * 8 + [lognormal(1, 0.15)] * 8


def largest_drift(x):
    """Of eight storeys, each sized nearly to its shear."""
    forces = np.sqrt(np.arange(1, 9))
    nominal = np.cumsum(forces[::-1])[::-1]
    shears = np.cumsum((x[:, 9:] * forces)[:, ::-1], axis=1)[:, ::-1]
    return (x[:, :1] * shears / (x[:, 1:9] * nominal**0.9 * nominal[0] ** 0.1)).max(axis=1)


PORTAL = [lognormal(134.9, 0.1)] * 5 + [lognormal(35, 0.3), lognormal(42, 0.3)]
_MECHANISMS = np.array([[1, 1, 0, 1, 1, -5, 0], [1, 0, 2, 2, 1, -5, -5], [0, 1, 2, 1, 0, 0, -5]])


def portal_margin(x):
    """The least of a portal frame's three mechanisms of plastic collapse."""
    return (x @ _MECHANISMS.T).min(axis=1)


STRUT = [gumbel(100, 0.1), lognormal(355, 0.07), normal(500, 12), lognormal(200e3, 0.04)]
STRUT += [lognormal(1, 0.11), normal(1000, 5), lognormal(1.75e5, 0.05)]


def strut_margin(x, as_ratios):
    """The lesser of the margins against buckling, a ratio, and against yield, a ratio or in MPa."""
    load, strength, area, modulus, fixity, length, inertia = x.T
    stress = 1e3 * load / area
    buckling = np.pi**2 * modulus * inertia / (1.1 * fixity * length) ** 2 / (1e3 * load) - 1
    return np.minimum((strength - stress) / (stress if as_ratios else 1), buckling)


BOLTS = [gumbel(1, 0.12), normal(0, 0.05)] + [weibull(2.2, 0.09)] * 12


def bolt_margin(x):
    """The least of twelve bolts round a flange, under tension and bending."""
    shares = 1 + (0.15 + x[:, 1:2]) * np.cos(np.arange(12) * np.pi / 6)
    return (x[:, 2:] - x[:, :1] * shares).min(axis=1)


SLAB = [lognormal(1, 0.1), lognormal(0.06, 0.08), normal(144, 4), normal(1100, 35)]
SLAB += [normal(0.05, 0.0006), uniform(0.8, 0.9), normal(295, 5), lognormal(1, 0.05)]


def slab_temperature(x):
    """At the back of a slab of insulation whose surface is in radiative equilibrium."""
    flux, conductivity, density, heat_capacity, thickness, emissivity, start, duration = x.T
    surface = (2.6e5 * flux / (STEFAN_BOLTZMANN * emissivity)) ** 0.25
    depth = 2 * np.sqrt(conductivity / (density * heat_capacity) * 600 * duration)
    return start + (surface - start) * special.erfc(thickness / depth)


PLATE = [lognormal(100, 0.12), normal(10, 0.6), normal(5, 0.1), normal(60, 1)]
PLATE += [weibull(480, 0.06), lognormal(1, 0.05)]


def remeshed_margin(x):
    """Against the stress at a hole, with an error that steps as the count of elements changes."""
    load, radius, thickness, width, strength, model_error = x.T
    concentration = np.polyval([-1.53, 3.66, -3.13, 3], 2 * radius / width)
    stress = model_error * concentration * 250 * load / (thickness * (width - 2 * radius))
    elements = np.column_stack([np.floor(radius / 0.5), np.floor(width / 1.5)])
    return strength - stress * (1 + 0.05 * (pseudo_random(elements) - 0.5))


REACTOR = [normal(300, 3), lognormal(1, 0.15), lognormal(1, 0.2), normal(11000, 40)]
REACTOR += [lognormal(1, 0.05), normal(250, 10)]


def reactor_peak(x):
    """The peak temperature of Semenov's reactor with consumption, which may run away."""
    ambient, cooling, rate, activation, heat_capacity, adiabatic_rise = x.T
    temperature, fuel, peak, step = ambient, 1.0, ambient, 0.25
    for _ in range(80):
        speed = 0.0125 * 0.45 * rate * np.exp(11000 / 300 - activation / temperature)
        burnt = -fuel * np.expm1(-step * speed)
        excess = temperature + adiabatic_rise * burnt / heat_capacity - ambient
        temperature = ambient + excess * np.exp(-step * cooling / heat_capacity)
        fuel, peak = fuel - burnt, np.maximum(peak, temperature)
    return peak


WALL = [lognormal(1, 0.08), uniform(0.8, 0.9), lognormal(1, 0.06), lognormal(1, 0.3)]
WALL += [lognormal(1, 0.2), lognormal(1, 0.1), normal(0, 1), lognormal(1, 0.1)]


def wall_temperature(x):
    """Under a boundary layer that roughness may trip, which multiplies the heating by 2.5."""
    flux, emissivity, density, roughness, critical, viscosity, incidence, turbulence = x.T
    is_tripped = density * roughness / viscosity > 3.2 * critical
    laminar = 2.5e5 * flux * np.sqrt(density) * (1 + 0.02 * incidence)
    heating = laminar * np.where(is_tripped, 2.5 * turbulence, 1)
    return (heating / (STEFAN_BOLTZMANN * emissivity)) ** 0.25
