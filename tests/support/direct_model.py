"""The log and the profile of a model with a known coefficient: noisy diffusion between bins."""

import numpy as np
from scipy import constants as si
from scipy import linalg

from imports import rows_of

# In metal units. A bin is 5 Å long, has the cross-section 40 Å × 50 Å, and holds 400 atoms.
BINS, WIDTH, AREA, ATOMS, T, MASS = 40, 5.0, 2000.0, 400, 300.0, 40.0
BOLTZMANN, DT, BLOCK = si.k / si.eV, 0.002, 10_000
KAPPA, ETA = 1.5, 2e-3  # in SI units
PER_KAPPA, PER_ETA = 1e-22 / si.eV, 1e-18 / si.eV  # in eV/(ps Å K), and in eV ps/Å³
AMU = si.atomic_mass * 1e4 / si.eV  # in eV ps²/Å²
HEAT = (
    "region hot block INF INF INF INF 0 5 units box\nregion cold block INF INF INF INF {} {} "
    "units box\n"
)
EHEX = "fix hot all ehex 1 {rate} region hot\nfix cold all ehex 1 -{rate} region cold"


def diffused(random, conductances, sources, capacity, noise, blocks):
    """Block means on a ring of bins. Bond i joins i and i + 1, with a random flux of 2 G noise."""
    difference = np.roll(np.eye(len(sources)), 1, axis=1) - np.eye(len(sources))
    rates, modes = linalg.eigh(difference.T * conductances @ difference / capacity)
    is_free, step = rates < 1e-12, BLOCK * DT / 20
    decay = np.exp(-rates * step)
    target = np.where(is_free, 0, modes.T @ sources / capacity / np.where(is_free, 1, rates))
    kicks = np.sqrt(noise / capacity * (1 - decay**2) * ~is_free)
    state, states = 0 * rates, []
    for draw in random.normal(size=(20 * blocks, len(sources))):
        state = target + (state - target) * decay + kicks * draw
        states.append(modes @ state)
    return np.reshape(states, (blocks, 20, -1)).mean(axis=1)


def temperatures(random, power=4.0, blocks=100, bins=BINS, kappa=KAPPA, blocked=()):
    """The source is the first bin. The sink is the middle one, or the last if a bond is blocked."""
    sources = np.zeros(bins)
    sources[[0, -1 if blocked else bins // 2]] = power, -power
    bonds = np.ones(bins) * kappa * PER_KAPPA * AREA / WIDTH
    bonds[[*blocked]] = 0
    return T + diffused(random, bonds, sources, 3 * BOLTZMANN * ATOMS, BOLTZMANN * T**2, blocks)


def files(values, drive, tallies=None, name="temp", boundary="p p p", options="", mean=T):
    blocks, bins = values.shape
    steps, tallies = BLOCK * np.arange(blocks + 1), tallies or {}
    head = " ".join(["Step Temp", *tallies])
    log = f"""LAMMPS (2 Aug 2023)
units metal
boundary {boundary}
region box block 0 40 0 50 0 {bins * WIDTH} units box
create_box 1 box
Created orthogonal box = (0 0 0) to (40 50 {bins * WIDTH})
create_atoms 1 box
Created {bins * ATOMS} atoms
mass 1 {MASS}
timestep {DT}
fix 1 all nve
{drive}
compute slabs all chunk/atom bin/1d z lower {WIDTH} units box
fix profile all ave/chunk 10 1000 {BLOCK} slabs {name} file profile {options}
thermo_style custom {head.lower()}
run {steps[-1]}
Per MPI rank memory allocation
{head}
{rows_of(np.transpose([steps, 0 * steps + mean, *tallies.values()]))}\
Loop time of 1 on 1 procs for {steps[-1]} steps with {bins * ATOMS} atoms
"""
    profile = "# Chunk-averaged data for fix profile and group all\n"
    profile += f"# Timestep Number-of-chunks Total-count\n# Chunk Coord1 Ncount {name}\n"
    for step, row in zip(steps[1:], values, strict=True):
        table = np.c_[1 + np.arange(bins), WIDTH * (0.5 + np.arange(bins)), [ATOMS] * bins, row]
        profile += f"{step} {bins} {bins * ATOMS}\n{rows_of(table, 6)}"
    return {"log": log, "profile": profile}


def heated(values, power=4.0, sink=None, **options):
    start = WIDTH * (values.shape[1] // 2 if sink is None else sink)
    return files(values, HEAT.format(start, start + WIDTH) + EHEX.format(rate=power), **options)
