"""Run the first case of a study within the test, without Snakemake."""

from dataclasses import replace

from configs import changed
from nessflow.config.load import load
from nessflow.pipeline.plan import Plan
from nessflow.simulation.runner import Simulation
from nessflow.stages.steady_state import detect_steady_state
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.shards import write_shard


class Study:
    """The small config with these changes."""

    def __init__(self, folder, changes):
        self.changes = changes
        self.plan = Plan(load(changed({"/cache_dir": str(folder)} | changes)))

    def job(self, stage):
        return next(job for job in self.plan.jobs.values() if job.stage == stage)

    def settings(self, stage):
        return self.job(stage).settings

    def simulation(self, job=None):
        shard = (job or self.job("simulate")).settings
        return Simulation(shard.spec, shard.replicas)

    def ensemble(self, stage="detect_steady_state", name="shards"):
        """An input of that stage. The shards that the cache lacks are simulated."""
        reader = self.job(stage)
        for job in (self.plan.jobs[path.stem] for path in reader.inputs[name]):
            if not job.output.exists():
                write_shard(job.output, self.simulation(job).recording(), job.settings.header)
        return Ensemble.open(reader.inputs[name], reader.replicas[name])

    def steady_state(self):
        """The case, and its tables so far."""
        return detect_steady_state(self.ensemble(), self.settings("detect_steady_state"))

    def with_formulas(self):
        """The case, with the samples of its formulas."""
        from nessflow.simulation.observables.batch import observed_batches, split

        job, settings = self.job("observe"), self.settings("observe")
        shard, batches = settings.shard, observed_batches(settings.formulas)
        whole = Simulation(shard.spec, shard.replicas, batch_for=batches).recording()
        usual, own = split(whole, settings.formulas)
        write_shard(job.inputs["shard"], usual, shard.header)
        case = self.steady_state()[0]
        return replace(case, own=Ensemble.of(own, shard.header).within(case.ensemble.window))
