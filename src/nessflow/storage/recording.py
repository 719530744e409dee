"""What a system hands to the analysis, and how a shard of it is stored (format 1).

A shard is a NumPy .npz file: `layout.json`, and one array per channel whose first axis is the
replica. With u an observable:

    powers/u    (replicas, blocks, 4)        block means of u, u², u³ and u⁴
    origin/u    (replicas, blocks)           of an imported series: these powers count from here
    blocks/*    (replicas, blocks)           heat_L, heat_R (power taken from each bath),
                                             energy_error (power that the integrator added),
                                             apart (true where it was seen to have come apart),
                                             widest (the largest stretch; older shards lack it),
                                             and the monitors, taken at the end of each block
    fine/u      (replicas, samples)          u at each sample of the fine stretch
    drift/u     (replicas, samples)          𝒦u at the same times; absent in an imported series
    noise/u     (replicas, samples)          ∇u·σ dW summed over the interval that ends at the
                                             sample; absent where it is zero
    profile/*   (replicas, segments, sites)  segment means of p, p2 (its square) and flux

A system without a flux has no profiles. Its `blocks/` are the block means of its monitors, among
them its temperature.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.schedule import Schedule
from nessflow.storage import archive
from nessflow.version import VERSION

FORMAT = 1


@dataclass(frozen=True)
class Layout:
    """What the analysis has to know about a system."""

    schedule: Schedule
    observables: tuple[str, ...]
    flux: str | None  # the observable that is the heat flux from right to left, if there is one
    monitors: tuple[str, ...]  # block channels that cannot drift in a steady state
    size: float  # κ = size · flux / ΔT
    reach: int | None = None  # sites between the baths, if not those of the profile


@dataclass(frozen=True)
class Recording:
    layout: Layout
    channels: Mapping[str, Array]


def shard_members(recording: Recording, parameters: Mapping[str, Any]) -> dict[str, Any]:
    header = {"format": FORMAT, "version": VERSION, "parameters": parameters}
    arrays = {f"{name}.npy": values for name, values in recording.channels.items()}
    return {"layout.json": header | asdict(recording.layout)} | arrays


def write_shard(path: Path, recording: Recording, parameters: Mapping[str, Any]) -> None:
    archive.write(path, shard_members(recording, parameters))


def read_layout(path: Path) -> Layout:
    stored = archive.read(path, "layout.json")
    if stored["format"] > FORMAT:
        raise NessflowError(
            f"{path} was written by nessflow {stored['version']}. Upgrade to read it."
        )
    return Layout(
        schedule=Schedule(**stored["schedule"]),
        observables=tuple(stored["observables"]),
        flux=stored["flux"],
        monitors=tuple(stored["monitors"]),
        size=stored["size"],
        reach=stored.get("reach"),
    )


def read_parameters(path: Path) -> dict[str, Any]:
    return dict(archive.read(path, "layout.json")["parameters"])


def count_replicas(path: Path) -> int:
    return len(range(*read_parameters(path)["replicas"]))
