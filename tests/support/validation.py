"""Thermal problems whose answers come from elsewhere, for the tests and the validation page."""

from dataclasses import dataclass

import numpy as np
from scipy import integrate, optimize, special

from bondline import Study
from bondline.core.models.thermal import ThermalModel
from bondline.core.study.thermal.materials import library
from bondline.solver.solve_shield import solve_shield
from bondline.solver.stack import Grid
from support.studies import ROOT

SIGMA, R, T0 = 5.670374419e-8, 8.314462618, 298.15
DATA = ROOT.parent / "shared" / "data"


def thermal(layers, surface, end_time, initial_temperature=T0, **keys):
    layers = [{"name": f"l{index}"} | layer for index, layer in enumerate(layers)]
    model = {"type": "thermal", "initial_temperature": initial_temperature, "end_time": end_time}
    return {"analysis": "evaluate", "model": model | {"surface": surface, "layers": layers} | keys}


def solid(thickness, density, specific_heat, conductivity, **keys):
    values = {"density": density, "specific_heat": specific_heat, "conductivity": conductivity}
    return {"thickness": thickness} | values | keys


def by_temperature(temperature, values):
    return {"temperature": temperature, "values": values}


@dataclass
class Run:
    times: np.ndarray
    depths: np.ndarray
    trace: object
    readings: object

    @property
    def final(self):
        return self.trace.temperatures[-1]


def run(study, grid=None, refined=1):
    model = ThermalModel(Study.from_dict(study))
    shield, grid = model.shield(model.nominal), grid or model.grid.refined(refined, refined)
    readings = solve_shield(shield, grid, model.model.scheme, history=True)
    widths = [[0, *w * ply.thickness] for w, ply in zip(grid.widths, shield.plies, strict=True)]
    return Run(grid.times, np.cumsum(np.concatenate(widths)), readings.trace, readings)


class Wave:
    """A manufactured solution: T = F(t − x ÷ speed), which the surface is set to follow.

    In the wave's frame the energy equation integrates once, to an ordinary differential equation
    for F. It holds for any properties, and with decomposition too.
    """

    SPEED, THICKNESS, DENSITY = 2e-4, 0.03, 300
    K = by_temperature([T0, 700, 1500], [0.05, 0.09, 0.4])
    C = by_temperature([T0, 500, 1500], [800, 1400, 1700])
    CHAR_K = by_temperature([T0, 1500], [0.2, 0.6])
    CHAR_C, GAS_C, HEAT, LOST, RATE, ENERGY, ORDER = 1000, 2000, 8e5, 0.3, 2e4, 7e4, 2

    def __init__(self, reacts):
        self.reacts = reacts
        self._solution = integrate.solve_ivp(
            self._slopes, (0, 200), [T0 + 1e-5, 1, 800e-5], "DOP853", dense_output=True,
            events=self._is_hot, rtol=1e-11, atol=1e-13,
        )  # fmt: skip
        self.end = float(self._solution.t[-1])

    def _is_hot(self, _, state):
        return state[0] - 1400

    _is_hot.terminal = True

    def _slopes(self, _, state):
        temperature, left, enthalpy = state
        k, c, char_k = (np.interp(temperature, *t.values()) for t in (self.K, self.C, self.CHAR_K))
        rise, gone = temperature - T0, self.LOST * (1 - left)
        char = (1 - self.LOST) * (1 - left) * self.CHAR_C * rise
        energy = left * enthalpy + char + gone * (self.HEAT + self.GAS_C * rise)
        share = left / (1 - gone)
        warming = self.SPEED**2 * self.DENSITY * energy / (share * k + (1 - share) * char_k)
        rate = self.reacts * (temperature > 400) * min(1, temperature - 400) * self.RATE
        return (
            warming,
            -rate * np.exp(-self.ENERGY / R / temperature) * left**self.ORDER,
            c * warming,
        )

    def exact(self, depths, time):
        local = time - np.asarray(depths) / self.SPEED
        return np.where(local > 0, self._solution.sol(np.maximum(local, 0))[0], T0)

    def run(self, cells, steps):
        layer = solid(self.THICKNESS, self.DENSITY, self.C, self.K, cells=1)
        if self.reacts:
            component = {"mass_fraction": self.LOST, "rate": self.RATE, "order": self.ORDER}
            layer["decomposition"] = {
                "components": [
                    component | {"activation_energy": self.ENERGY, "onset_temperature": 400}
                ],
                "heat_of_reaction": self.HEAT,
                "char_specific_heat": self.CHAR_C,
                "char_conductivity": self.CHAR_K,
                "gas_specific_heat": self.GAS_C,
            }
        times = np.linspace(0, self.end, steps + 1)
        surface = {"time": times.tolist(), "values": self._solution.sol(times)[0].tolist()}
        study = thermal([layer], {"temperature": surface}, self.end, time_step=self.end)
        return run(study, Grid((np.full(cells, 1 / cells),), times))

    def error(self, cells, steps):
        found = self.run(cells, steps)
        return float(np.sqrt(np.mean((found.final - self.exact(found.depths, self.end)) ** 2)))


def convection():
    """A thick solid under a transfer coefficient (Carslaw and Jaeger, section 2.7)."""
    h, k, capacity, end = 150, 0.5, 1e6, 100
    surface = {"transfer_coefficient": h, "recovery_temperature": 1500, "emissivity": 0}
    found = run(thermal([solid(0.05, 1000, 1000, k)], surface, end))
    root = np.sqrt(k / capacity * end)
    z = found.depths / (2 * root)
    shape = special.erfc(z) - np.exp(-(z**2)) * special.erfcx(z + h * root / k)
    return found, T0 + (1500 - T0) * shape


