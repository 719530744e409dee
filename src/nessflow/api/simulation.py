"""The public function that simulates a chain and returns its trajectories."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from nessflow.api.display import StatusLine
from nessflow.api.inputs import as_config_data
from nessflow.api.results import States
from nessflow.config.checks import simulation_faults
from nessflow.config.fields import Fault
from nessflow.config.limits import excesses
from nessflow.config.load import ConfigError, load
from nessflow.config.model import Config, Study
from nessflow.config.runs import run_spec
from nessflow.errors import BlowUpError, NessflowError
from nessflow.pipeline.compiled import keeping_machine_code, machine_code_file
from nessflow.pipeline.identity import current_code
from nessflow.simulation.cost import in_bytes
from nessflow.simulation.footprint import bytes_per_replica
from nessflow.simulation.run_spec import RunSpec
from nessflow.steering.step import NO_BURST

SHARE_OF_MEMORY = 0.9  # of what is free, that a result may take
LIMITED = ("system.sites", "run.replicas", "run.duration")  # the other limits concern jobs
CONTROL_GROUPS = Path("/sys/fs/cgroup")  # where a container or a queue limits the memory


def simulate(
    system: Mapping[str, Any],
    *,
    T_L: float,
    T_R: float,
    dt: float,
    duration: float,
    sample_every: float | None = None,
    replicas: int = 1,
    burn_in: float = 0.0,
    seed: int = 1,
) -> States:
    """Simulate a chain between two Langevin baths, and return its displacements and momenta.

    This is the workflow's simulator, and the same numbers give the same trajectories as there. The
    chain starts at the time 0 on its lattice, with momenta at the mean of the baths' temperatures.
    A ring, with `boundary: periodic`, takes one temperature as both, and starts in equilibrium.
    Nothing is cached or tested for a steady state, so give a `burn_in` for the transient.

    The first call for a kind of potential compiles the simulator, in about ten seconds. A call that
    lasts longer than two seconds shows its progress.

    Parameters
    ----------
    system
        A chain, with the keys of a study's `system` in config/README.md.
    T_L, T_R
        The temperatures of the left and the right bath.
    dt
        The time step.
    duration
        The time for which states are kept.
    sample_every
        The time between the states, a multiple of `dt`. By default, the one nearest to 0.02.
    replicas
        The number of independent runs. Up to 16 short chains take the time of one.
    burn_in
        A time to simulate before that, of which nothing is kept.
    seed
        With the temperatures, the number of sites and a replica's index, this fixes its noise.

    Returns
    -------
    States
        The times `t`, and `q` and `p` of shape (replicas, times, sites).

    Raises
    ------
    NessflowError
        If an argument is wrong, or the result would not fit in memory; both before any work starts.
        Also if `dt` is so long that the run blows up.

    Examples
    --------
    At equal temperatures, every momentum has the variance m T:

    >>> import nessflow
    >>> chain = {"sites": 8, "potential": {"kind": "fpu"}, "boundary": "fixed"}
    >>> states = nessflow.simulate(
    ...     chain, T_L=2, T_R=2, replicas=16, dt=0.02, duration=4000, sample_every=0.5, burn_in=200
    ... )
    >>> states.p.shape
    (16, 8000, 8)
    >>> bool(abs(states.p.var() - 2) < 0.1)
    True
    """
    if not (isinstance(burn_in, int | float | np.number) and 0 <= burn_in < 1e100):
        raise NessflowError(f"`burn_in` is {burn_in!r}. Give a time from 0 up.")
    run = {"dt": dt, "duration": duration, "sample_every": sample_every, "replicas": replicas}
    study = {"name": "_", "system": as_config_data(system, "`system`"), "run": run}
    config = _checked({"seed": seed, "studies": [study | {"cases": [{"T_L": T_L, "T_R": T_R}]}]})
    spec, kept = _spec(config.studies[0], float(burn_in), config.seed)
    count = config.studies[0].choice.replicas
    _refuse_too_large(spec, count, len(kept))
    code = machine_code_file(_user_cache(), current_code(spec), spec, watched=True)
    with StatusLine() as status, keeping_machine_code(code):
        from nessflow.simulation.observables.states import StateRun  # it compiles code

        status.show("" if code.exists() else "Compiling the simulator for this kind of chain")
        (simulation := StateRun(spec, count, kept)).compile()
    with StatusLine() as status:
        try:
            for fraction in simulation.chunks():
                status.show_progress(fraction)
        except BlowUpError as error:
            raise BlowUpError(str(error).replace("run.dt", "`dt`")) from None
    times = spec.schedule.sample_time * (1 + np.arange(kept.start, kept.stop))
    masses = np.array([*map(spec.system.masses_of, range(count))])
    q, p = simulation.states
    return States(np.round(times, 12 - int(np.log10(times[-1]))), q, p, masses)


def _checked(config: dict[str, Any]) -> Config:
    """Validate the config that the arguments stand for. A fault names the argument."""
    try:
        return load(as_config_data(config, "An argument"), _faults)
    except ConfigError as error:
        faults = (f"{key}: {text}" for key, text in error.faults)
        within = r"^studies\[0\]\.(cases\[0\]\.|run\.)?|\brun\.(?=\w)"
        raise NessflowError("\n".join(re.sub(within, "", fault) for fault in faults)) from None


def _faults(config: Config) -> Iterator[Fault]:
    (study,) = config.studies
    if (kind := study.system.kind) != "chain":
        yield "system.kind", f"States are kept of the kind chain, not {kind}. Use nessflow.run."
    elif isinstance(study.system.sites, list):
        yield "system.sites", "Give one number. For several, call this in a loop."
    elif study.system.spec.is_ring and study.cases[0].T_L != study.cases[0].T_R:
        yield "T_R", "A ring has no baths, and so has one temperature. Give it as T_L and as T_R."
    elif missing := [key for key in ("dt", "duration", "replicas") if not getattr(study.run, key)]:
        yield missing[0], "This is required. Give a number."
    else:
        yield from simulation_faults(study) or (f for f in excesses([study]) if f[0] in LIMITED)


def _spec(study: Study, burn_in: float, seed: int) -> tuple[RunSpec[Any], range]:
    """Describe the whole run, and list the samples to keep."""
    step = study.choice.schedule.sample_time
    first, count = round(burn_in / step), int((study.run.duration or 0) / step + 1e-6)
    if not count:
        raise NessflowError(f"sample_every: {step:g} is longer than the duration. Lower it.")
    run = study.run.model_copy(update={"duration": (first + count) * step, "fine_duration": step})
    spec = run_spec(study.model_copy(update={"run": run}), study.cases[0], seed)
    return replace(spec, burst=NO_BURST), range(first, first + count)


def _refuse_too_large(spec: RunSpec[Any], replicas: int, times: int) -> None:
    size = spec.system.footprint(alone=spec.alone)
    result, free = 16 * replicas * times * size.sites, _free_memory()
    if result + replicas * bytes_per_replica(spec, size) + size.memory > SHARE_OF_MEMORY * free:
        raise NessflowError(
            f"q and p of {replicas:,} replicas × {times:,} times × {size.sites:,} sites would take "
            f"{in_bytes(result)}, and only {in_bytes(free)} of memory are free. Raise "
            "`sample_every`, or lower `duration` or `replicas`. nessflow.run analyses a long run "
            "without keeping its states."
        )


def _free_memory() -> int:
    """Give what is free on the machine, or what is left of any lower limit on this process."""
    free = [psutil.virtual_memory().available]
    with suppress(OSError):
        own = Path(Path("/proc/self/cgroup").read_text().rpartition("::/")[2].strip())
        for group in (own, *own.parents):
            with suppress(OSError, ValueError):  # it has no limit
                limit = int((CONTROL_GROUPS / group / "memory.max").read_text())
                free.append(limit - psutil.Process().memory_info().rss)
    return max(0, min(free))


def _user_cache() -> Path:
    """Name the folder for machine code, which is then compiled once for all of a user's work."""
    return Path(os.getenv("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "nessflow")  # noqa: PTH111
