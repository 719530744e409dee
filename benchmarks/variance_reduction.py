"""Try ways to measure a small heat flux in fewer steps, on chains between baths at 1 and 1.1.

A gain is the time that the direct mean of J_av takes for some error, over the time that a method
takes for it. Each method subtracts quantities whose mean is 0, so none has a bias:

coupled runs
    The flux of a twin at equilibrium that gets the same noise. It doubles the work.
control variate
    That of Roussel and Stoltz (arXiv:1712.08022): 𝓛Φ, where Φ solves the Poisson equation of the
    flux in a harmonic chain of the same mean stiffness. It is taken as the martingale ∫ ∇Φ·σ dW,
    which has the same fluctuations at long times. Its own cost is not counted.
mixed estimators
    The differences between J_av, the heat that each bath gives, and γ (T - p²) at each bath.

The weights are fitted on half of the replicas and used on the other half. The chain is simulated
here, since the first two methods need its whole state at each step. The last line of each chain is
the control variate that nessflow has: it uses only the sites near the baths, once for each sample.
"""

import tempfile
from collections.abc import Callable

import against_lammps
import numpy as np
from numba import njit
from scipy import linalg

from nessflow.arrays import Array
from nessflow.estimators.control_variate import controlled_mean
from nessflow.simulation.recording import CONTROLS

BATHS, REPLICAS, BLOCKS, BLOCK_TIME = (1.0, 1.1), 64, 4, 2000
FLUX, HEAT, KINETIC, MARTINGALE, SQUARED_FORCE = 0, 1, 3, 5, 6  # rows of the sums


@njit(error_model="numpy")
def lennard_jones(x: float) -> float:
    s = 1 / (2 + x)
    return 9.6 * s**7 * (1 - s**6)


def fpu(beta: float) -> Callable[[float], float]:
    return njit(lambda x: x + beta * x**3)


# Each chain's tension, sites, time step and potential. `confined` is the shipped one.
CHAINS = {
    "confined": (lennard_jones, 256, 0.004, {"kind": "lennard_jones"}),
    **{
        f"FPU, beta = {beta}": (fpu(beta), 32, 0.02, {"kind": "fpu", "beta": beta})
        for beta in (1.0, 0.1, 0.01)
    },
}


@njit(error_model="numpy", fastmath=True)
def block_means(
    slope: Callable[[float], float],
    state: Array,
    baths: tuple[float, float],
    gradient: Array,
    dt: float,
    steps: int,
    random: np.random.Generator,
) -> Array:
    """Advance (q, p), each of shape (sites + 2, replicas), and average each row of the sums."""
    q, p, sites, decay = state[0], state[1], state.shape[1] - 2, np.exp(-dt)
    sums, tension, push = np.zeros((7, REPLICAS)), np.zeros_like(q), np.zeros((2, REPLICAS))
    for _ in range(steps):
        push[:] = 0
        for i in range(sites + 1):
            for r in range(REPLICAS):
                tension[i, r] = slope(q[i + 1, r] - q[i, r])
        for i in range(1, sites + 1):
            is_bulk, by_q, by_p = 1 < i < sites, gradient[:, i - 1], gradient[:, sites + i - 1]
            for r in range(REPLICAS):
                force = tension[i, r] - tension[i - 1, r]
                p[i, r] += dt / 2 * force
                sums[FLUX, r] += is_bulk * p[i, r] * tension[i, r] / (sites - 2)
                sums[SQUARED_FORCE, r] += force**2 / sites
                push[0, r] += by_q[0] * q[i, r] + by_p[0] * p[i, r]
                push[1, r] += by_q[1] * q[i, r] + by_p[1] * p[i, r]
        for side, i in enumerate((1, sites)):
            for r in range(REPLICAS):
                kick, old = np.sqrt(baths[side] * (1 - decay**2)) * random.normal(), p[i, r]
                p[i, r] = decay * old + kick
                sums[HEAT + side, r] += (p[i, r] ** 2 - old**2) / (2 * dt)
                sums[KINETIC + side, r] += (baths[side] - old**2) * (1 - decay**2) / (2 * dt)
                sums[MARTINGALE, r] += push[side, r] * kick / dt
        for i in range(1, sites + 1):
            for r in range(REPLICAS):
                p[i, r] += dt / 2 * (tension[i, r] - tension[i - 1, r])
                q[i, r] += dt * p[i, r]
    return sums / steps


