"""What today's simulators have to reproduce before `make bless` vouches for them.

`tests/reference/` holds a short trajectory of every system and potential, and a table of each
potential over a wider range than those reach. Blessing adds what is missing there. It replaces a
reference only when the version of its dynamics has been raised.
"""

import json
from dataclasses import replace

import numpy as np

from configs import ROOT
from nessflow.config.model import Study
from nessflow.config.runs import run_spec
from nessflow.pipeline.identity import BlessedCode, part_names
from nessflow.simulation.particles.potentials import PAIRS
from nessflow.simulation.potentials import BONDS, ONSITE
from nessflow.simulation.run_spec import Perturbation
from nessflow.storage.shards import Header

FOLDER = ROOT / "tests" / "reference"
TABLES = FOLDER / "potentials.json"
REPLICAS = range(1, 3)

FPU, HARMONIC, LENNARD_JONES = ({"kind": kind} for kind in ("fpu", "harmonic", "lennard_jones"))
STIFF = HARMONIC | {"k": 2500}  # enough for a burst, and without the chaos that would part two runs
CHAIN = {"sites": 5, "spacing": 1.2, "friction": 0.7, "boundary": "fixed"}
RING = {"sites": 5, "potential": HARMONIC, "boundary": "periodic"}
LATTICE = {"kind": "lattice", "sites": 3, "width": 3, "potential": FPU, "onsite": HARMONIC}
GRAPH = {
    "kind": "graph",
    "edges": [[0, 1], [1, 2], [2, 3], [3, 0], [2, 4]],
    "masses": [1, 1.5, 0.8, 2, 1],
    "baths": [
        {"site": 0, "temperature": "T_L"},
        {"site": 1, "temperature": "T_R", "friction": 0.5},
        {"site": 4, "temperature": "T_R", "friction": 2},
    ],
    "potential": FPU,
}
FLUID = {"particles": 32, "density": 0.25, "mass": 2, "friction": 3}
DPD = {"kind": "dpd", "particles": 24, "density": 3, "potential": {"kind": "soft"}}
BROKEN = {"potential": LENNARD_JONES, "spacing": 2.4, "boundary": "free"}
FORMULA = {
    "kind": "formula",
    "energy": "k*x**2/2 + b*x**6/6 + (1 - cos(x))*exp(-r)",
    "k": 1,
    "b": 2,
}
# Between them, these two have all that a chain can have. Other tests share their compiled loops.
JUNCTION = {
    "spacing": 1.2,
    "friction": [0.5, 2],
    "boundary": "fixed",
    "masses": {"uniform": [0.5, 1.5]},
    "segments": [
        {"sites": 61, "potential": FPU | {"alpha": 0.3}, "masses": {"pattern": [1, 2, 3]}},
        {"sites": 1, "potential": FPU | {"k": 0.2}, "onsite": {"kind": "frenkel_kontorova"}},
        {"sites": 69, "potential": FORMULA, "onsite": {"kind": "frenkel_kontorova", "k": 3}},
    ],
}
NOISY = {
    "boundary": "fixed",
    "friction": [0.5, 2],
    "masses": {"pattern": [1, 2]},
    "bulk_noise": {"flips": 0.2, "swaps": 1},
    "segments": [
        {"sites": 4, "potential": HARMONIC},
        {"sites": 5, "potential": HARMONIC | {"k": 0.3}},
    ],
}


def _spec(system, **run):
    times = {"dt": 0.002, "sample_every": 0.02, "duration": 0.6, "fine_duration": 0.3}
    has_one = "particles" in system or system.get("boundary") == "periodic"
    baths = {"T": 1.5} if has_one else {"T_L": 1, "T_R": 3}
    study = Study(name="_", system=system, run={"replicas": 3} | times | run, cases=[baths])
    return run_spec(study, study.cases[0], seed=1)


def _stepped(kind, bath):
    spec = _spec(CHAIN | {"potential": FPU}, precision="double")
    return replace(spec, perturbation=Perturbation(kind, 0.2, bath, 4))


