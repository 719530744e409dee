"""Open the inputs of an analysis job, and save its result. The stages themselves know no paths."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from nessflow.notes import Note, NoteKind
from nessflow.pipeline.job import Job
from nessflow.pipeline.paths import SIMULATE, TRIED, output_file
from nessflow.series.coefficient.conversion import Conversion
from nessflow.stages.case import CaseData, MeasuredLags, SeriesSource, WholeRuns
from nessflow.steering.run import RunMeasurement
from nessflow.storage import archive
from nessflow.storage.archive import AnyPath
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.parameters import as_plain
from nessflow.storage.results import DRAWING
from nessflow.storage.tables import Tables, as_members, read_tables

STEADY_STATE = "verdict.json"
WHOLE_RUNS = "whole_runs.json"
MEASUREMENT = "measurement.json"


def open_case(
    shards: Sequence[AnyPath], steady_state: AnyPath, observed: Sequence[AnyPath] = ()
) -> CaseData:
    """Open the replicas of a case, within the window that the test of its steady state chose.

    `observed` holds the samples of any formulas of its study.
    """
    verdict = archive.read(steady_state, STEADY_STATE)
    ensemble = Ensemble.open(shards, verdict["replicas"]).within(range(*verdict["window"]))
    lags = MeasuredLags(**verdict["lags"]) if verdict["lags"] else None
    source = _source(**verdict["source"]) if verdict["source"] else None
    step = verdict["step_bias"], verdict["covers_step"]
    own = Ensemble.open(observed, verdict["replicas"]).within(ensemble.window) if observed else None
    steadiness = verdict["stationary"], lags, source, verdict["is_too_short"]
    return CaseData(ensemble, *steadiness, *step, own)


def _source(
    conversion: dict[str, Any] | None, doubts: list[list[str]], **rest: Any
) -> SeriesSource:
    notes = [Note(NoteKind(kind), text) for kind, text in doubts]
    return SeriesSource(
        **rest, conversion=Conversion(**conversion) if conversion else None, doubts=notes
    )


def open_tries(job: Job[Any], tries: Sequence[AnyPath]) -> Ensemble | None:
    """Open the shards that `try_shard` has made, or give None if any of them has blown up."""
    names = [archive.read(file, TRIED)["shard"] for file in tries]
    shards = [output_file(job.cache, SIMULATE, name) for name in names if name]
    return Ensemble.open(shards, job.replicas["tries"]) if all(names) else None


def save_measurement(job: Job[Any], measured: RunMeasurement) -> None:
    """Write the result of `measure_run`."""
    archive.write(job.output, {MEASUREMENT: asdict(measured)})


def read_measurement(file: AnyPath) -> RunMeasurement:
    """Read that."""
    return RunMeasurement(**archive.read(file, MEASUREMENT))


def tables_by_case(job: Job[Any], inputs: Iterable[AnyPath], *names: str) -> list[Tables]:
    """Read some tables of each case, for a stage that compares the cases of a study.

    A table that none of the case's inputs holds is left out.
    """
    files = job.by_owner(inputs)
    return [read_tables(files[label.case], only=names) for label in job.settings.cases]


def steady_state_member(case: CaseData) -> dict[str, Any]:
    """Encode the verdict that `open_case` reads."""
    window, lags = case.ensemble.window, case.lags and asdict(case.lags)
    verdict = {"window": [int(window.start), int(window.stop)], "stationary": case.stationary}
    verdict |= {"is_too_short": case.is_too_short, "step_bias": case.step_bias}
    verdict |= {"replicas": case.ensemble.replicas, "covers_step": case.covers_step}
    return {STEADY_STATE: verdict | {"lags": lags, "source": case.source and _plain(case.source)}}


def _plain(source: SeriesSource) -> dict[str, Any]:
    return asdict(source) | {"doubts": [(note.kind.value, str(note)) for note in source.doubts]}


def save_series(
    job: Job[Any], case: CaseData, tables: Tables, whole_runs: WholeRuns | None = None
) -> None:
    """Write an imported series. The one file serves as its shard and as its steady state."""
    (shard,) = case.ensemble.shards
    members = {**shard.members, **case.table_files(tables), **steady_state_member(case)}
    if whole_runs:
        members[WHOLE_RUNS] = _plain(whole_runs.source)
        members |= {f"whole_{index}.npy": row for index, row in enumerate(whole_runs.rows)}
    archive.write(job.output, members)


def open_whole_runs(file: AnyPath) -> WholeRuns | None:
    """Read its replicas at their full lengths, if those differ."""
    if WHOLE_RUNS not in archive.names(file):
        return None
    source = _source(**archive.read(file, WHOLE_RUNS))
    return WholeRuns(
        [archive.read(file, f"whole_{i}.npy") for i in range(len(source.files))], source
    )


def save(
    job: Job[Any], case: CaseData, tables: Tables, extras: Mapping[str, Any] | None = None
) -> None:
    """Write the tables that a stage has made of a case, with any further members of its archive."""
    archive.write(job.output, {**case.table_files(tables, job.settings), **(extras or {})})


def save_figures(job: Job[Any], files: Mapping[str, bytes]) -> None:
    """Write the files of some figures, with the settings from which Python can draw them again."""
    archive.write(job.output, {**files, DRAWING: as_plain(job.settings)})


def save_tables(job: Job[Any], tables: Tables) -> None:
    """Write the result of a stage that reads no trajectories."""
    archive.write(job.output, as_members(tables, as_plain(job.settings)))