def poisson_gradient(sites: int, k: float) -> Array:
    """∂Φ/∂p at the two baths as linear forms in (q, p), where -𝓛Φ = J_av in a harmonic chain."""
    one, above, ends = np.eye(sites), np.eye(sites, k=1), np.isin(range(sites), (0, sites - 1))
    drift = np.block([[0 * one, one], [k * (above + above.T - 2 * one), -np.diag(1.0 * ends)]])
    flux = np.block([[0 * one, 0 * one], [k * (above - one) * ~ends[:, None], 0 * one]])
    form = linalg.solve_continuous_lyapunov(drift.T, -(flux + flux.T) / (2 * (sites - 2)))
    return 2 * form[[sites, -1]]


def simulate(name: str, baths: tuple[float, float]) -> Array:
    """The means of shape (rows, replicas, BLOCKS), after one block that is dropped."""
    (slope, sites, dt, _), random = CHAINS[name], np.random.default_rng(1)
    state, gradient, means = np.zeros((2, sites + 2, REPLICAS)), np.zeros((2, 2 * sites)), []
    state[1, 1:-1] = random.normal(0, np.sqrt(np.mean(baths)), (sites, REPLICAS))
    for block in range(1 + BLOCKS):
        steps = round(BLOCK_TIME / dt)
        means.append(block_means(slope, state, baths, gradient, dt, steps, random))
        if block == 0:  # ⟨V''⟩ = ⟨F²⟩ / 2T
            gradient = poisson_gradient(sites, means[0][SQUARED_FORCE].mean() / sum(baths))
    return np.stack(means[1:], axis=-1)


def controlled(flux: Array, controls: list[Array]) -> Array:
    """Subtract the best multiples of the controls, as the other half of the replicas gives them."""
    table, result, halves = np.stack(controls, axis=-1), flux.copy(), (np.s_[::2], np.s_[1::2])
    for fitted, used in (halves, halves[::-1]):
        rows = table[fitted].reshape(-1, len(controls))
        weights = np.linalg.lstsq(rows - rows.mean(axis=0), flux[fitted].ravel())[0]
        result[used] -= table[used] @ weights
    return result


def by_nessflow(name: str) -> tuple[Array, Array]:
    """The direct and the controlled flux of REPLICAS runs, each of four replicas."""
    _, sites, dt, potential = CHAINS[name]
    system = {"sites": sites, "potential": potential, "boundary": "fixed", "spacing": 2}
    run = {"dt": dt, "duration": (1 + BLOCKS) * BLOCK_TIME, "fine_duration": 1}
    baths = dict(zip(("T_L", "T_R"), BATHS, strict=True))
    channels = against_lammps.simulate(system, run | {"replicas": 4 * REPLICAS}, baths).channels
    table = np.dstack(
        [channels["powers/J_av"][..., 0], *(channels[f"blocks/{c}"] for c in CONTROLS)]
    )
    runs = np.split(table[:, table.shape[1] // (1 + BLOCKS) :], REPLICAS)
    own = [controlled_mean(each[..., 0], each[..., 1:]).mean.value for each in runs]
    return np.mean(runs, axis=(1, 2))[:, 0], np.array(own)


def compare(name: str) -> None:
    means, twin = simulate(name, BATHS), simulate(name, (BATHS[0], BATHS[0]))
    flux, (left, right) = means[FLUX], means[HEAT : HEAT + 2]
    others = [flux + left, flux - right, left - means[KINETIC], right - means[KINETIC + 1]]
    methods = {
        "direct": (flux, 1),
        "coupled runs": (controlled(flux, [twin[FLUX]]), 2),
        "control variate": (controlled(flux, [means[MARTINGALE]]), 1),
        "mixed estimators": (controlled(flux, others), 1),
        "the last two together": (controlled(flux, [means[MARTINGALE], *others]), 1),
    }
    print(name)
    resampled = np.random.default_rng(2).integers(REPLICAS, size=(1000, REPLICAS))
    rows = {m: (flux.mean(axis=1), own.mean(axis=1), work) for m, (own, work) in methods.items()}
    for method, (direct, own, work) in (rows | {"nessflow": (*by_nessflow(name), 1)}).items():
        gains = direct[resampled].var(axis=1) / (work * own[resampled].var(axis=1))
        mean = f"{own.mean():.5f} ± {own.std(ddof=1) / np.sqrt(REPLICAS):.5f}"
        gain = f"{direct.var() / (work * own.var()):.2f} ± {gains.std():.2f}"
        print(f"  {method:22} flux {mean}, gain {gain}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        against_lammps.private_machine_code(folder)
        for chain in CHAINS:
            compare(chain)
