"""Stands in for your solver: a function from a dict of arrays to another."""

import numpy as np
from numpy.typing import NDArray


def solve(given: dict[str, NDArray[np.floating]]) -> dict[str, NDArray[np.floating]]:
    rise = 2 * given["heat_flux"] * np.sqrt(100 / (np.pi * given["conductivity"] * 1e6))
    return {"surface_temperature": 300 + rise}
