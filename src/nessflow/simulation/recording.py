"""What a simulation, or an imported series, hands to the analysis.

A recording is a set of named arrays, its channels. The first axis of each is the replica. With u
an observable, and with blocks, segments and the fine period as in `schedule.py`:

    powers/u    (replicas, blocks, 4)        block means of u, u², u³ and u⁴
    origin/u    (replicas, blocks)           imported series only: subtracted from u in `powers`
    blocks/*    (replicas, blocks)           heat_L, heat_R (power taken from each bath),
                                             energy_error (power that the integrator added),
                                             apart (true if a bond was seen to be broken),
                                             widest (the largest stretch; older shards lack it),
                                             and the monitors, taken at the end of each block
    blocks/control_*                         of a chain: a variable next to a bath times that
                                             bath's next noise, whose mean is 0; see `CONTROLS`
    fine/u      (replicas, samples)          u at each sample of the fine period
    drift/u     (replicas, samples)          𝒦u at the same times; absent in an imported series
    noise/u     (replicas, samples)          ∇u·σ dW summed over the interval that ends at the
                                             sample; absent where it is zero
    profile/*   (replicas, segments, sites)  segment means of p/√m, p2 (its square) and flux
    profile/look_*                           of a chain: sums over the segment's looks, divided by
                                             its number of samples; see `LOOKS`
    modes/spectra (replicas, modes, lags, 2, wavenumbers)  of a ring: sums over pairs of frames of
                                             φ(k, t) φ(k, 0)* for k > 0, as real and imaginary part
    modes/totals  (replicas, modes, lags, 3) the same for k = 0, and the sums of its two factors
    modes/counts  (replicas, lags)           the number of those pairs
    burst/*     (replicas, samples)          fine/u, drift/u and noise/u of the burst, if any

A system's capabilities say which of these it has (see `system.py`). Without heat baths, its
`blocks/` are the block means of its monitors, among them its temperature. A shard lacks any channel
that was added to the simulator after its run began.
"""

from collections.abc import Container, Mapping
from dataclasses import dataclass, replace

from nessflow.arrays import Array
from nessflow.simulation.schedule import Schedule

READINGS = ("fine", "drift", "noise")  # an observable u, its drift 𝒦u and its noise increment dM
HEATING = "noise/heating of "  # and a formula's name: the strength of its noise, if that varies
WORKS = ("blocks/work_L", "blocks/work_R")  # the power of the torque on each end of a chain
# For each bath: the momenta of its site and the next, the tensions of its site's two bonds, and 1.
CONTROLS = tuple(f"control_{side}{index}" for side in "LR" for index in range(5))
# Measured only every `samples_per_look`: a bond's stretch and -V', and (p/√m)² and (p/√m)⁴.
LOOKS = tuple(f"profile/look_{name}" for name in ("stretch", "pressure", "p2", "p4"))


@dataclass(frozen=True)
class OwnFormula:
    """A function of a chain's state that a study wants recorded. See `observables/`."""

    name: str
    text: str
    power: int = 1  # to which the formula is raised
    has_terms: bool = True  # whether its drift and its noise are recorded too


@dataclass(frozen=True)
class Layout:
    """What the analysis has to know about a system."""

    schedule: Schedule
    observables: tuple[str, ...]  # the names u in channels such as fine/u
    flux: str | None  # the name of the observable that is the heat flux from right to left
    monitors: tuple[str, ...]  # the block channels that must not drift in a steady state
    size: float  # κ = size · flux / ΔT
    reach: int | None = None  # the number of sites from bath to bath; None for the profile's length
    burst: Schedule | None = None  # the time grid of the burst, if one was recorded
    probes: tuple[str, ...] = ()  # further `blocks/` and `profile/` channels, all of them means

    def limited_to(self, channels: Container[str]) -> "Layout":
        """Drop the observables and probes that are not among these channels."""
        return replace(
            self,
            observables=tuple(u for u in self.observables if f"fine/{u}" in channels),
            probes=tuple(probe for probe in self.probes if probe in channels),
        )


@dataclass(frozen=True)
class Recording:
    """The result of a simulation: its channels, and the layout that describes them."""

    layout: Layout
    channels: Mapping[str, Array]  # by name, as listed in the module's docstring
