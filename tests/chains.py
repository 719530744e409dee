"""Short ways to simulate a chain in a test."""

from dataclasses import asdict

from nessflow.config.systems import Chain
from nessflow.estimators.resampling import Groups
from nessflow.schedule import Schedule
from nessflow.simulation.chain import batch_for
from nessflow.simulation.runs import Simulation


def run(potential, baths, *, dt, duration, replicas, sample_every=None, fine=None, **options):
    """`options` are keys of `system`, or parameters of the simulation."""
    keys = {key: options.pop(key) for key in list(options) if key in Chain.model_fields}
    system = Chain(**{"sites": 8, "boundary": "fixed", "potential": potential} | keys)
    schedule = Schedule.covering(
        dt=dt, sample_every=sample_every or dt, duration=duration, fine_duration=fine or dt * 1000
    )
    given = {"system": system.model_dump(), "schedule": asdict(schedule)}
    given |= {"T_L": baths[0], "T_R": baths[1], "initial_temperature": sum(baths) / 2}
    given |= {"seed": 1, "integrator": "splitting", "precision": "mixed", "alone": False} | options
    replicas = replicas if isinstance(replicas, range) else range(replicas)
    return Simulation(batch_for(given), replicas=replicas, seed=given["seed"]).recording()


def late(channel):
    """Each replica's mean over all but the first quarter of the run."""
    return Groups.of(channel[:, channel.shape[1] // 4 :].mean(axis=1))
