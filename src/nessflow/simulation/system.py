"""What a system can have. Stages and the plan ask for these capabilities, and never for a kind.

Each kind of system is a frozen dataclass that extends `System`, and overrides what it has. `System`
itself has nothing, and so stands for the unknown system behind an imported series.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

from nessflow.arrays import Array

NOT_HARMONIC = "not all of its forces are harmonic"
ENERGY_AND_SHAPE = ("blocks/energy", "blocks/length", "blocks/widest", "blocks/apart")


@dataclass(frozen=True)
class Axis:
    """The row of places from the left bath to the right one, along which a bulk κ is fitted."""

    lengths: Sequence[int]  # of its segments, in sites
    spacing: float
    periods: Sequence[int] = ()  # of each segment's pattern of masses
    is_anomalous: bool = False  # whether theory expects its bulk κ to grow with its length


@dataclass(frozen=True)
class EndBaths:
    """A Langevin bath on each of the two end sites, whose momenta are p_L and p_R."""

    sites: int  # from one to the other, including both
    frictions: tuple[float, float]
    masses: Callable[[int], Array]  # of the two sites, in the replica with this index


@dataclass(frozen=True)
class Disorder:
    """Which random masses each replica gets. One set of them is a *realisation*."""

    seed: int
    cycle: int | None = None  # replica r has realisation r % cycle; by default each has its own


@dataclass(frozen=True)
class BulkNoise:
    """The rates of the random jumps of the momenta, which conserve the energy.

    The recorded drifts and noises leave these jumps out.
    """

    flips: float = 0.0  # of each site's velocity
    swaps: float = 0.0  # of the momenta of each pair of neighbours


@dataclass(frozen=True)
class Footprint:
    """Roughly how large a system is to simulate and to store."""

    sites: int
    work: float  # of a replica's step, counted in sites of a chain in mixed precision
    at_once: int  # the replicas that run side by side
    places: int  # of the profile
    memory: float  # bytes of the running replicas
    channels: int = 10  # of single samples
    components: int = 1  # of a site's displacement
    threads: int = 1  # the most that one job can use


class Part(Protocol):
    """Sites or particles that share their potentials."""

    @property
    def potential(self) -> Any:
        """That between two of them."""

    @property
    def onsite(self) -> Any:
        """That which pins each, or None."""


class System:
    """The capabilities of a system, each with the value that means it is absent."""

    kind: ClassVar[str]  # its name in the config and in stored files
    simulator: ClassVar[str]  # the module of `nessflow.simulation` that has its `batch_for`

    has_flux: ClassVar[bool] = False  # one of its observables is a heat flux
    has_heat_baths: ClassVar[bool] = False  # at T_L and T_R, and the heat of each is recorded
    has_profile: ClassVar[bool] = False  # of the temperature and the local flux
    # The loop of `chain/` offers mixed precision, Euler's method, and all lanes for one replica.
    has_fast_loop: ClassVar[bool] = False
    is_ring: ClassVar[bool] = False  # closed and without baths; its `modes/` are recorded
    # The channels that hold the state at the end of each block. All other `blocks/` are means.
    at_block_end: ClassVar[tuple[str, ...]] = ()

    potential: Any
    onsite: Any = None
    segments: Sequence[Part] = ()
    disorder: Disorder | None = None
    bulk_noise: BulkNoise | None = None

    @property
    def nonlinearity(self) -> str | None:
        """Why the exact solver cannot take it, even if its potentials are harmonic."""
        return NOT_HARMONIC

    @property
    def is_forced(self) -> bool:
        """Whether a force does work on it in a steady state. Its flux then gives no κ."""
        return False

    @property
    def parts(self) -> Sequence[Part]:
        """The segments, or the whole system as one."""
        return self.segments or (self,)

    @property
    def axis(self) -> Axis | None:
        """The direction of its profile, if that has one."""
        return None

    @property
    def end_baths(self) -> EndBaths | None:
        """Its baths, if each acts on a single site. Their power is then known at each sample."""
        return None

    @property
    def has_two_temperatures(self) -> bool:
        """Whether only baths at T_L and T_R drive it, as the fluctuation theorem assumes."""
        return self.has_heat_baths and not self.is_forced

    @property
    def loop_variant(self) -> list[Any]:
        """What its compiled loop depends on, other than its code and its precision."""
        return []

    def realisations(self, replicas: int) -> int:
        """Count the different sets of masses among the first replicas."""
        return min(replicas, self.disorder.cycle or replicas) if self.disorder else 1

    def masses_of(self, replica: int = 0) -> Array:
        """List the masses of a replica. Only a system with `disorder` is asked."""
        raise NotImplementedError

    def collision_frequency(self, energy: float) -> float:
        """Estimate the highest angular frequency at stretches that this energy can reach."""
        raise NotImplementedError

    def fastest_frequency(self, temperature: float) -> float:
        """Estimate the angular frequency that a burst has to resolve. At 0 there is no burst."""
        return 0.0

    def footprint(self, *, alone: bool = False) -> Footprint:
        """Estimate its size. `alone` is that of the `RunSpec`."""
        raise NotImplementedError
