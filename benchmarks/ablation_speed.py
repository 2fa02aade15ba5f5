"""The ablating kernel on one core, against a Newton loop in SciPy, on the workshop's case 2.2.

.venv/bin/python benchmarks/ablation_speed.py
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import math
import sys
from bisect import bisect_right
from functools import partial

import numpy as np
from pages import ROOT, markdown, publish
from scipy.linalg import solve_banded
from solver_speed import cpu_seconds

from bondline import Study
from bondline.core.models.thermal import ThermalModel
from bondline.solver.kernels.stepping import step_coefficients
from bondline.solver.kernels.variable import NEWTON_TOLERANCE
from bondline.solver.solve_shield import solve_shield
from bondline.solver.stack import STEFAN_BOLTZMANN

sys.path.insert(0, str(ROOT / "tests"))
from support.ablators import workshop

SIZE, LOOPED = 320, 2
FINE = np.arange(200.15, 4000, 0.5)  # K: a table so fine that plain interpolation will do


def scattered_case(probes):
    """Case 2.2, with the scatter of a usual study, so that the samples of a block differ."""
    data = workshop("2.2")
    model, normal = data["model"], {"distribution": "normal", "mean": 1}
    data["variables"] = {"flow": normal | {"std": 0.1}, "k": normal | {"std": 0.1}}
    model["surface"]["transfer_coefficient"]["scale"] = "flow"
    model["layers"][0]["conductivity"] = {"scale": "k"}
    if not probes:
        del model["probes"]
    return ThermalModel(Study.of(data))


class NewtonLoop:
    """The kernel's equations, grid, first guess and tolerance, for one flat ply at 1 atm.

    Each node has two unknowns, its temperature and the gas that leaves it, so the Jacobian is
    banded. The recession's rate borders it, and takes a second right-hand side.
    """

    def __init__(self, shield, grid, row):
        rows, ply, front = np.array([row]), shield.plies[0], shield.front
        char, self.steps = ply.decomposition, step_coefficients(grid, shield.corners(), "bdf2")

        def integrated(table):
            slopes = table.at(FINE, rows)[0]
            values = np.append(0, np.cumsum(slopes[1:] + slopes[:-1]) / 4)
            return values - np.interp(298.15, FINE, values), slopes

        self.weight, self.rate, self.activation, self.onset = (
            np.array([[getattr(each, key)[row]] for each in char.reactions])
            for key in ("mass_fraction", "rate", "activation_temperature", "onset")
        )
        self.volatile = volatile = self.weight.sum()
        self.weight = self.weight[:, 0] / volatile
        gas = shield.gas.enthalpy.table.at(FINE, rows)[0]
        gas, charred = gas - np.interp(298.15, FINE, gas), integrated(char.char_specific_heat)
        self.table = np.array(
            [
                *integrated(ply.conductivity.tables[0]),
                *integrated(char.char_conductivity.tables[0]),
                *integrated(ply.specific_heat),
                (1 - volatile) * charred[0] + volatile * char.heat[row],
                (1 - volatile) * charred[1],
                gas,
                np.gradient(gas, FINE),
            ]
        )
        self.rises = np.diff(self.table)
        least = min(self.table[1].min(), self.table[3].min())
        self.peclets = self.table[9].max() / least, self.table[5].max() / least
        self.density, self.thickness = ply.density[row], ply.thickness[row]
        self.formations = front.ablation.gas_formation[row], -volatile * char.heat[row]
        self.flow = [
            each.at(grid.times[1:], rows)[0].tolist()
            for each in (front.convection.coefficient, front.convection.recovery)
        ]
        b_prime = front.ablation.table
        level = int(np.argmin(np.abs(b_prime.pressures - 101_325)))
        curves = range(*b_prime.first_curve[level : level + 2])
        spans = [slice(*b_prime.first_row[curve : curve + 2]) for curve in curves]
        self.gas_rates = b_prime.gas[curves].tolist()
        self.curves = [[column[span].tolist() for column in b_prime[-3:]] for span in spans]
        self.widths = widths = grid.widths[0]
        places, near, far = np.cumsum([0, *widths]), widths[:-1], widths[1:]
        self.rest = 1 - np.concatenate([[0], places[1:] - widths / 2, [1]])
        upwind = np.zeros((3, len(places)))  # as bands: two behind, one behind, and its own
        upwind[0, 2:] = -near / (far * (near + far)) * (1 - places[:-2])
        upwind[1, 1:] = np.append((near + far) / (near * far), 1 / far[-1]) * (1 - places[:-1])
        upwind[2, :-1] = -upwind[1, 1:] - np.append(upwind[0, 2:], 0)
        self.upwind, self.iterations = upwind, 0

    def chemistry(self, gas_rate, temperature):
        at = min(bisect_right(self.gas_rates, gas_rate), len(self.curves) - 1)
        low, high = self.gas_rates[at - 1 : at + 1]
        share, char, enthalpy = min((gas_rate - low) / (high - low), 1), 0, 0
        for (points, chars, enthalpies), weight in zip(
            self.curves[at - 1 : at + 1], (1 - share, share), strict=True
        ):
            row = min(max(bisect_right(points, temperature), 1), len(points) - 1)
            part = (temperature - points[row - 1]) / (points[row] - points[row - 1])
            char += weight * (chars[row - 1] + part * (chars[row] - chars[row - 1]))
            enthalpy += weight * (
                enthalpies[row - 1] + part * (enthalpies[row] - enthalpies[row - 1])
            )
        return char, enthalpy

    def wall(self, temperature, released, rate, virgin, gas_heat, unblown, recovery):
        """The heat that the surface's node gains, and the residual of mass, in plain floats."""
        share, swept = 1 - self.volatile * (1 - virgin), self.density * rate
        gas = released - swept * self.volatile * virgin
        blowing = min((max(gas, 0) + swept * share) / max(unblown, 1e-30), 50)
        coefficient = max(unblown, 1e-30) * (blowing / math.expm1(blowing) if blowing > 0 else 1)
        char, at_wall = self.chemistry(max(gas, 0) / coefficient, temperature)
        reacting = min(max(gas, 0), self.gas_rates[-1] * coefficient)
        heat = coefficient * (recovery - at_wall) - gas * gas_heat
        heat += reacting * (gas_heat + self.formations[0] - at_wall)
        solid = self.volatile * virgin * self.formations[0] + self.formations[1]
        heat += swept * (solid - share * at_wall)
        emissivity = 0.9 - 0.1 * virgin / share
        heat += emissivity * STEFAN_BOLTZMANN * (300.0**4 - temperature**4)
        return heat, char * coefficient - swept * share

    def decomposed(self, temperature, known, half_step, courant, courant_by_rate):
        """Each reaction's ∫k dt with its two slopes, and the rates with theirs."""
        above, exponent = temperature - self.onset, self.activation / temperature
        full = self.rate * np.exp(-exponent)
        rates = full * above.clip(0, 1)
        slopes = rates * exponent / temperature + full * ((above > 0) & (above <= 1))
        bands = -courant * self.upwind
        bands[2] += 1
        sides = np.vstack([known + half_step * rates, half_step * slopes]).T
        found = solve_banded((0, 2), bands, sides, check_finite=False).T
        integrals = found[:2].clip(0)
        moved = self.upwind[2] * integrals
        moved[:, :-1] += self.upwind[1, 1:] * integrals[:, 1:]
        moved[:, :-2] += self.upwind[0, 2:] * integrals[:, 2:]
        by_rate = solve_banded((0, 2), bands, courant_by_rate * moved.T, check_finite=False).T
        return np.array([integrals, found[2:], by_rate]), rates, slopes

    def iterate(self, temperature, rate, past, lead, half_step, flow):
        """One Newton step. Gives its changes, and what follows from the unknowns after them."""
        past_recession, past_ahead, past_energy, past_virgin, known, weight = past
        left, f = self.thickness - (rate + past_recession) / lead, self.volatile
        place = (temperature - FINE[0]) * 2
        row = place.astype(np.intp).clip(0, len(FINE) - 2)
        properties = self.table[:, row] + (place - row) * self.rises[:, row]
        potential, k, char_potential, char_k, fresh, c, char, char_c, h, gas_c = properties
        reach = 1 / (left * lead)
        integrals, rates, slopes = self.decomposed(
            temperature, known, half_step, rate * reach, reach * (1 + rate * reach)
        )
        # Each of these three has rows for its value, its slope and its slope by the rate.
        unreacted = 1 / np.sqrt(1 + 2 * integrals[0])
        virgin = np.vstack([self.weight @ unreacted, -self.weight @ (unreacted**3 * integrals[1:])])
        energy = virgin * (fresh - char)
        energy[0] += char
        energy[1] += char_c + virgin[0] * (c - char_c)
        inverse = 1 / (1 - f + f * virgin[0])
        share = virgin * ((1 - f) * inverse * inverse)
        share[0] = virgin[0] * inverse

        swept = lead * self.density * (self.thickness - self.rest * left)
        mass, solid_by_rate = swept[1:] - swept[:-1], self.density * self.rest
        solid, mass_by_rate = (swept - past_ahead)[1:-1], solid_by_rate[1:] - solid_by_rate[:-1]
        made = f * (past_virgin - mass * virgin[0])
        released = np.cumsum(made[::-1])[::-1]
        conductance, rest = 1 / (left * self.widths), 1 - weight
        char_drop = char_potential[1:] - char_potential[:-1]
        extra, mixed = (
            potential[1:] - potential[:-1] - char_drop,
            (share[:, 1:] + share[:, :-1]) / 2,
        )
        conducted, by_share = conductance * (char_drop + mixed[0] * extra), conductance * extra
        enthalpy = rest * h[1:] + weight * h[:-1]
        gas = released[1:] - solid * f * (rest * virgin[0, 1:] + weight * virgin[0, :-1])
        behind = energy[:, 1:] - f * enthalpy * virgin[:, 1:]
        ahead = energy[:, :-1] - f * enthalpy * virgin[:, :-1]
        surplus, more = rest * behind + weight * ahead, k - char_k
        by_behind = by_share / 2 * share[1, 1:] + conductance * (char_k[1:] + mixed[0] * more[1:])
        by_behind += rest * (gas * gas_c[1:] + solid * behind[1])
        by_ahead = by_share / 2 * share[1, :-1] - conductance * (char_k[:-1] + mixed[0] * more[:-1])
        by_ahead += weight * (gas * gas_c[:-1] + solid * ahead[1])
        flows = np.zeros((2, len(mass) + 1))
        flows[0, 1:-1] = conducted + released[1:] * enthalpy + solid * surplus[0]
        flows[1, 1:-1] = by_share * mixed[2] + conducted * reach + solid * surplus[2]
        flows[1, 1:-1] += solid_by_rate[1:-1] * surplus[0]

        # The unknowns alternate: a node's temperature, and then what it releases.
        sides, bands = np.zeros((2, 2 * len(mass))), np.zeros((6, 2 * len(mass)))
        sides[:, ::2] = flows[:, 1:] - flows[:, :-1]
        sides[0, ::2] += past_energy - mass * energy[0]
        sides[1, ::2] -= mass * energy[2] + mass_by_rate * energy[0]
        sides[1, 1::2] = -f * (mass * virgin[2] + mass_by_rate * virgin[0])
        bands[3, ::2], bands[4, ::2] = mass * energy[1], f * mass * virgin[1]
        bands[3, 2::2] += by_behind
        bands[3, :-2:2] -= by_ahead
        bands[1, 2::2], bands[5, :-2:2] = -by_behind, by_ahead
        bands[0, 3::2], bands[2, 3::2], bands[3, 1::2], bands[1, 3::2] = -enthalpy, enthalpy, 1, -1
        (v, v_slope, v_by_rate), wall = virgin[:, 0].tolist(), temperature.item(0)
        out, gas_heat, gas_slope = released.item(0), h.item(0), gas_c.item(0)
        balances = np.array(
            [
                self.wall(wall, out, rate, v, gas_heat, *flow),
                self.wall(
                    wall + 1e-4, out, rate, v + 1e-4 * v_slope, gas_heat + 1e-4 * gas_slope, *flow
                ),
                self.wall(wall, out + 1e-9, rate, v, gas_heat, *flow),
                self.wall(wall, out, rate + 1e-12, v + 1e-12 * v_by_rate, gas_heat, *flow),
            ]
        )
        by_wall, by_gas, by_rate = (balances[1:] - balances[0]) / [[1e-4], [1e-9], [1e-12]]
        sides[:, 0] += balances[0, 0], by_rate[0]
        bands[3, 0] -= by_wall[0]
        bands[2, 1] = -by_gas[0]
        found = solve_banded((2, 3), bands, sides.T, check_finite=False)
        of_mass = by_wall[1] * found[0] + by_gas[1] * found[1]
        rate_change = -(balances[0, 1] + of_mass[0]) / (by_rate[1] + of_mass[1])
        change = found[::2, 0] + rate_change * found[::2, 1]
        capacity = (gas * self.peclets[0] + solid * self.peclets[1]) / conductance
        return change, rate_change, (energy, virgin, integrals, rates, slopes, capacity)

    def __call__(self):
        """The back's peak temperature, and the recession."""
        steps, nodes = self.steps, len(self.widths) + 1
        temperature, rate, rises = np.full(nodes, 300.0), 0.0, [(0, 0)] * 2
        ahead = self.density * self.thickness * (1 - self.rest)
        stored = np.diff(ahead) * np.interp(300.0, FINE, self.table[4])
        last = older = 0.0, ahead, stored, np.diff(ahead)
        integral, rates, drift = np.zeros((3, 2, nodes))
        weight, peak, self.iterations = np.full(nodes - 1, 0.5), 300.0, 0
        for n, flow in enumerate(zip(*self.flow, strict=True)):
            length, lead, now, before = (each.item(n) for each in steps[:4])
            past = [now * a + before * b for a, b in zip(last, older, strict=True)]
            grown = integral + length / 2 * rates
            past += [grown - before / lead * drift, weight]
            # A parabola through the last three values, or a line beside a restart.
            earlier, previous = steps.length[max(n - 2, 0)], steps.length[max(n - 1, 0)]
            coming = min(length, 2 * previous)
            is_smooth = n > 0 and steps.carry[n - 1 : n + 1].all() and previous < 2 * earlier
            bend = coming * (coming + previous) / (previous + earlier) * is_smooth
            a, b = (coming + bend) / previous, -bend / earlier
            guess = temperature + a * rises[1][0] + b * rises[0][0]
            speed = max(rate + a * rises[1][1] + b * rises[0][1], 0)
            while True:
                change, rate_change, found = self.iterate(
                    guess, speed, past, lead, length / 2, flow
                )
                guess, speed = guess + change, max(speed + rate_change, 0)
                self.iterations += 1
                if max(np.abs(change).max(), 1e5 * abs(rate_change) / lead) < NEWTON_TOLERANCE:
                    break
            energy, virgin, integral = (
                e[0] + e[1] * change + e[2] * rate_change for e in found[:3]
            )
            rates, weight = (found[3] + found[4] * change).clip(0), 1 / (2 + found[5] ** 2 / 8)
            drift, recession = integral - grown - length / 2 * rates, (speed + past[0]) / lead
            ahead = self.density * (self.thickness - self.rest * (self.thickness - recession))
            mass = ahead[1:] - ahead[:-1]
            older, last = last, (recession, ahead, mass * energy, mass * virgin)
            rises = [rises[1], (guess - temperature, speed - rate)]
            temperature, rate, peak = guess, speed, max(peak, guess[-1])
        return peak, recession


