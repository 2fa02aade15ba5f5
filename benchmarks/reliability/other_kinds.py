"""Problems of kinds that the suite lacks: thin regions, plateaus, jumps, islands and decoys.

Each pf is in closed form or a one-dimensional quadrature.
"""

import numpy as np
from scipy import integrate, stats

SF, CDF, PDF = stats.norm.sf, stats.norm.cdf, stats.norm.pdf
NORMAL = {"distribution": "normal", "mean": 0, "std": 1}


def _normals(count):
    return {f"x{i + 1}": NORMAL for i in range(count)}


def _mean(count):
    """A standard normal variable along the diagonal."""
    return f"(({' + '.join(_normals(count))}) / sqrt({count}))"


def _over_x(conditional, *corners):
    return integrate.quad(
        lambda x: PDF(x) * conditional(x), -9, 9, points=corners or None, limit=400, epsabs=0
    )[0]


def _either(*independent):
    return 1 - np.prod(1 - np.array(independent))


def _lognormals(count, cov):
    return {name: {"distribution": "lognormal", "mean": 1, "cov": cov} for name in _normals(count)}


_UNIT = {"distribution": "uniform", "low": 0, "high": 1}
_EXPONENTIAL = {"distribution": "exponential", "mean": 1}
_LOG = np.log1p(0.3**2)

# name: (variables or their number, limit state, pf)
_TABLE = {
    "thin_slab": (2, "abs(x1 - 2.5) - 0.05", SF(2.45) - SF(2.55)),
    "thin_valley_5d": (5, f"({_mean(5)} - 3)**2 - 0.01", SF(2.9) - SF(3.1)),
    "thin_ring": (
        2,
        "abs(sqrt(x1**2 + x2**2) - 3) - 0.05",
        np.exp(-(2.95**2) / 2) - np.exp(-(3.05**2) / 2),
    ),
    "small_disc": (2, "(x1 - 2)**2 + (x2 + 1)**2 - 0.04", stats.ncx2.cdf(0.04, 2, 5)),
    "resonance": (3, "1 - 2 / (1 + ((x1 - 2) / 0.2)**2)", SF(1.8) - SF(2.2)),
    "pole": (2, "20 - 1 / abs(x1 - 2.5)", SF(2.45) - SF(2.55)),
    "notch_before_a_wall": (
        2,
        "4 - x2 - 6 * exp(-((x1 - 1.5) / 0.4)**2)",
        _over_x(lambda x: SF(4 - 6 * np.exp(-(((x - 1.5) / 0.4) ** 2))), 1.5),
    ),
    "island_and_wall": (
        2,
        "min(4.5 - x1, (x1 + 2)**2 + (x2 - 2)**2 - 0.5)",
        SF(4.5) + stats.ncx2.cdf(0.5, 2, 8),
    ),
    "pass_fail": (2, "where(x1 + x2 > 4, -1, 1)", SF(4 / np.sqrt(2))),
    "pass_fail_rare": (2, "where(x1 > 5, -1, 1)", SF(5)),
    "pass_fail_6d": (6, f"where({_mean(6)} > 3, -1, 1)", SF(3)),
    "pass_fail_two_sided": (3, "0.5 - (abs(x2) > 3)", 2 * SF(3)),
    "pass_fail_slab": (2, "where(abs(x1 - 2) < 0.25, -1, 1)", SF(1.75) - SF(2.25)),
    "pass_fail_corner": (2, "0.5 - (x1 > 1.5) * (x2 > 2)", SF(1.5) * SF(2)),
    "plateau": (4, f"min(1, 3.5 - {_mean(4)})", SF(3.5)),
    "clipped_at_zero": (2, "min(0, 3 - x1)", SF(3)),
    "saturating": (3, "2 / (1 + exp(8 * (x1 - 3.2))) - 1", SF(3.2)),
    "staircase": (2, "1.5 - (x1 > 1) - (x1 > 2.8) - (x1 > 4)", SF(2.8)),
    "jump": (2, "where(x1 > 3, -1 - x2**2, 9 + x2)", SF(3)),
    "sentinel": (3, "where(x1 + x2 < 4, 4 - x1 - x2, -1e9)", SF(4 / np.sqrt(2))),
    "ripple": (2, "3 - x2 + 0.3 * sin(6 * x1)", _over_x(lambda x: SF(3 + 0.3 * np.sin(6 * x)))),
    "solver_noise": (4, "3 - x1 + 0.02 * sin(5000 * x2)", SF(3) * (1 + 3 * 3.28 * 1e-4)),
    "decoy_6d": (6, "min(0.5 - x1 / 10, where(x4 < 2.5, 2, 3.3 - x4))", _either(SF(5), SF(3.3))),
    "decoy_opposite_8d": (8, f"min(4.5 - {_mean(8)}, 20 * (3.5 + {_mean(8)}))", SF(4.5) + SF(3.5)),
    "decoy_oblique_4d": (
        4,
        "min(4 - x1, 10 * (3.3 - (x2 - x3) / sqrt(2)))",
        _either(SF(4), SF(3.3)),
    ),
    "six_faces": (3, "3.5 - max(abs(x1), abs(x2), abs(x3))", _either(*[2 * SF(3.5)] * 3)),
    "corner_4d": (4, "max(1.5 - x1, 1.5 - x2, 1 - x3, 1 - x4)", SF(1.5) ** 2 * SF(1) ** 2),
    "outside_a_ball_6d": (
        6,
        f"25 - ({' + '.join(f'{x}**2' for x in _normals(6))})",
        stats.chi2.sf(25, 6),
    ),
    "steep": (3, f"exp(12) - exp(3 * {_mean(3)})", SF(4)),
    "one_in_a_billion": (5, f"6 - {_mean(5)} - 0.1 * ({_mean(5)} - 6)**3", SF(6)),
    "nearly_certain": (3, "x1 + x2**2 / 4 - 3", _over_x(lambda x: CDF(3 - x**2 / 4))),
    "product_of_12": (
        _lognormals(12, 0.3),
        f"30 - {' * '.join(_normals(12))}",
        SF((np.log(30) + 6 * _LOG) / np.sqrt(12 * _LOG)),
    ),
    "uniform_corner": (dict.fromkeys(_normals(3), _UNIT), "x1 + x2 + x3 - 0.05", 0.05**3 / 6),
    "weakest_of_5": (
        dict.fromkeys(_normals(5), _EXPONENTIAL),
        "min(x1, x2, x3, x4, x5) - 2e-4",
        -np.expm1(-1e-3),
    ),
    "curved_in_40d": (
        40,
        f"3.5 - {_mean(40)} - 0.1 * (x1 - x2)**2",
        _over_x(lambda x: SF(3.5 - 0.2 * x**2)),
    ),
}

PROBLEMS = [
    {
        "name": name,
        "variables": _normals(variables) if isinstance(variables, int) else variables,
        "expression": expression,
        "pf": float(pf),
    }
    for name, (variables, expression, pf) in _TABLE.items()
]
