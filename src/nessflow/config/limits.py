"""Upper limits on the size of a study. Beyond them, planning alone could take minutes."""

import math
from collections.abc import Iterator, Sequence

from nessflow.config.fields import Fault
from nessflow.config.model import Study
from nessflow.config.runs import FEWEST_REALISATIONS, realisations, replicas, run_spec, shard_size
from nessflow.config.steered import first_guess
from nessflow.simulation.cost import simulation_cost, total

MOST_SITES = 10**7
MOST_REPLICAS = 10**6
MOST_STEPS = 10**14
MOST_FINE_SAMPLES = 10**8
MOST_SHARDS = 20_000
MOST_PERTURBED = 100_000  # replicas of a response, which are always 16 to a job


def excesses(parts: Sequence[Study]) -> Iterator[Fault]:
    """Check a study's numbers of sites, replicas, steps, samples and jobs against the limits.

    `parts` is the study at each point of its sweep. Only the first excess is reported, with an
    estimate of what the study would cost.
    """
    study, run = parts[0], parts[0].run
    largest = max(part.system.spec.footprint().sites for part in parts)
    counted = "sites" if study.system.has_flux else "particles"
    if (
        not max(run.duration or 0, run.fine_duration or 0) / (run.dt or 1) <= MOST_STEPS**2
    ):  # overflow
        yield "run.duration", f"It is far more than the limit of {MOST_STEPS:.0e} steps. Lower it."
        return
    parts = [*map(first_guess, parts)]
    study, schedule, count = parts[0], parts[0].choice.schedule, max(map(replicas, parts))
    specs = [run_spec(part, study.cases[0], seed=0) for part in parts]
    jobs = sum(math.ceil(count / shard_size(study, spec)) for spec in specs)
    if (response := study.analysis.response) and response.replicas > MOST_PERTURBED:
        yield "analysis.response.replicas", f"The limit is {MOST_PERTURBED:,}. Lower it."
    is_of_masses = realisations(study) > (run.replicas or FEWEST_REALISATIONS)
    counter = "system.masses.realisations" if is_of_masses else "run.replicas"
    for key, number, limit, things, cure in (
        (f"system.{counted}", largest, MOST_SITES, counted, "Lower it"),
        (counter, count, MOST_REPLICAS, "replicas", "Lower it"),
        ("run.duration", schedule.steps, MOST_STEPS, "steps", "Lower it, or raise run.dt"),
        ("run.fine_duration", schedule.fine_samples, MOST_FINE_SAMPLES, "samples", "Lower it"),
        ("run.shard_size", jobs * len(study.cases), MOST_SHARDS, "simulation jobs", "Raise it"),
    ):
        if number > limit:
            size = total([simulation_cost(spec, count) for spec in specs] * len(study.cases))
            excess = f"{number:,} {things} are past the limit of {limit:,}"
            yield key, f"{excess}, and would take about {size}. {cure}."
            return
