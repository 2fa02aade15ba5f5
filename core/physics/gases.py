"""The gases that flow past a heat shield or out of it, by their elements."""

from collections.abc import Mapping

# The share of the atoms that each element has, in the order of `ATOMIC_MASS`.
Composition = tuple[tuple[str, float], ...]

ATOMIC_MASS = {"C": 12.011, "H": 1.008, "O": 15.999, "N": 14.007, "Ar": 39.95}  # kg/kmol
_ALIKE = 0.08  # of the atoms
_DIGITS = 12  # so that the same gas, written in two ways, has one table


def composition(amounts: Mapping[str, float], by_mass: bool = False) -> Composition:
    """Normalise a gas's elements.

    Args:
        amounts: The atoms of each element, in any proportion.
        by_mass: Whether the amounts are masses instead.

    Returns:
        The elements that are present, with their shares of the atoms.
    """
    atoms = {
        name: amounts[name] / (mass if by_mass else 1)
        for name, mass in ATOMIC_MASS.items()
        if amounts.get(name)
    }
    return tuple((name, round(n / sum(atoms.values()), _DIGITS)) for name, n in atoms.items())


def is_alike(first: Composition, second: Composition) -> bool:
    """Tell whether two gases may be one planet's, as pure CO₂ and 95% of it are.

    Args:
        first: A gas.
        second: Another.

    Returns:
        True if their shares of carbon and of oxygen are close.
    """
    return all(abs(dict(first).get(x, 0) - dict(second).get(x, 0)) < _ALIKE for x in "CO")


AIR = composition({"N": 0.79, "O": 0.21})
GASES = {
    "air": AIR,
    "co2": composition({"C": 1, "O": 2}),
    "nitrogen": composition({"N": 1}),
    # 1.5% of methane, as Huygens found in the stratosphere (Niemann et al. 2010).
    "titan": composition({"N": 2 * 0.985, "C": 0.015, "H": 4 * 0.015}),
}
# The pyrolysis gas of the Ablation Workshop's TACOT, which stands for a phenolic resin's.
PHENOLIC_GAS = composition({"C": 0.206, "H": 0.679, "O": 0.115})
