"""The files that hold trajectories: shards (format 1) and checkpoints.

A shard holds some replicas of one case. It is a NumPy .npz file with one array for each channel of
a `Recording`, and `layout.json`. That member holds the format, the `Layout`, the `parameters` of
the simulation with its `replicas`, and the digests of the `code` that ran.

A checkpoint is a zip file with the arrays of `Simulation.snapshot`. Its `layout.json` lacks only
the `Layout`.

The end state of a shard, from which a longer run goes on, is a zip file of the same form and name
in the folder `END_STATES`, with the arrays of `Simulation.end_states`.

Releases up to 0.2.0 stored no `code`, and no `layout.json` in a checkpoint.
`pipeline/released.py` recognises their files.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.simulation.burst import BURST
from nessflow.simulation.continuation import FinishedRun
from nessflow.simulation.recording import Layout, Recording
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.schedule import Schedule
from nessflow.storage import archive
from nessflow.storage.parameters import as_plain, spec_from_plain
from nessflow.version import VERSION

FORMAT = 1
HEADER = "layout.json"
END_STATES = "end_states"

Code = Mapping[str, str]  # the digests of the `simulator`, its `potential` and any `onsite` one


@dataclass(frozen=True)
class Header:
    """What a file says of the trajectories in it."""

    parameters: Mapping[str, Any]  # as they are stored, with the `replicas`
    code: Code | None = None

    @classmethod
    def of(cls, spec: RunSpec[Any], replicas: range, code: Code | None = None) -> Self:
        """Describe these replicas of a simulation."""
        given = {name: value for name, value in as_plain(spec).items() if value is not None}
        return cls(given | {"replicas": [replicas.start, replicas.stop]}, code)

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read the header of a shard, or of a checkpoint that has one."""
        stored = _read_header(path)
        return cls(stored["parameters"], stored.get("code"))

    @property
    def replicas(self) -> range:
        """The indices of the replicas."""
        return range(*self.parameters["replicas"])

    @property
    def spec(self) -> RunSpec[Any] | None:
        """The parameters of the simulation, or None for an imported series."""
        given = {name: value for name, value in self.parameters.items() if name != "replicas"}
        return spec_from_plain(given) if "system" in given else None


def shard_members(recording: Recording, header: Header) -> dict[str, Any]:
    """Lay a recording out as the members of a shard."""
    return {HEADER: _plain(header) | asdict(recording.layout)} | _arrays(recording.channels)


def write_shard(path: Path, recording: Recording, header: Header) -> None:
    """Write a shard atomically."""
    archive.write(path, shard_members(recording, header))


def write_checkpoint(path: Path, snapshot: Mapping[str, Array], header: Header) -> None:
    """Write a `Simulation.snapshot`, or the `end_states` of a finished run, atomically."""
    archive.write(path, {HEADER: _plain(header)} | _arrays(snapshot))


def read_arrays(path: Path) -> dict[str, Array]:
    """Read the channels of a shard, or the snapshot in a checkpoint."""
    members = archive.read_all(path).items()
    return {name.removesuffix(".npy"): values for name, values in members if name != HEADER}


def end_state_file(shard: Path) -> Path:
    """Name the file with the last state of a shard's replicas."""
    return shard.parents[1] / END_STATES / f"{shard.stem}.zip"


def read_finished(shard: Path) -> FinishedRun:
    """Read all that a longer run needs of a shard."""
    recording = Recording(read_layout(shard), read_arrays(shard))
    return FinishedRun(Header.read(shard).replicas, recording, read_arrays(end_state_file(shard)))


def count_finished(checkpoint: Path) -> int:
    """Count the replicas of a checkpoint that had run to the end, without reading its state."""
    return int(archive.read(checkpoint, "position.npy")[0])


def has_burst(path: Path) -> bool:
    """Tell whether a file holds a burst. Those of releases up to 0.2.0 do not."""
    return any(name.startswith(BURST) for name in archive.names(path))


def read_layout(path: Path) -> Layout:
    """Read what the analysis has to know about the system in a shard."""
    stored = _read_header(path)
    return Layout(
        schedule=Schedule(**stored["schedule"]),
        observables=tuple(stored["observables"]),
        flux=stored["flux"],
        monitors=tuple(stored["monitors"]),
        size=stored["size"],
        reach=stored.get("reach"),
        burst=Schedule(**stored["burst"]) if stored.get("burst") else None,
        probes=tuple(stored.get("probes", ())),
    )


def _read_header(path: Path) -> dict[str, Any]:
    stored = archive.read(path, HEADER)
    if stored["format"] > FORMAT:
        raise NessflowError(
            f"{path} was written by nessflow {stored['version']}. Upgrade to read it."
        )
    return dict(stored)


def _plain(header: Header) -> dict[str, Any]:
    return {"format": FORMAT, "version": VERSION} | asdict(header)


def _arrays(arrays: Mapping[str, Array]) -> dict[str, Array]:
    return {f"{name}.npy": values for name, values in arrays.items()}
