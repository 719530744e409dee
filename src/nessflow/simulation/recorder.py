"""The compiled loop: integrate, and measure the chain after every sampling interval."""

from typing import Any, NamedTuple

from numba import njit

from nessflow.arrays import Array
from nessflow.simulation.integrators import euler_maruyama, settle, splitting
from nessflow.simulation.lane_math import inlined
from nessflow.simulation.lanes import WIDTH, double, rows, zero_like
from nessflow.simulation.state import LEFT, OBSERVABLES, RIGHT, Chain, State

POWERS = 4
LEDGER = ("heat_L", "heat_R", "energy", "length")
FINE_CHANNELS = (
    *(f"fine/{name}" for name in OBSERVABLES),
    *(f"drift/{name}" for name in OBSERVABLES),
    "noise/p_L",
    "noise/p_R",
)


class Clock(NamedTuple):
    dt: float
    steps_per_sample: int
    samples_per_block: int
    euler: bool


class Record(NamedTuple):
    """Where `advance` writes. Every array has a last axis of length WIDTH."""

    powers: Array  # (blocks, OBSERVABLES, POWERS): sums of u, u², u³, u⁴
    ledger: Array  # (blocks, LEDGER): heat during the block; energy and length at its end
    profile: Array  # (sites, 2): sums of p² and of the local flux, added to what is there
    fine: Array  # (samples, FINE_CHANNELS); no samples outside the fine stretch


@inlined
def _view(s: State) -> State:
    return State(
        rows(s.x), rows(s.shift), rows(s.p), rows(s.stretch), rows(s.length),
        rows(s.tension), rows(s.force), rows(s.heat), rows(s.noise), rows(s.normals),
    )  # fmt: skip


@inlined
def _energy(chain: Chain, s: State) -> Any:
    total = zero_like(s.x[0])
    for i in range(1, chain.sites + 1):
        total += 0.5 * double(s.p[i]) ** 2 + chain.onsite.energy(s.x[i], s.x[i])
    first = 0 if chain.walls else 1
    for i in range(first, chain.sites + 1 - first):
        stretch = s.x[i + 1] - s.x[i]
        total += chain.bond.energy(stretch, chain.spacing + stretch)
    return total


@inlined
def _observe(chain: Chain, s: State, profile: Any) -> tuple[Any, Any, Any, Any]:
    """The OBSERVABLES. Adds to the profile, where the last site uses the bond on its left."""
    n = chain.sites
    for i, bond in ((1, 1), (n, n - 1)):
        profile[2 * i - 2] += s.p[i] ** 2
        profile[2 * i - 1] += s.p[i] * s.tension[bond]
    total = zero_like(s.p[0])
    for i in range(2, n):
        momentum = s.p[i]
        flux = momentum * s.tension[i]
        profile[2 * i - 2] += momentum**2
        profile[2 * i - 1] += flux
        total += flux
    return total / (n - 2), s.p[1], s.p[n // 2 + 1], s.p[n]


@inlined
def _drifts(chain: Chain, s: State) -> tuple[Any, Any, Any, Any]:
    """𝒦u for the OBSERVABLES: their rate of change without the baths' noise."""
    n = chain.sites
    total = zero_like(s.p[0])
    for i in range(2, n):
        stiffness = chain.bond.curvature(s.stretch[i], s.length[i])
        total += s.force[i] * s.tension[i] + s.p[i] * stiffness * (s.p[i + 1] - s.p[i])
    left, right = s.force[1] - chain.friction * s.p[1], s.force[n] - chain.friction * s.p[n]
    return total / (n - 2), left, s.force[n // 2 + 1], right


@njit(cache=True, error_model="numpy")
def prepare(chain: Chain, state: State, energy: Array) -> None:
    """Compute the forces of a new state, and write its energy."""
    s = _view(state)
    settle(chain, s, 0.0)
    rows(energy)[0] = _energy(chain, s)


@njit(cache=True, error_model="numpy")
def advance(chain: Chain, state: State, clock: Clock, streams: Any, record: Record) -> None:
    """Run for as many blocks as `record` holds. `streams` has one generator for each lane."""
    s, normals = _view(state), state.normals
    for block in range(len(record.ledger)):
        powers = rows(record.powers[block])
        s.heat[LEFT] = s.heat[RIGHT] = 0.0
        for sample in range(clock.samples_per_block):
            for lane in range(WIDTH):
                stream = streams[lane]
                for draw in range(len(normals)):
                    normals[draw, lane] = stream.standard_normal()
            s.noise[LEFT] = s.noise[RIGHT] = 0.0
            if clock.euler:
                euler_maruyama(chain, s, clock.dt, clock.steps_per_sample)
            else:
                splitting(chain, s, clock.dt, clock.steps_per_sample)

            values = _observe(chain, s, rows(record.profile))
            for index, value in enumerate(values):
                u = double(value)
                for power, term in enumerate((u, u**2, u**3, u**4)):
                    powers[POWERS * index + power] += term
            if len(record.fine):
                fine = rows(record.fine[block * clock.samples_per_block + sample])
                for channel, value in enumerate(values + _drifts(chain, s)):
                    fine[channel] = value
                for side in (LEFT, RIGHT):
                    fine[2 * len(values) + side] = s.noise[side]

        ledger = rows(record.ledger[block])
        length = (chain.sites - 1) * chain.spacing + s.x[chain.sites] - s.x[1]
        for entry, value in enumerate((s.heat[LEFT], s.heat[RIGHT], _energy(chain, s), length)):
            ledger[entry] = value