def compared(model):
    inputs = 1 + 0.1 * np.random.default_rng(0).standard_normal((SIZE, 2))
    shield, grid = model.shield(inputs), model.grid
    loops = [NewtonLoop(shield, grid, row) for row in range(LOOPED)]
    ours, theirs = solve_shield(shield, grid), np.array([loop() for loop in loops])
    batch, looped = cpu_seconds(partial(solve_shield, shield, grid), lambda: [f() for f in loops])
    kelvin = np.abs(theirs[:, 0] - ours.peaks[:LOOPED, 1]).max()
    share = np.abs(theirs[:, 1] / ours.ablated.recession[:LOOPED] - 1).max()
    return (
        f"{grid.cells[0]} × {len(grid.times) - 1}",
        f"{batch / SIZE * 1e3:.2f} ms",
        f"{looped / LOOPED * 1e3:.0f} ms",
        f"{looped / LOOPED / (batch / SIZE):.0f}",
        f"{loops[0].iterations / (len(grid.times) - 1):.1f}",
        f"{kelvin:.0e} K, {share:.0e}",
    )


def main():
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    rows = [
        (name, *compared(scattered_case(probes)))
        for name, probes in (("The surface and the back", False), ("Eight probes too", True))
    ]
    heading = (
        "The default grid, for", "Cells × steps", "Bondline, a sample", "SciPy loop", "Ratio",
        "The loop's iterations a step", "Difference in `back_max` and recession",
    )  # fmt: skip
    publish("ablation-speed", markdown(heading, rows))


if __name__ == "__main__":
    main()
