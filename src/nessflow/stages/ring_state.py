"""The state of a ring's replicas, each of which keeps the energy and the length that it drew."""

from collections.abc import Iterator

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.numbers import number
from nessflow.estimators.resampling import SIGNIFICANT, Groups
from nessflow.estimators.stationarity import FALSE_CHANGES, NEGLIGIBLE_SHARE, Check
from nessflow.estimators.streams import ArrayOrStream, block_means, map_batches
from nessflow.simulation.ring.hydrodynamics import Prediction, predict
from nessflow.storage.ensemble import Ensemble

OF_THE_TEMPERATURE = 3  # the most that the time step shifts it, over the expected bias of a flux
SLIDING_WINDOWS = 32  # of each replica, over which the energy moved is set against the distance
TRAPPED = "as happens if deep wells of the pinning trap the sites: raise T, or lower the barriers"


def theory_of(ring: Ensemble) -> Prediction:
    """Predict from the potential what this run should show."""
    return predict(ring.spec.system, ring.spec.T_L)


def replica_states(ring: Ensemble) -> dict[str, Array]:
    """Average each replica's temperature, pressure, stretch and energy per site over the window."""
    system, (temperatures, lengths) = ring.spec.system, _temperatures(ring)
    pressure, length, energy = (
        ring.blocks(f"blocks/{name}").mean(axis=1) for name in ("pressure", "length", "energy")
    )
    return {
        "temperature": np.average(temperatures, axis=1, weights=lengths),
        "pressure": pressure,
        "stretch": length / system.sites - system.spacing,
        "energy": energy / system.sites,
    }


def replica_controls(ring: Ensemble) -> Array:
    """Give each replica's gaps from the true means of the temperature and of any stretch.

    They are of the order 1/√N, and no length of the run averages them away. So they serve as
    control variates, of shape (replicas, controls). A chain with baths has none.
    """
    if not ring.system.is_ring:
        return np.zeros((ring.replicas, 0))
    states, stretch = replica_states(ring), theory_of(ring).stretch
    gaps = np.c_[states["temperature"] - ring.spec.T_L, states["stretch"] - stretch]
    return gaps[:, np.isfinite(gaps[0])]


def heat_flux(run: Ensemble) -> tuple[ArrayOrStream, Array]:
    """Give the samples and the block means of a run's flux, without what a sliding ring carries.

    A ring can slide over a periodic pinning, and then moves energy without conducting any heat. κ
    is defined at no flow, L_EE - L_Ev² / L_vv, so the flux loses the multiple of the velocity that
    explains most of it over long times. A ring that is held in place shows no such multiple.
    """
    samples, blocks = (
        run.samples(f"fine/{run.layout.flux}"),
        run.blocks(f"powers/{run.layout.flux}"),
    )
    means = blocks[..., 0]
    if not run.has("blocks/velocity"):
        return samples, means
    velocity = run.blocks("blocks/velocity")
    J, v = (block_means(x, max(1, means.shape[1] // SLIDING_WINDOWS)) for x in (means, velocity))
    products = np.c_[np.mean(J * v, axis=1), np.mean(v**2, axis=1)]
    carried = Groups.of(products).jackknife(lambda mean: mean[0] / mean[1])
    if not abs(carried.value) > SIGNIFICANT * carried.err:
        return samples, means
    rest = samples[:] - float(carried.value) * run.samples("fine/velocity")[:]
    return rest, means - carried.value * velocity


def _temperatures(ring: Ensemble) -> tuple[Array, Array]:
    p2, lengths = ring.profile("profile/p2")
    return map_batches(lambda rows: [rows.mean(axis=2)], p2)[0], lengths


def equilibrium_faults(ring: Ensemble, step_bias: float) -> tuple[list[str], list[str]]:
    """Test that a ring has stayed in equilibrium at its temperature.

    Returns the reasons why it is not in equilibrium, and those in which the time step spoils it.
    Without pinning it starts in equilibrium exactly, and so can fail only by the time step.
    """
    T, energy = ring.spec.T_L, ring.blocks("blocks/energy") / ring.spec.system.sites
    first, *_, last = (part.mean(axis=1) for part in np.array_split(energy, 4, axis=1))
    change = np.sqrt(np.mean((last - first) ** 2)) / T
    heated = f"the integrator changes the energy of a site by {number(100 * change, 2)} % of T"
    faults = [heated] * bool(change > NEGLIGIBLE_SHARE)
    found = [*_temperature_faults(_temperatures(ring)[0], T, step_bias)]
    if ring.system.onsite and found and not faults:
        return [f"{found[0]}, {TRAPPED}"], []
    return [], faults or found


def _temperature_faults(temperatures: Array, T: float, step_bias: float) -> Iterator[str]:
    gaps = {"is {} off T": temperatures.mean(axis=1) - T}
    if temperatures.shape[1] > 1:
        earlier, later = (half.mean(axis=1) for half in np.array_split(temperatures, 2, axis=1))
        gaps["drifts by {} within the run"] = later - earlier
    for text, gap in gaps.items():
        groups, of_step = Groups.of(gap), OF_THE_TEMPERATURE * step_bias * T
        numbers = groups.jackknife(), groups.freedom, NEGLIGIBLE_SHARE * T, of_step
        if (check := Check(f"the kinetic temperature {text}", *numbers)).fails(FALSE_CHANGES / 2):
            yield str(check)
