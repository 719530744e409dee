"""The equations of motion, by half steps of the baths around velocity Verlet, and their samples.

dq = p/m dt,    dp = F dt,    and on a site with a bath also

Langevin:       -γ p/m dt + sqrt(2γT) dW
Nosé-Hoover:    -ζ p dt,    with  dζ = (p²/mT - 1) dt / θ
"""

import math
from typing import Any

from nessflow.arrays import Array
from nessflow.simulation.lane_math import compiled, inlined
from nessflow.simulation.lanes import rows
from nessflow.simulation.logbook import DRIFT, NOISE, VALUE
from nessflow.simulation.network.forces import along_tension, power_drift, update_forces
from nessflow.simulation.network.state import HALF, WHOLE, Model, State, view


@inlined
def _nose_hoover(m: Model, s: State, bath: int, time: float) -> None:
    row, rate = m.baths.rows[bath], 0.5 * time / m.baths.inertia
    scale = m.mobility[row] / m.baths.temperatures[bath]
    s.drag[bath] += rate * (scale * s.p[row] ** 2 - 1)
    s.p[row] *= math.exp(-time * s.drag[bath])
    s.drag[bath] += rate * (scale * s.p[row] ** 2 - 1)


@inlined
def _thermostat(m: Model, s: State, span: int, normals: Any, first: int) -> None:
    """Books the heat and the noise too."""
    baths, maps = m.baths, m.baths.maps
    for bath in range(len(baths.rows)):
        row = baths.rows[bath]
        before = s.p[row]
        if baths.inertia:
            _nose_hoover(m, s, bath, m.dt if span == WHOLE else 0.5 * m.dt)
        else:
            s.kick[row] = normals[first + bath]  # in double from here on
            s.p[row] += maps[span, bath, 1] * s.kick[row] - maps[span, bath, 0] * before
            s.kick[row] *= maps[span, bath, 2]
            s.noise[row] += s.kick[row]
        s.heat[bath] += 0.5 * m.mobility[row] * (s.p[row] - before) * (s.p[row] + before)
    for bond in m.exposed:
        s.noise[len(m.mobility)] += m.weights[bond] * along_tension(m, s, bond, s.kick)


@inlined
def _verlet(m: Model, s: State) -> None:
    moving = len(m.mobility) - len(m.axes)
    for row in range(moving):
        s.p[row] += 0.5 * m.dt * s.force[row]
        s.x[row] += m.dt * m.mobility[row] * s.p[row]
    update_forces(m, s)
    for row in range(moving):
        s.p[row] += 0.5 * m.dt * s.force[row]


@inlined
def _read_values(m: Model, s: State, out: Any, first: int) -> None:
    """J_av, then the tagged momenta. Also adds to the sums for the profiles."""
    for row in range(len(m.mobility)):
        s.sums[2 * row] += s.p[row]
        s.sums[2 * row + 1] += s.p[row] ** 2
    for bond in range(len(m.bonds)):
        power = along_tension(m, s, bond, s.p)
        s.powers[bond] += power
        out[first] += m.weights[bond] * power
    for index, row in enumerate(m.tagged):
        out[first + 1 + index] = s.p[row]


@inlined
def _read_drifts(m: Model, s: State, out: Any, first: int) -> None:
    for row in range(len(m.mobility)):
        s.rate[row] = s.force[row]
    for bath, row in enumerate(m.baths.rows):
        s.rate[row] -= (m.baths.rates[bath] + s.drag[bath]) * s.p[row]
    for bond in range(len(m.bonds)):
        if m.weights[bond]:
            out[first] += m.weights[bond] * power_drift(m, s, bond)
    for index, row in enumerate(m.tagged):
        out[first + 1 + index] = s.rate[row]


@inlined
def _read_noise(m: Model, s: State, out: Any, first: int) -> None:
    """And start the sums anew."""
    out[first], s.noise[len(m.mobility)] = s.noise[len(m.mobility)], 0.0
    for index, row in enumerate(m.tagged):
        out[first + 1 + index] = s.noise[row]
    for row in m.baths.rows:
        s.noise[row] = 0.0


@compiled
def advance(
    m: Model, state: State, steps: int, normals: Array, readings: Array, with_drifts: bool
) -> None:
    """Fill `readings`, which are zero. A sample takes steps + 1 rows of `normals` for each bath."""
    s, drawn, out = view(state), rows(normals), rows(readings)
    _, kinds, observables, _ = readings.shape
    update_forces(m, s)
    for sample in range(len(readings)):
        for step in range(steps + 1):
            first = (sample * (steps + 1) + step) * len(m.baths.rows)
            _thermostat(m, s, WHOLE if 0 < step < steps else HALF, drawn, first)
            if step < steps:
                _verlet(m, s)
        _read_values(m, s, out, (kinds * sample + VALUE) * observables)
        _read_noise(m, s, out, (kinds * sample + NOISE) * observables)
        if with_drifts:
            _read_drifts(m, s, out, (kinds * sample + DRIFT) * observables)
