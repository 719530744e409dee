"""When two simulations are the same: the same version of the dynamics, and the same parameters.

The code of a simulation has several parts: the simulator, and each kind of potential and pinning.
`simulation/blessed.yaml` lists, for each part, the digests of the code that is known to realise
each version of its dynamics. A listed digest stands for its version. Any other, such as that of a
user's edit, stands only for itself, so the edited code never takes over older trajectories.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from nessflow.errors import NessflowError
from nessflow.pipeline import paths
from nessflow.pipeline.fingerprint import definition_digest, digest, modules_digest
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.schedule import Schedule
from nessflow.storage.parameters import FORMULA, as_plain, potential_kind
from nessflow.storage.shards import Code

FIRST_VERSION = 1
WITHOUT_PHYSICS = ("errors.py", "arrays.py")  # the simulators import these

Versions = Mapping[str, int | str]  # for each part of the code, its version or else its digest


def record_path() -> Path:
    """Locate the list of blessed code."""
    return paths.PACKAGE / "simulation" / "blessed.yaml"


def part_names(spec: RunSpec[Any]) -> dict[str, str]:
    """Name the parts of the code that a simulation runs.

    They are the `simulator`, the `potential`, any `onsite` one and those of any segments. Each gets
    the name that it has in the list of blessed code.
    """
    return {"simulator": spec.simulator} | {
        role: f"{type(each).__module__.removeprefix('nessflow.simulation.')}.{potential_kind(each)}"
        for role, each in _potentials(spec).items()
    }


def current_code(spec: RunSpec[Any]) -> Code:
    """Hash the code that would run a simulation today, for each of its `part_names`."""
    modules = (f"nessflow.simulation.{name}" for name in ("runner", spec.simulator))
    return {"simulator": modules_digest(modules, without=WITHOUT_PHYSICS)} | {
        role: _digest_of(each) for role, each in _potentials(spec).items()
    }


def identity(spec: RunSpec[Any], versions: Versions) -> str:
    """Hash the physics of a simulation.

    Two simulations get the same digest if their replicas can stand in for each other. Parameters at
    their default do not count, and nor does `alone`.
    """
    return digest([versions, as_plain(replace(spec, alone=False), defaults=False)])


def process(spec: RunSpec[Any], versions: Versions) -> str:
    """Hash the physics of a simulation, without its length, its grid of blocks and its burst.

    A run has the same digest as any longer one that could go on from it.
    """
    steps = Schedule(spec.schedule.dt, spec.schedule.steps_per_sample, 0, 0, 0, 0)
    return identity(replace(spec, schedule=steps, burst=None), versions)


class BlessedCode:
    """The list of blessed code. `digests` holds it by the name of a part, and then by version."""

    def __init__(self) -> None:
        try:
            self.digests: dict[str, dict[int, list[str]]] = {
                part: {int(version): [*listed] for version, listed in versions.items()}
                for part, versions in yaml.safe_load(record_path().read_bytes()).items()
            }
        except (OSError, yaml.YAMLError, AttributeError, TypeError, ValueError) as error:
            raise NessflowError(
                f"{record_path()} is missing or damaged. Restore it, for instance from git."
            ) from error

    def declared(self, spec: RunSpec[Any]) -> dict[str, int]:
        """Give the newest version of each part of a simulation's code."""
        parts = part_names(spec).items()
        return {role: max(self.digests.get(part, [FIRST_VERSION])) for role, part in parts}

    def versions(self, spec: RunSpec[Any], code: Code | None) -> Versions:
        """Tell which dynamics some code realises. None is the code of a release up to 0.2.0."""
        found: dict[str, int | str] = {}
        for role, part in part_names(spec).items():
            if code is None:
                found[role] = FIRST_VERSION
            else:
                known = self.digests.get(part, {}).items()
                listing = [version for version, digests in known if code[role] in digests]
                found[role] = max(listing) if listing else code[role]
        return found


def _potentials(spec: RunSpec[Any]) -> dict[str, Any]:
    found = {"potential": spec.system.potential, "onsite": spec.system.onsite}
    for segment in spec.system.segments:
        for each in filter(None, (segment.potential, segment.onsite)):
            found[f"segment with {potential_kind(each)}"] = each
    return {role: potential for role, potential in found.items() if potential}


def _digest_of(potential: Any) -> str:
    """A formula is among the parameters, so its code is the module that compiles it."""
    kind = type(potential)
    if potential_kind(potential) == FORMULA:
        return modules_digest([kind.__module__], without=WITHOUT_PHYSICS)
    return definition_digest(kind.__module__, kind.__name__, without=WITHOUT_PHYSICS)