def steady_stack():
    """A linear k(T), a contact resistance, a gap and a convective back, at steady state."""
    layers = [
        solid(0.01, 100, 1000, by_temperature([300, 1300], [0.1, 0.5]), contact_resistance=0.01),
        solid(0.005, 100, 1000, 0.2, gap={"back_emissivity": 0.8, "front_emissivity": 0.3}),
        solid(0.005, 100, 1000, 0.4),
    ]
    back = {"type": "convective", "transfer_coefficient": 40, "temperature": 300}
    found = run(thermal(layers, {"temperature": 1300}, 3000, back=back))

    def profile(q):
        """From the back forward, with Kirchhoff's potential in the front layer."""
        third = 300 + q / 40 + q * 0.005 / 0.4
        second = (third**4 + q / SIGMA * (1 / 0.8 + 1 / 0.3 - 1)) ** 0.25
        rise = second + q * 0.005 / 0.2 + q * 0.01 - 300
        x, layer = found.depths, np.cumsum(np.diff(found.depths, prepend=-1) == 0)
        potential = 0.1 * rise + 2e-4 * rise**2 + q * (0.01 - np.minimum(x, 0.01))
        first = 300 + (np.sqrt(0.01 + 8e-4 * potential) - 0.1) / 4e-4
        return np.choose(
            layer, [first, second + q * (0.015 - x) / 0.2, third - q * (x - 0.015) / 0.4]
        )

    return found, profile(optimize.brentq(lambda q: profile(q)[0] - 1300, 1, 1e5))


def transpiration(mass_flux, cells=40):
    """Gas through a porous slab with faces at 1000 K and 300 K: an exponential profile."""
    back = {"type": "convective", "transfer_coefficient": 1e9, "temperature": 300}
    layer, gas = solid(0.01, 100, 1000, 0.1, porous=True), {"specific_heat": 1000}
    study = thermal(
        [layer], {"temperature": 1000}, 3000, 300, back=back, gas=gas | {"mass_flux": mass_flux}
    )
    found = run(study, Grid((np.full(cells, 1 / cells),), np.linspace(0, 3000, 301)))
    peclet = mass_flux * 1000 * 0.01 / 0.1
    return found, 1000 - 700 * np.expm1(-peclet * found.depths / 0.01) / np.expm1(-peclet)


ABLATION_DEPTHS = np.array([1, 2, 4, 8, 16]) * 1e-3


def ablation():
    """Our temperatures at those depths, each second from 1 to 60, and the run itself."""
    found = run(Study.from_file(ROOT / "examples" / "ablation.toml").to_dict(), refined=3)
    probes = found.trace.sensors[:, 2:].T
    return np.array([np.interp(np.arange(1, 61), found.times, p) for p in probes]).T, found


def fiat():
    """The same from FIAT, and its gas flux."""
    temperatures, gas = (
        np.loadtxt(DATA / f"ablation1_fiat_{name}.csv", delimiter=",", skiprows=2)
        for name in ("T", "pyrolysis")
    )
    return temperatures[:, 2:7], gas[:, 1]


def ablation_by_cells(width, step, outer_face=False, seconds=60):
    """A second solver: explicit, cell-centred, with the energy equation in its ρc·∂T/∂t form.

    With `outer_face`, a cell's advection takes the gas that leaves it, not the mean through it.
    That is first order in the cell's width.
    """
    tacot = library()["TACOT"]
    char = tacot.decomposition
    scale = np.arange(250.0, 1700)

    def tabled(table):
        return np.interp(scale, table.temperature, table.values)

    def enthalpy(table):
        total = integrate.cumulative_trapezoid(tabled(table), scale, initial=0)
        return total - np.interp(T0, scale, total)

    gas = 1000 * tabled(char.gas_enthalpy)
    solid_enthalpy = (
        280 * (enthalpy(tacot.specific_heat) - 857e3) - 220 * enthalpy(char.char_specific_heat)
    ) / 60
    properties = (
        tacot.conductivity,
        char.char_conductivity,
        tacot.specific_heat,
        char.char_specific_heat,
    )
    tables = np.array([*map(tabled, properties), gas, solid_enthalpy])
    centres = (np.arange(round((0.018 + seconds / 3000) / width)) + 0.5) * width
    now, density = np.full(len(centres), 298.0), np.full(len(centres), 280.0)
    exposure, kept = np.zeros((2, len(centres))), []
    for count in range(1, round(seconds / step) + 1):
        wall = min(1644, 298 + 13460 * (count - 0.5) * step)
        exposure[0] += step * 1.2e4 * np.exp(-71131 / R / now) * (now > 333.3)
        exposure[1] += step * 4.978e8 * np.exp(-169975 / R / now) * (now > 555.6)
        before, density = density, 220 + 30 * ((1 + 2 * exposure) ** -0.5).sum(axis=0)
        made, share = (before - density) / step * width, 280 * (density - 220) / 60 / density
        row, part = (now - 250).astype(int), now % 1
        kv, kc, cv, cc, h, h_solid = tables[:, row] * (1 - part) + tables[:, row + 1] * part
        k, c = kc + share * (kv - kc), cc + share * (cv - cc)
        inward = [2 * k[0] * (wall - now[0])], (k[1:] + k[:-1]) / 2 * -np.diff(now), [0]
        leaving = np.cumsum(made[::-1])[::-1]
        faces = np.concatenate([[np.interp(wall, scale, gas)], (h[1:] + h[:-1]) / 2, h[-1:]])
        carried = (leaving if outer_face else leaving - made / 2) * np.diff(faces)
        gain = -np.diff(np.concatenate(inward)) / width + carried - made * (h - h_solid)
        now = now + step * gain / (density * c * width)
        if count % round(1 / step) == 0:
            kept.append(np.interp(ABLATION_DEPTHS, centres, now))
    return np.array(kept)
