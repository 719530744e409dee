"""What nonlinear fluctuating hydrodynamics predicts of a ring, from its potential alone.

Stretch ℓ, momentum g and energy e are conserved, with the currents -u, P and u P, where u = g/m and
P = P(ℓ, e - m u²/2). The linearised equations have the speeds -c, 0 and c. Their normal modes φ,
scaled to unit variance, obey ∂ₜφₐ + ∂ₓ(cₐ φₐ + ⟨φ, Gᵃ φ⟩) = 0. See Spohn, arXiv:1305.6412.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum, auto
from typing import Any

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.simulation.chain.system import stiffest
from nessflow.simulation.potential_base import is_periodic
from nessflow.simulation.potentials import Toda
from nessflow.simulation.ring.gibbs import BondMeasure, bond_measure
from nessflow.simulation.ring.system import RingSystem
from nessflow.simulation.springs import spring_constant

MODES = ("stretch", "momentum", "energy", "sound", "heat")
NO_COUPLING = 1e-7  # times the speed of sound; a smaller one is rounding
NO_STRETCH = 1e-9  # likewise, times the spread of a stretch
SQUARE_OF_KPZ = 0.3898  # the integral of the square of the KPZ scaling function
VALID_SHARE = 0.8  # of the time until the sound peaks meet
MASS_SAMPLES = 64  # realisations, for the mean of random masses


class Conduction(StrEnum):
    """How κ depends on the length: not at all, as a power below 1, or in proportion."""

    NORMAL = auto()
    ANOMALOUS = auto()
    BALLISTIC = auto()
    OPEN = auto()


@dataclass(frozen=True)
class Exponents:
    """The powers of t in the peaks' widths and the currents' tails, and that of N in κ."""

    sound: float = math.nan
    heat: float = math.nan
    energy_current: float = math.nan
    momentum_current: float = math.nan
    kappa: float = math.nan


KPZ = Exponents(2 / 3, 3 / 5, -2 / 3, -3 / 5, 1 / 3)
EVEN = Exponents(1 / 2, 2 / 3, -1 / 2, kappa=1 / 2)
DIFFUSIVE = Exponents(heat=1 / 2, kappa=0)
INTEGRABLE = Exponents(energy_current=0, kappa=1)


@dataclass(frozen=True)
class Euler:
    """The linear and the quadratic terms of Euler's equations."""

    sound_speed: float  # in sites per unit time
    pressure_slopes: Array  # ∂P/∂ℓ and ∂P/∂e
    modes: Array  # by rows: sound that moves left, heat, and sound that moves right
    covariance: Array  # of ℓ, g and e at one site
    G111: float  # |G| of a sound mode with itself,
    G011: float  # and that by which a sound mode drives the heat mode


@dataclass(frozen=True)
class Prediction:
    """What is known of a ring at a temperature before it runs. Unknown numbers are NaN."""

    conduction: Conduction
    exponents: Exponents
    reason: str
    sites: int
    speed: float  # of sound; where there is none, a bound on that of the phonons
    modes: Mapping[str, Array]  # those of `MODES` that it has, each as its shares of ℓ, g and e
    pressure: float = 0.0  # with pinning, that of the bonds alone, which is only a first guess
    stretch: float = math.nan
    energy: float = math.nan  # per site
    variances: Mapping[str, float] = field(default_factory=dict)  # of the modes, where known
    euler: Euler | None = None  # if it has sound modes
    conserves_momentum: bool = False

    @property
    def meeting_time(self) -> float:
        """N/2c, when the two sound peaks meet. Later lags do not describe the infinite chain."""
        return self.sites / (2 * self.speed)

    @property
    def last_valid_lag(self) -> float:
        """A little less than that, since the peaks are wide and their flanks meet sooner."""
        return VALID_SHARE * self.meeting_time

    @property
    def has_decaying_current(self) -> bool:
        """Whether the correlation of its energy current is expected to decay to zero."""
        return self.conduction in (Conduction.NORMAL, Conduction.ANOMALOUS)

    @property
    def sound_scale(self) -> float:
        """λ in the KPZ peak's width (λ t)^(2/3)."""
        return 2 * 2**0.5 * self.euler.G111 if self.euler and self.exponents == KPZ else math.nan

    def energy_tail(self, t: Array, T: float) -> Array:
        """Give the energy current's correlation, c² T² ∫ f² dx over a KPZ sound peak f."""
        return (self.speed * T) ** 2 * SQUARE_OF_KPZ * (self.sound_scale * t) ** KPZ.energy_current

    def heat_scale(self, sound_scale: float) -> float:
        """Give λ in the Lévy peak's transform exp(-λ t |k|^(5/3)), for that λ of the sound peak."""
        if not self.euler:
            return math.nan
        constant = 4 * SQUARE_OF_KPZ * math.gamma(1 / 3) * math.cos(math.pi / 6)
        return constant * self.euler.G011**2 / (sound_scale**2 * self.speed) ** (1 / 3)


