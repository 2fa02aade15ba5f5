"""Problems that behave as real solvers do: maxima over places, jumps, rounding, noise and crashes.

Each pf is from mixture importance sampling with 200,000 samples, checked by subset simulation, and
has a standard error under 1%. With crashes, it is that of the model had it not crashed.
"""

import numpy as np
import responses as r
from artefacts import crashing, noise, printed
from scipy import special

SLAB_PF, STRUT_PF = 9.061e-4, 1.163e-4


def _slab(x):
    return 355 - r.slab_temperature(x)


# name: (variables, limit state, pf)
_TABLE = {
    "truss10": (r.TRUSS, lambda x: 0.125 - r.truss_deflection(x), 6.02e-4),
    "kl_beam30": (r.BEAM, lambda x: 2.4 - r.beam_deflection(x), 8.04e-4),
    "kl_conduction50": (r.ROD, lambda x: 2.3 - r.rod_temperature(x), 3.233e-4),
    "slab8": (r.SLAB, _slab, SLAB_PF),
    "storeys17": (r.STOREYS, lambda x: 2.8 - r.largest_drift(x), 7.235e-4),
    "portal7": (r.PORTAL, r.portal_margin, 6.632e-4),
    "strut_units7": (r.STRUT, lambda x: r.strut_margin(x, as_ratios=False), STRUT_PF),
    "strut_ratios7": (r.STRUT, lambda x: r.strut_margin(x, as_ratios=True), STRUT_PF),
    "bolts14": (r.BOLTS, r.bolt_margin, 2.03e-3),
    "slab_3digits": (r.SLAB, lambda x: 355 - printed(r.slab_temperature(x), 3), 8.184e-4),
    "remeshed6": (r.PLATE, r.remeshed_margin, 6.077e-4),
    "slab_noise1": (r.SLAB, lambda x: 355 - r.slab_temperature(x) * (1 + noise(x) / 100), 1.233e-3),
    "slab_crash5": (r.SLAB, lambda x: crashing(_slab(x), x, 0.05), SLAB_PF),
    "slab_crash_near": (
        r.SLAB,
        lambda x: crashing(_slab(x), x, 0.5 * special.expit(-_slab(x) / 4)),
        SLAB_PF,
    ),
    "slab_crash_beyond": (r.SLAB, lambda x: np.where(_slab(x) < -5, np.nan, _slab(x)), SLAB_PF),
    "runaway6": (r.REACTOR, lambda x: 400 - r.reactor_peak(x), 1.566e-3),
    "transition_rare8": (r.WALL, lambda x: 1640 - r.wall_temperature(x), 9.093e-4),
    "heavy_sum6": ([r.lognormal(1, 1)] * 6, lambda x: 22 - x.sum(axis=1), 5.628e-4),
}

PROBLEMS = {
    name: {"variables": {f"x{i}": one for i, one in enumerate(variables)}, "g": g, "pf": pf}
    for name, (variables, g, pf) in _TABLE.items()
}
