"""Names for the array types."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

# Takes one point a row and gives one value a point.
Field = Callable[[Array], Array]
