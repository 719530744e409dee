"""Run the first case of a study within the test, as the workflow's scripts would."""

from importlib import import_module

from configs import changed
from nessflow.config.load import load
from nessflow.home import SCRIPTS
from nessflow.pipeline.plan import Plan
from nessflow.simulation.runs import Simulation
from nessflow.stages.steady_state import detect_steady_state
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.recording import write_shard


class Study:
    """The small config with these changes."""

    def __init__(self, folder, changes):
        config = load(changed({"/cache_dir": str(folder)} | changes))
        self.plan = Plan(config, SCRIPTS)

    def job(self, stage):
        return next(job for job in self.plan.jobs.values() if job.stage == stage)

    def settings(self, stage):
        return self.job(stage).parameters

    def simulation(self, job=None):
        job = job or self.job("simulate")
        batch, given = import_module(job.module).batch_for(job.parameters), job.parameters
        return Simulation(batch, replicas=range(*given["replicas"]), seed=given["seed"])

    def ensemble(self, shards):
        for job in (self.plan.jobs[path.stem] for path in shards):
            write_shard(job.output, self.simulation(job).recording(), job.parameters)
        return Ensemble.open(shards)

    def steady_state(self):
        """The case, and its tables so far."""
        shards = self.job("detect_steady_state").inputs["shards"]
        return detect_steady_state(self.ensemble(shards), None)
