"""Choose the atoms of a trajectory, in MDAnalysis's language."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.series.extras import optional
from nessflow.series.trajectory.frames import Frame

LAMMPS_DATA = (".data", ".lmp")
TO_ANGSTROM = {"gromacs": 10.0}  # MDAnalysis has every length in Å


def selected(first: Frame, select: str | None, topology: Path | None) -> tuple[Array, Array]:
    """Give the indices of the chosen atoms, and the type of each as far as it is known.

    Without a `topology`, a selection can use what the first frame says of its atoms.
    """
    count = first.atoms
    if not (select or topology):
        return np.arange(count), first.labels.get(
            "types", first.labels.get("names", np.zeros(count, str))
        )
    mda = optional("MDAnalysis", "`select` or `topology`")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it says what it guesses, which does not matter here
        universe = _from_topology(mda, topology) if topology else _from_labels(mda, first, count)
        if len(universe.atoms) != count:
            raise NessflowError(
                f"it has {count} atoms, and {topology} {len(universe.atoms)}. Name the `topology` "
                "of these atoms."
            )
        if first.positions is not None:
            universe.load_new(
                first.positions[None] * TO_ANGSTROM.get(first.units or "", 1), order="fac"
            )
        try:
            atoms = universe.select_atoms(select or "all")
        except AttributeError as error:
            raise NessflowError(
                "`select` asks for something that is not known of the atoms, such as their names. "
                "Give a `topology` that has it."
            ) from error
        except Exception as error:  # its parser raises many kinds
            raise NessflowError(f"`select` cannot be used ({error}). Correct it.") from error
    if not len(atoms):
        raise NessflowError("`select` names no atom. Correct it.")
    return atoms.indices, np.array(getattr(atoms, "types", [""] * len(atoms)), str)


def _from_topology(mda: Any, path: Path) -> Any:
    is_data = path.suffix in LAMMPS_DATA or path.name.startswith("data.")
    styles = [{"atom_style": "id type x y z"}, {"atom_style": "id type charge x y z"}] * is_data
    failure = None
    for options in ({}, *styles):
        try:
            return mda.Universe(str(path), **({"format": "DATA"} if is_data else {}), **options)
        except Exception as error:  # each of its readers has its own
            failure = failure or error
    reason = str(failure).strip().partition("\n")[0]
    raise NessflowError(
        f"MDAnalysis cannot read the `topology` {path} ({reason}). Try a .gro or .pdb file."
    )


def _from_labels(mda: Any, first: Frame, count: int) -> Any:
    labels = dict(first.labels)
    residues, places = np.unique(
        labels.pop("resids", np.ones(count)).astype(int), return_inverse=True
    )
    universe = mda.Universe.empty(
        count, len(residues), atom_resindex=places, residue_segindex=0 * residues
    )
    for name, values in (labels | {"resids": residues}).items():
        universe.add_TopologyAttr(name, values.tolist())
    if "names" in labels:
        universe.add_TopologyAttr("elements", labels["names"].tolist())
    return universe
