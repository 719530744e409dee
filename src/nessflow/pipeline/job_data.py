"""Open the inputs of an analysis job, and save its result. The stages themselves know no paths."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from nessflow.notes import Note, NoteKind
from nessflow.pipeline.job import Job
from nessflow.series.coefficient.conversion import Conversion
from nessflow.stages.case import CaseData, MeasuredLags, SeriesSource
from nessflow.storage import archive
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.tables import Tables, read_tables

STEADY_STATE = "verdict.json"


def open_ensemble(job: Job[Any], name: str = "shards") -> Ensemble:
    """Open the trajectories of one input.

    Parameters
    ----------
    job
        Whose rule has this input.
    name
        The input's name.

    Returns
    -------
    Ensemble
        The replicas that the config asks for, over the whole run.
    """
    return Ensemble.open(job.inputs[name], job.replicas[name])


def open_case(job: Job[Any]) -> CaseData:
    """Open trajectories together with the verdict on their steady state.

    Parameters
    ----------
    job
        Whose rule has the inputs `shards` and `steady_state`.

    Returns
    -------
    CaseData
        The replicas within their window.
    """
    verdict = archive.read(job.input("steady_state"), STEADY_STATE)
    ensemble = open_ensemble(job).within(range(*verdict["window"]))
    lags = MeasuredLags(**verdict["lags"]) if verdict["lags"] else None
    source = _source(**verdict["source"]) if verdict["source"] else None
    return CaseData(
        ensemble, verdict["stationary"], lags, source, verdict["is_too_short"], verdict["step_bias"]
    )


def _source(
    conversion: dict[str, Any] | None, doubts: list[list[str]], **rest: Any
) -> SeriesSource:
    notes = [Note(NoteKind(kind), text) for kind, text in doubts]
    return SeriesSource(
        **rest, conversion=Conversion(**conversion) if conversion else None, doubts=notes
    )


def tables_by_case(job: Job[Any], *names: str) -> list[Tables]:
    """Read some tables of each case, for a stage that compares the cases of a study.

    A table that none of the case's inputs holds is left out.
    """
    return [read_tables(job.of_case[label.case], only=names) for label in job.settings.cases]


def steady_state_member(case: CaseData) -> dict[str, Any]:
    """Encode the verdict that `open_case` reads.

    Parameters
    ----------
    case
        As the test of the steady state has left it.

    Returns
    -------
    dict
        One more member for that job's archive.
    """
    window, lags = case.ensemble.window, case.lags and asdict(case.lags)
    verdict = {"window": [int(window.start), int(window.stop)], "stationary": case.stationary}
    verdict |= {"is_too_short": case.is_too_short, "step_bias": case.step_bias}
    source = case.source and asdict(case.source) | {
        "doubts": [(note.kind.value, str(note)) for note in case.source.doubts]
    }
    return {STEADY_STATE: verdict | {"lags": lags, "source": source}}


def save(
    job: Job[Any], case: CaseData, tables: Tables, extras: Mapping[str, Any] | None = None
) -> None:
    """Write the result of a stage.

    Parameters
    ----------
    job
        Its `output` is written.
    case
        What the stage has analysed.
    tables
        What it has returned.
    extras
        Further members of the archive.
    """
    archive.write(job.output, {**case.table_files(tables, job.settings), **(extras or {})})
