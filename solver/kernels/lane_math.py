"""Elementary functions on lanes. The maths library's would take them one at a time."""

import math
from typing import Any

from .compiling import inlined
from .simd import binary_exponent, if_greater, power_of_two

TINY = 1e-100  # stands for zero where a logarithm is taken
_LEAST_EXPONENT = -200.0
_ROUNDER = 1.5 * 2.0**52  # adding and subtracting it rounds to a whole number
_LOG_2, _ROOT_2 = math.log(2), math.sqrt(2)


@inlined
def larger(a: Any, b: Any) -> Any:
    """`a` if either is NaN."""
    return if_greater(b, a, b, a)


@inlined
def smaller(a: Any, b: Any) -> Any:
    """`a` if either is NaN."""
    return if_greater(a, b, b, a)


@inlined
def magnitude(x: Any) -> Any:
    return larger(x, 0.0 - x)


@inlined
def exp(x: Any) -> Any:
    """To 1e-13, for x up to 700. It stops at e⁻²⁰⁰, well clear of the slow denormal numbers."""
    x = larger(x, _LEAST_EXPONENT)
    twos = (x * (1 / _LOG_2) + _ROUNDER) - _ROUNDER
    r = x - twos * _LOG_2
    r2 = r * r
    r4 = r2 * r2
    low = (1 + r) + r2 * (1 / 2 + r * (1 / 6))
    middle = (1 / 24 + r * (1 / 120)) + r2 * (1 / 720 + r * (1 / 5040))
    high = (1 / 40320 + r * (1 / 362880)) + r2 * (1 / 3628800 + r * (1 / 39916800))
    return (low + r4 * (middle + r4 * high)) * power_of_two(twos)


@inlined
def log(x: Any) -> Any:
    """To 1e-13, for positive x."""
    twos = binary_exponent(x * _ROOT_2)
    near_one = x * power_of_two(0.0 - twos)
    s = (near_one - 1) / (near_one + 1)
    s2 = s * s
    s4 = s2 * s2
    low = (2 + s2 * (2 / 3)) + s4 * (2 / 5 + s2 * (2 / 7))
    high = (2 / 9 + s2 * (2 / 11)) + s4 * (2 / 13 + s2 * (2 / 15))
    return twos * _LOG_2 + s * (low + s4 * s4 * high)