def euler_terms(bond: BondMeasure, T: float, mass: float) -> Euler:
    """Expand the currents to second order around equilibrium.

    The measure is exp(-θ · (x, e)) with θ = (P/T, 1/T). So the means of x and e have the
    derivatives -C and K by θ, their second and third cumulants, and P = θ₁/θ₂ follows by the chain
    rule.
    """
    P, gaps = bond.pressure, np.array([bond.x - bond.stretch, bond.energy - bond.mean(bond.energy)])
    C = np.einsum("cn,icn,jcn->ij", bond.weights, gaps, gaps) + np.diag([0, T**2 / 2])
    K = np.einsum("cn,icn,jcn,kcn->ijk", bond.weights, gaps, gaps, gaps)
    K[1, 1, 1] += T**3
    inverse = np.linalg.inv(C)
    by_stretch, by_energy = slopes = -inverse @ np.array([T, -P * T])
    curvature = inverse @ (T**2 * np.array([[0, -1], [-1, 2 * P]]) - K @ slopes) @ inverse
    c = math.sqrt((P * by_energy - by_stretch) / mass)

    # From here on the fields are in the order ℓ, g, e.
    static, hessians = np.diag([0, mass * T, 0.0]), np.zeros((3, 3, 3))
    static[::2, ::2], hessians[1, ::2, ::2], hessians[1, 1, 1] = C, curvature, -by_energy / mass
    hessians[2, 1, ::2] = hessians[2, ::2, 1] = slopes / mass
    R = np.array([[by_stretch, -c, by_energy], [P, 0, 1], [by_stretch, c, by_energy]])
    R /= np.sqrt(np.einsum("ai,ij,aj->a", R, static, R))[:, None]
    sound = np.linalg.inv(R)[:, 2]
    _, G011, G111 = np.abs(R @ (hessians @ sound @ sound)) / 2
    return Euler(c, slopes, R, static, G111 if NO_COUPLING * c < G111 else 0.0, G011)


def predict(ring: RingSystem, T: float) -> Prediction:
    """Find which fields a ring conserves, and what follows from that.

    Raises
    ------
    UnboundError
        If its bonds have no Gibbs measure.
    """
    masses = np.array([*map(ring.masses_of, range(MASS_SAMPLES if ring.disorder else 1))])
    found = _by_conserved_fields(ring, T, float(masses.mean()))
    has_flips = ring.bulk_noise and ring.bulk_noise.flips
    found = replace(found, conserves_momentum=not (ring.onsite or has_flips))
    springs = spring_constant(ring.potential, ring.spacing), spring_constant(ring.onsite, 0.0)
    is_toda = type(ring.potential) is Toda and not ring.onsite and not np.ptp(masses)
    if ring.bulk_noise or not (None not in springs or is_toda):
        return found
    if ring.disorder and not is_toda:
        reason = "random masses localise a harmonic ring's modes, which hydrodynamics leaves out"
        return replace(found, conduction=Conduction.OPEN, reason=reason, exponents=Exponents())
    reason = "Toda's ring is integrable" if is_toda else "a harmonic ring is integrable"
    return replace(found, conduction=Conduction.BALLISTIC, reason=reason, exponents=INTEGRABLE)


def _by_conserved_fields(ring: RingSystem, T: float, mass: float) -> Prediction:
    """Predict as if the ring conserved nothing but stretch, momentum and energy."""
    fields = dict(zip(MODES, np.eye(3), strict=False))
    potential: Any = ring.potential  # it is a tuple, and so can be hashed
    phonons = math.sqrt(stiffest(potential, ring.spacing, T) / mass)

    def normal(reason: str, *rest: Any, **state: Any) -> Prediction:
        return Prediction(Conduction.NORMAL, DIFFUSIVE, reason, ring.sites, *rest, **state)

    if is_periodic(ring.potential):
        del fields["stretch"]
    if ring.onsite:
        try:
            pressure = bond_measure(potential, ring.spacing, T, None).pressure
        except NessflowError:
            pressure = 0.0
        modes = fields | {"heat": np.array([pressure, 0, 1])}
        return normal("pinning destroys the momentum", phonons, modes, pressure)
    bond = bond_measure(potential, ring.spacing, T, ring.pressure)
    energy = T / 2 + bond.mean(bond.energy)
    if is_periodic(ring.potential):
        modes = fields | {"heat": fields["energy"]}
        return normal("rotors wind, and so carry no sound", phonons, modes, energy=energy)
    euler = euler_terms(bond, T, mass)
    variances = dict(zip(MODES, [*np.diag(euler.covariance), 1.0, 1.0], strict=True))
    speed, heat = euler.sound_speed, {"heat": euler.modes[1]}
    stretch = bond.stretch if abs(bond.stretch) > NO_STRETCH * bond.variance**0.5 else 0.0
    state = bond.pressure, stretch, energy, variances
    if ring.bulk_noise and ring.bulk_noise.flips:
        return normal("flips destroy the momentum", speed, fields | heat, *state)
    modes, exponents = fields | {"sound": euler.modes[2]} | heat, KPZ if euler.G111 else EVEN
    reason = "stretch, momentum and energy are conserved"
    return Prediction(
        Conduction.ANOMALOUS, exponents, reason, ring.sites, speed, modes, *state, euler
    )
