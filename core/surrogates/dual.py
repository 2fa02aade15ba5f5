"""The dual problem that SVC and ε-SVR share, solved by an interior-point method.

    minimise ½·cᵀKc − Σ aⱼ·gainⱼ   with c = Σ aⱼ·signⱼ·e(sampleⱼ),  Σc = 0,  0 ≤ aⱼ ≤ bound

There is one multiplier aⱼ for each constraint of the primal problem. Interior points stay accurate
at the large box constraints that noise-free data calls for, where SMO does not (Bourinet).
"""

from dataclasses import dataclass

import numpy as np
import piqp

from ..arrays import Array, Indices, Mask

_TOLERANCE = 1e-6  # on a constraint, in units of the largest gain


@dataclass(frozen=True)
class Constraints:
    sample: Indices
    sign: Array
    gain: Array


@dataclass(frozen=True)
class Dual:
    coefficients: Array  # c, for each sample; exactly 0 unless it is a support vector
    bias: float
    bounded: Mask  # samples whose multiplier is at the bound


def solve_dual(gram: Array, constraints: Constraints, bound: float, start: Mask) -> Dual:
    """Most multipliers are zero, so solve for those in `start`, and add what is then violated."""
    sample, sign, gain = constraints.sample, constraints.sign, constraints.gain
    tolerance = _TOLERANCE * float(np.abs(gain).max())
    working = start.copy()
    for side in (-1, 1):  # Σc = 0 has an interior only with both signs
        if not (sign[working] == side).any():
            working[np.argmax(np.where(sign == side, gain, -np.inf))] = True
    for round_ in range(100):
        at = np.flatnonzero(working)
        block = gram[np.ix_(sample[at], sample[at])]
        multipliers, bias = _interior_point(block, gain[at], sign[at], bound)
        coefficients = np.bincount(sample[at], multipliers * sign[at], len(gram))
        violation = gain - sign * (gram @ coefficients + bias)[sample]
        # An interior point leaves no exact zeros: of a multiplier and its slack, the smaller is 0.
        slack = -violation[at] / tolerance * _TOLERANCE
        idle = (slack > _TOLERANCE) & (multipliers < slack * multipliers.max())
        entering = np.flatnonzero(~working & (violation > tolerance))
        if len(entering) == 0:
            break
        if round_ < 4:  # dropping for ever could cycle
            working[at[idle]] = idle.all()
        working[entering[np.argsort(-violation[entering])[: max(20, len(at))]]] = True
    dropped = np.bincount(sample[at], np.where(idle, multipliers * sign[at], 0), len(gram))
    if np.abs(gram @ dropped).max() < 100 * tolerance:
        coefficients -= dropped
    bounded = np.zeros(len(gram), dtype=bool)
    bounded[sample[at][multipliers > bound * (1 - 1e-5)]] = True
    return Dual(coefficients.astype(float), bias, bounded)


def _interior_point(gram: Array, gain: Array, sign: Array, bound: float) -> tuple[Array, float]:
    # As Σc = 0, centring the kernel changes only the bias. It removes the near-constant part of a
    # wide kernel, which would swamp the rest. The scaling then keeps the multipliers moderate.
    means = gram.mean(axis=0)
    centred = gram - means - means[:, None] + means.mean()
    size, unit = float(np.diag(centred).max()) or 1.0, float(np.abs(gain).max()) or 1.0
    scale = unit / size * float(np.sqrt(np.clip(bound * size / unit, 1, 1e8)))
    solver = piqp.DenseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-8
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-10
    solver.settings.max_iter = 60
    solver.setup(
        P=np.asfortranarray(centred * np.outer(sign, sign * scale / unit)),
        c=-gain / unit,
        A=np.asfortranarray(sign[None, :]),
        b=np.zeros(1),
        x_l=np.zeros(len(gain)),
        x_u=np.full(len(gain), bound / scale),
    )
    solver.solve()
    multipliers = np.clip(solver.result.x * scale, 0, bound)
    return multipliers, float(solver.result.y[0] * unit - means @ (multipliers * sign))


def squared_spans(gram: Array, dual: Dual) -> Array:
    """How far each support vector lies, in feature space, from the affine hull of the free ones.

    If leaving a sample out changes no other's role, its prediction moves by exactly its
    coefficient times this (Vapnik and Chapelle).
    """
    free = np.flatnonzero((dual.coefficients != 0) & ~dual.bounded)
    bounded = np.flatnonzero(dual.bounded)
    spans = np.zeros(len(gram))
    if len(free) < 2:
        # No hull is left to lean on, so take the largest that a span can be.
        diagonal = np.diag(gram)
        return np.where(dual.coefficients != 0, (diagonal + diagonal[:, None] - 2 * gram).max(0), 0)
    bordered = np.ones((len(free) + 1, len(free) + 1))
    bordered[:-1, :-1] = gram[np.ix_(free, free)] + 1e-13 * gram.max() * np.eye(len(free))
    bordered[-1, -1] = 0
    inverse = np.linalg.inv(bordered)
    spans[free] = 1 / np.maximum(np.abs(np.diag(inverse)[:-1]), 1e-300)
    links = np.vstack([gram[np.ix_(free, bounded)], np.ones(len(bounded))])
    spans[bounded] = np.diag(gram)[bounded] - np.einsum("ij,ij->j", links, inverse @ links)
    return np.maximum(spans, 0)
