"""Short ways to simulate a chain in a test."""

from nessflow.config.model import System
from nessflow.estimators.resampling import Groups
from nessflow.schedule import Schedule
from nessflow.simulation.chain import build_chain, simulate


def run(potential, baths, *, dt, duration, replicas, sample_every=None, fine=None, **options):
    """`options` are keys of `system`, or arguments of `simulate`."""
    given = {key: options.pop(key) for key in list(options) if key in System.model_fields}
    system = System(**{"sites": 8, "boundary": "fixed", "potential": potential} | given)
    schedule = Schedule.covering(
        dt=dt, sample_every=sample_every or dt, duration=duration, fine_duration=fine or dt * 1000
    )
    return simulate(
        build_chain(system.model_dump(), *baths),
        schedule,
        replicas=replicas if isinstance(replicas, range) else range(replicas),
        **{"seed": 1, "initial_temperature": sum(baths) / 2} | options,
    )


def late(channel):
    """Each replica's mean over all but the first quarter of the run."""
    return Groups.of(channel[:, channel.shape[1] // 4 :].mean(axis=1))
