"""Numbers that carry their derivatives, for the few equations of an ablating surface.

A dual is (value, slope by the surface's temperature, slope by the recession's rate, shift). The
shift is what the value gains from the part of Newton's step that the sweep has found already.
"""

from typing import Any

from .compiling import inlined
from .lane_math import larger
from .simd import if_greater, lanes


@inlined
def fixed(value: Any) -> Any:
    zero = lanes(0.0)
    return lanes(value), zero, zero, zero


@inlined
def plus(a: Any, b: Any) -> Any:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]


@inlined
def minus(a: Any, b: Any) -> Any:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]


@inlined
def function_of(a: Any, value: Any, slope: Any) -> Any:
    """The chain rule, for a function of `a` with this value and slope."""
    return value, slope * a[1], slope * a[2], slope * a[3]


@inlined
def linear(a: Any, factor: Any, offset: Any) -> Any:
    return function_of(a, factor * a[0] + offset, factor)


@inlined
def times(a: Any, b: Any) -> Any:
    return (
        a[0] * b[0],
        a[1] * b[0] + a[0] * b[1],
        a[2] * b[0] + a[0] * b[2],
        a[3] * b[0] + a[0] * b[3],
    )


@inlined
def not_negative(a: Any) -> Any:
    return function_of(a, larger(a[0], 0.0), if_greater(a[0], 0.0, 1.0, 0.0))


@inlined
def least(a: Any, b: Any) -> Any:
    return (
        if_greater(a[0], b[0], b[0], a[0]),
        if_greater(a[0], b[0], b[1], a[1]),
        if_greater(a[0], b[0], b[2], a[2]),
        if_greater(a[0], b[0], b[3], a[3]),
    )
