"""The compiled loop of a network: integrate the equations of motion, and measure each sample.

    dq = p/m dt,    dp = F dt,    and on a site with a bath also

    Langevin:       -γ p/m dt + sqrt(2γT) dW
    Nosé-Hoover:    -ζ p dt,    with  dζ = (p²/mT - 1) dt / θ

A step is velocity Verlet between two half steps of the baths. For Langevin baths this is the
splitting O B A B O that the chain uses too.

Throughout, `m` is a `NetworkModel`, and `s` is a `NetworkState` viewed as `LaneRows`.
"""

import math
from typing import Any

from nessflow.arrays import Array
from nessflow.simulation.network.forces import along_tension, power_drift, update_forces
from nessflow.simulation.network.state import HALF, WHOLE, NetworkModel, NetworkState, view
from nessflow.simulation.recorder import DRIFT, NOISE, VALUE
from nessflow.simulation.simd.functions import compiled, inlined
from nessflow.simulation.simd.lanes import rows


@inlined
def _nose_hoover(m: NetworkModel, s: NetworkState, bath: int, time: float) -> None:
    """Apply a thermostat by a symmetric splitting: half a step of ζ, a step of p, and half of ζ."""
    row, rate = m.baths.rows[bath], 0.5 * time / m.baths.inertia
    scale = m.inverse_mass[row] / m.baths.temperatures[bath]
    s.drag[bath] += rate * (scale * s.p[row] ** 2 - 1)
    s.p[row] *= math.exp(-time * s.drag[bath])
    s.drag[bath] += rate * (scale * s.p[row] ** 2 - 1)


@inlined
def _thermostat(m: NetworkModel, s: NetworkState, span: int, normals: Any, first: int) -> None:
    """Apply all baths for a HALF or a WHOLE step, and record the heat and the noise."""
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
        s.heat[bath] += 0.5 * m.inverse_mass[row] * (s.p[row] - before) * (s.p[row] + before)
    for bond in m.exposed:
        s.noise[len(m.inverse_mass)] += m.weights[bond] * along_tension(m, s, bond, s.kick)


@inlined
def _verlet(m: NetworkModel, s: NetworkState) -> None:
    """Take one velocity Verlet step."""
    moving = len(m.inverse_mass) - len(m.axes)
    for row in range(moving):
        s.p[row] += 0.5 * m.dt * s.force[row]
        s.x[row] += m.dt * m.inverse_mass[row] * s.p[row]
    update_forces(m, s)
    for row in range(moving):
        s.p[row] += 0.5 * m.dt * s.force[row]


@inlined
def _read_values(m: NetworkModel, s: NetworkState, out: Any, first: int) -> None:
    """Write J_av and the tagged momenta from row `first` on, and add to the profile sums."""
    for row in range(len(m.inverse_mass)):
        s.sums[2 * row] += s.p[row]
        s.sums[2 * row + 1] += s.p[row] ** 2
    for bond in range(len(m.bonds)):
        power = along_tension(m, s, bond, s.p)
        s.powers[bond] += power
        out[first] += m.weights[bond] * power
    for index, row in enumerate(m.tagged):
        out[first + 1 + index] = s.p[row]


@inlined
def _read_drifts(m: NetworkModel, s: NetworkState, out: Any, first: int) -> None:
    """Write the drifts 𝒦u of J_av and of the tagged momenta from row `first` on."""
    for row in range(len(m.inverse_mass)):
        s.rate[row] = s.force[row]
    for bath, row in enumerate(m.baths.rows):
        s.rate[row] -= (m.baths.rates[bath] + s.drag[bath]) * s.p[row]
    for bond in range(len(m.bonds)):
        if m.weights[bond]:
            out[first] += m.weights[bond] * power_drift(m, s, bond)
    for index, row in enumerate(m.tagged):
        out[first + 1 + index] = s.rate[row]


@inlined
def _read_noise(m: NetworkModel, s: NetworkState, out: Any, first: int) -> None:
    """Write each observable's noise since the last sample from row `first` on, and reset it."""
    out[first], s.noise[len(m.inverse_mass)] = s.noise[len(m.inverse_mass)], 0.0
    for index, row in enumerate(m.tagged):
        out[first + 1 + index] = s.noise[row]
    for row in m.baths.rows:
        s.noise[row] = 0.0


@compiled
def advance(
    m: NetworkModel,
    state: NetworkState,
    steps: int,
    normals: Array,
    readings: Array,
    with_drifts: bool,
) -> None:
    """Integrate over a chunk of samples, and measure the observables at each.

    Parameters
    ----------
    m, state
        The parameters, and the state, which is changed in place.
    steps
        The number of steps in a sample.
    normals
        Standard normal numbers, of shape (..., WIDTH). A sample takes steps + 1 rows for each
        Langevin bath.
    readings
        Zeros of shape (samples, READINGS, observables, WIDTH), which receive the results.
    with_drifts
        Whether to compute the drifts 𝒦u. If not, they stay zero.
    """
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
