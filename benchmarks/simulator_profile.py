"""Where the simulator's time goes, at the settings of the two shipped studies.

The loop is one piece of machine code, so its parts are found as differences. Sampling rarely leaves
the steps alone. Longer pieces of a chain leave the sweep over their sites, without their ends.
"""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from against_lammps import private_machine_code, seconds

from nessflow.config.load import load
from nessflow.config.runs import run_spec
from nessflow.config.steered import first_guess
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.runner import Simulation
from nessflow.simulation.schedule import Schedule

ROUNDS, STEPS, RARELY = 200, 10_000, 50  # the last is in steps for each sample


def parts(spec: RunSpec[Any]) -> dict[str, Callable[[], float]]:
    """Functions that each time one thing, in nanoseconds per site and step."""
    from nessflow.simulation.chain.loop import advance  # here, once Numba's cache is private
    from nessflow.simulation.simd.random import draw_normals

    def timed(steps: int, what: str, *, sites: int = 256, fine: int = 0) -> Callable[[], float]:
        count = STEPS // steps
        grid = Schedule(spec.schedule.dt, steps, count + 1, 1, 1, fine)
        system = replace(spec.system, sites=sites, boundary="fixed", spacing=2)
        run: Any = Simulation(
            replace(spec, schedule=grid, system=system), range(1024 // sites or 1)
        )
        run.compile()
        run._start(range(run.batch.width))
        b, buffers = run.batch, run.buffers
        draw_normals(b.generators, b.normals, count * (steps + 1))
        to, chunk = (
            b.reader.destination(buffers, (0, count)),
            (buffers.profile, b.normals, (0, count), None),
        )
        work = {
            "loop": lambda: advance(b.chain, b.state, b.timing, b.sums, b.log, to, *chunk),
            "normals": lambda: draw_normals(b.generators, b.normals, count * (steps + 1)),
        }[what]
        return lambda: seconds(work) * 1e9 / (STEPS * sites * b.width)

    usual = spec.schedule.steps_per_sample
    return {
        "rare": timed(RARELY, "loop"),
        "rare and long": timed(RARELY, "loop", sites=2048),
        "usual": timed(usual, "loop"),
        "fine": timed(usual, "loop", fine=1),
        "normals": timed(usual, "normals"),
    }


def profile(name: str, spec: RunSpec[Any]) -> None:
    timers = parts(spec)
    rounds = [[timer() for timer in timers.values()] for _ in range(ROUNDS)]
    t, steps = dict(zip(timers, np.median(rounds, axis=0), strict=True)), spec.schedule
    per_sample = (t["usual"] - t["rare"]) / (1 / steps.steps_per_sample - 1 / RARELY)
    ends, share = 2 * (t["rare"] - t["rare and long"]), steps.fine_blocks / steps.blocks
    shares = {
        "sweep over the sites": t["rare"] - per_sample / RARELY - ends,
        "baths and the ends of pieces": ends,
        "whole-step momenta, flux, profiles and block means": per_sample / steps.steps_per_sample,
        "normal numbers": t["normals"],
        "drifts and single samples": share * (t["fine"] - t["usual"]),
    }
    print(f"{name}: {sum(shares.values()):.3f} ns per site and step")
    for part, time in shares.items():
        print(f"  {time:.3f} ns, {time / sum(shares.values()):4.0%}  {part}")


if __name__ == "__main__":
    config = load(yaml.safe_load((Path(__file__).parents[1] / "config/config.yaml").read_text()))
    with tempfile.TemporaryDirectory() as folder:
        private_machine_code(folder)
        for study in config.studies:
            profile(study.name, run_spec(first_guess(study), study.cases[-2], seed=1))
