"""The particle systems beside LAMMPS on one core: time per particle and step, and their state.

The fluids are those of the examples, at their own size and at 4,000 particles. nessflow records
every channel every 0.02. LAMMPS records nothing while it is timed, and gets the better of its plain
and its `opt` pair style, and of several skins.
"""

import os
import tempfile
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from against_lammps import ROUNDS, open_lammps, private_machine_code, seconds, simulate

from nessflow.estimators.resampling import Groups

EXAMPLES = Path(__file__).parents[1] / "config" / "examples"
LARGE, PARTICLE_STEPS = 4000, 4_000_000
SKINS = (0.2, 0.3, 0.45, 0.6)
PIECES, DURATION = 16, 250  # of the runs that measure the state, after as long a transient


def start_lammps(system: dict[str, Any], T: float, dt: float, skin: float, suffix: str = "") -> Any:
    count, pair, mass = system["particles"], system["potential"], system.get("mass", 1)
    side, engine = (count / system["density"]) ** (1 / 3), open_lammps()
    gap = 0.77 * system["density"] ** (-1 / 3)
    if system["kind"] == "dpd":
        dynamics = f"""
            comm_modify vel yes
            pair_style dpd {T} {pair["cutoff"]} 1
            pair_coeff 1 1 {pair["a"]} {system["friction"]}
        """
    else:
        dynamics = f"""
            pair_style lj/cut{suffix} {pair["cutoff"]}
            pair_coeff 1 1 {pair["epsilon"]} {pair["sigma"]}
            compute_modify thermo_temp extra/dof 0
            fix bath all langevin {T} {T} {mass / system["friction"]} 1
        """
    engine.commands_string(f"""
        units lj
        region box block 0 {side} 0 {side} 0 {side}
        create_box 1 box
        create_atoms 1 random {count} 1 box overlap {gap} maxtry 1000
        mass 1 {mass}
        velocity all create {T} 1 dist gaussian
        neighbor {skin} bin
        neigh_modify every 1 delay 0 check yes
        fix move all nve
        {dynamics}
        timestep {dt}
        run 500
    """)
    assert engine.get_natoms() == count
    return engine


def compare_speed(system: dict[str, Any], T: float, dt: float) -> None:
    steps = PARTICLE_STEPS // system["particles"]
    suffixes = [""] if system["kind"] == "dpd" else ["", "/opt"]
    engines = [start_lammps(system, T, dt, *choice) for choice in product(SKINS, suffixes)]

    def theirs(engine: Any) -> float:
        return seconds(lambda: engine.command(f"run {steps} pre no post no")) / steps

    def ours() -> float:
        run, recordings = {"replicas": 1, "dt": dt, "duration": steps * dt}, []
        time = seconds(lambda: recordings.append(simulate(system, run, {"T": T})))
        return time / recordings[0].layout.schedule.steps

    best, _ = min(engines, key=theirs), ours()
    times = np.array([(theirs(best), ours()) for _ in range(ROUNDS)]).T * 1e9 / system["particles"]
    ratios = times[0] / times[1]
    print(
        f"  {system['particles']} particles: LAMMPS {np.median(times[0]):.0f} ns, nessflow "
        f"{np.median(times[1]):.0f} ns; ratio {np.median(ratios):.2f} "
        f"({ratios.min():.2f} to {ratios.max():.2f})"
    )


def compare_state(system: dict[str, Any], T: float, dt: float) -> None:
    engine, steps = start_lammps(system, T, dt, SKINS[2]), round(DURATION / dt)
    engine.commands_string(f"""
        reset_timestep 0
        fix mean all ave/time 10 {steps // 10} {steps} c_thermo_temp c_thermo_press
        run {steps}
    """)
    pieces = []
    for _ in range(PIECES):
        engine.command(f"run {steps} post no")
        pieces.append([engine.extract_fix("mean", 0, 1, index) for index in range(2)])
    run = {"replicas": 1, "dt": dt, "duration": (1 + PIECES) * DURATION}
    channels = simulate(system, run, {"T": T}).channels
    blocks = np.column_stack(
        [channels[f"blocks/{name}"][0] for name in ("temperature", "pressure")]
    )
    for name, series in {"LAMMPS": pieces, "nessflow": blocks[len(blocks) // PIECES :]}.items():
        state = Groups.of(np.array(series), PIECES).jackknife()
        T, P = (
            f"{value:.4f} ± {err:.4f}" for value, err in zip(state.value, state.err, strict=True)
        )
        print(f"  dt = {dt}, {name}: temperature {T}, pressure {P}")


if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        private_machine_code(folder)
        for name in ("langevin_particles", "dpd"):
            (study,) = yaml.safe_load((EXAMPLES / f"{name}.yaml").read_text())["studies"]
            system, T, dt = study["system"], study["cases"][0]["T"], study["run"]["dt"]
            print(name)
            for particles in (system["particles"], LARGE):
                compare_speed(system | {"particles": particles}, T, dt)
            for step in (dt, dt / 4) if name == "dpd" else (dt,):
                compare_state(system, T, step)
