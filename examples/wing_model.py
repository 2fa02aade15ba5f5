"""A rectangular wing as a single-cell box beam in seven sections, numbered from the tip."""

from collections.abc import Mapping
from typing import Any

import numpy as np

# From Wang, Yu and Du.
MASS, AREA, ASPECT_RATIO, THICKNESS_RATIO, SECTIONS = 700.0, 10.0, 8.0, 0.12, 7
# Assumed. Their lift polynomial is misprinted or scaled in a way that they do not give.
LOAD_FACTOR = 4.4  # at the nominal speed and altitude; lift then follows dynamic pressure
BOX_WIDTH, BOX_DEPTH = 0.35, 0.8  # of the chord, and of the aerofoil's thickness
LIFT_ARM = 0.125  # chords from the lift to the shear centre
SHEAR_MODULUS, DENSITY = 27e9, 2780.0  # aluminium

SEMISPAN, CHORD = (AREA * ASPECT_RATIO) ** 0.5 / 2, (AREA / ASPECT_RATIO) ** 0.5
WIDTH, DEPTH = BOX_WIDTH * CHORD, BOX_DEPTH * THICKNESS_RATIO * CHORD


def _dynamic_pressure(speed: Any, altitude: Any) -> Any:
    """Relative: the standard troposphere's density times the square of the speed."""
    return (1 - 2.25577e-5 * altitude) ** 4.2559 * speed**2


def _elliptic_loads(station: float) -> tuple[float, float]:
    """Shear and bending moment at this share of the semispan, for each newton on the half wing."""
    root = (1 - station**2) ** 0.5
    shear = 2 / np.pi * (np.arccos(station) - station * root)
    return shear, SEMISPAN * (4 / (3 * np.pi) * root**3 - station * shear)


def wing(values: Mapping[str, Any]) -> dict[str, Any]:
    pressure = _dynamic_pressure(values["speed"], values["altitude"]) / _dynamic_pressure(200, 3000)
    lift = LOAD_FACTOR * MASS * 9.80665 / 2 * pressure
    skin, front, rear = (1e-3 * values[name] for name in ("skin", "front_web", "rear_web"))
    caps = [1e-6 * values[f"cap{section}"] for section in range(1, SECTIONS + 1)]
    outputs = {}
    for section, cap in enumerate(caps, start=1):  # each at its inboard end; a cap above and below
        moment = lift * _elliptic_loads(1 - section / SECTIONS)[1]
        outputs[f"stress{section}"] = moment / (DEPTH * cap) / 1e6

    # Bredt and Batho. The torque's integral along the span is the arm times the root's moment.
    flow = lift * LIFT_ARM * CHORD / (2 * WIDTH * DEPTH)
    softness = (2 * WIDTH / skin + DEPTH / front + DEPTH / rear) / (4 * (WIDTH * DEPTH) ** 2)
    twist = lift * LIFT_ARM * CHORD * _elliptic_loads(0)[1] * softness / SHEAR_MODULUS
    cross_section = 2 * sum(caps) / SECTIONS + 2 * WIDTH * skin + DEPTH * (front + rear)
    return outputs | {
        "skin_shear": flow / skin / 1e6,
        "front_shear": (lift / (2 * DEPTH) + flow) / front / 1e6,
        "rear_shear": np.abs(lift / (2 * DEPTH) - flow) / rear / 1e6,
        "twist": np.degrees(twist),
        "weight": 2 * SEMISPAN * DENSITY * cross_section,
    }
