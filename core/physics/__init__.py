"""The gas that a vehicle flies through, the heating that it gives, and its chemistry at a wall."""

__all__ = [
    "air",
    "b_prime_cache",
    "equilibrium",
    "gases",
    "planets",
    "shock_radiation",
    "stagnation",
]