def needed():
    """The simulations that need a reference, by name. A new potential gets one by itself."""
    pinned = CHAIN | {"potential": HARMONIC, "boundary": "free"}
    lennard_jones = CHAIN | {"potential": LENNARD_JONES}
    fluids = {
        kind: FLUID | {"kind": "langevin_particles", "potential": {"kind": kind}} for kind in PAIRS
    }
    return {
        **{f"chain_{kind}": _spec(CHAIN | {"potential": {"kind": kind}}) for kind in BONDS},
        **{f"chain_pinned_{kind}": _spec(pinned | {"onsite": {"kind": kind}}) for kind in ONSITE},
        **{f"fluid_{kind}": _spec(system) for kind, system in fluids.items()},
        "chain_defaults": _spec({"sites": 4, "potential": FPU}),
        "chain_double": _spec(lennard_jones, precision="double"),
        "chain_euler": _spec(lennard_jones, integrator="euler_maruyama"),
        "chain_in_pieces": _spec(CHAIN | {"potential": FPU, "sites": 131}),
        "chain_alone": _spec(CHAIN | {"potential": FPU, "sites": 35}, replicas=1),
        "chain_burst": _spec(CHAIN | {"potential": STIFF}, duration=400, precision="double"),
        "chain_broken": _spec(CHAIN | BROKEN),
        "chain_junction": _spec(JUNCTION, precision="double"),
        "chain_noisy": _spec(NOISY, duration=3),
        "chain_pressed": _spec({"sites": 5, "potential": LENNARD_JONES, "pressure": 0.7}),
        "chain_turned": _spec({"sites": 5, "potential": {"kind": "rotor"}, "torque": [0.2, -1]}),
        "ring": _spec(RING | {"sites": 67, "potential": FPU | {"alpha": 2}, "pressure": 1}),
        "ring_pinned": _spec(
            RING | {"onsite": HARMONIC, "bulk_noise": {"flips": 0.5}}, precision="double"
        ),
        "lattice": _spec(LATTICE),
        "lattice_walls": _spec(LATTICE | {"boundary": "fixed", "sides": "fixed", "masses": 2}),
        "lattice_broken": _spec(
            LATTICE | BROKEN | {"onsite": None, "components": 1, "sides": "free"}
        ),
        "graph": _spec(GRAPH),
        "nose_hoover": _spec(
            {"kind": "nose_hoover", "sites": 4, "potential": FPU, "response_time": 0.7}
        ),
        "step_in_force": _stepped("force", "left"),
        "step_in_temperature": _stepped("temperature", "right"),
        "dpd": _spec(DPD),
        "dpd_plane": _spec(DPD | {"dimensions": 2, "mass": 2, "friction": 3}),
    }


def stored():
    """The reference trajectories of the current versions of the dynamics, by name."""
    blessed, headers = BlessedCode(), {p: Header.read(p) for p in sorted(FOLDER.glob("*.npz"))}

    def is_current(header):
        versions = blessed.versions(header.spec, header.code)
        declared = blessed.declared(header.spec)
        return not any(type(v) is int and v < declared[role] for role, v in versions.items())

    return {path.stem: path for path, header in headers.items() if is_current(header)}


def potentials():
    """Each potential, by its name in the list of blessed code and the version of its dynamics."""
    blessed = BlessedCode()
    return {
        f"{name}, version {blessed.declared(spec)[role]}": type(getattr(spec.system, role))
        for spec in needed().values()
        for role, name in part_names(spec).items()
        if role in ("potential", "onsite")  # the references of a formula are its trajectories
    }


def stored_tables():
    return json.loads(TABLES.read_text())


def tabulate(kind, parameters=None):
    """Each method of a potential, by default with parameters that are all different."""
    parameters = parameters or {name: 0.9 + i / 4 for i, name in enumerate(kind._fields)}
    potential, lengths = kind(**parameters), np.geomspace(0.5, 12, 12).tolist()
    bonds, squares = tuple((r - 1.2, r) for r in lengths), tuple((r * r,) for r in lengths)
    arguments = dict.fromkeys(("energy", "slope", "curvature", "is_broken"), bonds)
    arguments |= dict.fromkeys(("pair_energy", "slope_per_length"), squares)
    return {"parameters": parameters} | {
        name: [float(f"{getattr(potential, name)(*given):.12g}") for given in each]
        for name, each in arguments.items()
        if hasattr(kind, name)
    }
