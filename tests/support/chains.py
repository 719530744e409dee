"""Short ways to simulate a chain in a test."""

from nessflow.config.systems import Chain
from nessflow.estimators.resampling import Groups
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.runner import Simulation
from nessflow.simulation.schedule import Schedule
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.shards import Header


def chain_spec(potential, baths, *, dt, duration, sample_every=None, fine=None, **options):
    """`options` are keys of `system`, or parameters of the simulation."""
    keys = {key: options.pop(key) for key in list(options) if key in Chain.model_fields}
    system = Chain(**{"sites": 8, "boundary": "fixed", "potential": potential} | keys).spec
    schedule = Schedule.covering(
        dt=dt, sample_every=sample_every or dt, duration=duration, fine_duration=fine or dt * 1000
    )
    given = {"seed": 1, "precision": "mixed", "initial_temperature": sum(baths) / 2} | options
    return RunSpec(T_L=baths[0], T_R=baths[1], system=system, schedule=schedule, **given)


def run(potential, baths, *, replicas, **options):
    replicas = replicas if isinstance(replicas, range) else range(replicas)
    return Simulation(chain_spec(potential, baths, **options), replicas).recording()


def ensemble(potential, baths, *, replicas, **options):
    spec = chain_spec(potential, baths, **options)
    return Ensemble.of(
        Simulation(spec, range(replicas)).recording(), Header.of(spec, range(replicas))
    )


def late(channel):
    """Each replica's mean over all but the first quarter of the run."""
    return Groups.of(channel[:, channel.shape[1] // 4 :].mean(axis=1))
