"""The LAMMPS scripts of tests/lammps, and the analysis of their logs."""

import re
from pathlib import Path

import yaml

from nessflow.notes import NoteKind
from nessflow.series.parsing.source import file_digest
from nessflow.series.request import Coefficient, Request
from nessflow.stages.integral import integrate_correlation
from nessflow.stages.series import Imported
from nessflow.stages.settings import FROM_DATA, IntegralSettings, ReadSettings, SeriesTimes

FOLDER = Path(__file__).parents[1] / "lammps"
BOOK = yaml.safe_load((FOLDER / "scripts.yaml").read_text(encoding="utf-8"))
SCRIPTS, LOGS = BOOK["scripts"], FOLDER / "logs.tar.xz"
# Warnings of too little data. All others are about the set-up.
OF_THE_NOISE = {
    NoteKind.COARSE_SAMPLING,
    NoteKind.KERNEL_TRUNCATED,
    NoteKind.NOT_CONVERGED,
    NoteKind.NOT_STATIONARY,
    NoteKind.POOR_FIT,
    NoteKind.SLOW_TAIL,
    NoteKind.TOO_SHORT,
    NoteKind.TRANSIENT_DROPPED,
}


def input_script(name, rows):
    parts = [*SCRIPTS[name].get("parts", ()), SCRIPTS[name]]
    texts = (BOOK["parts"][p] if isinstance(p, str) else p.get("lines", "") for p in parts)
    script = "\n".join(text.strip() for text in texts) + "\n"
    return script.format(steps=rows * int(re.findall(r"(?m)^thermo (\d+)", script)[-1]))


def analysed(paths, request):
    """The row of integral.csv, with the warnings on the set-up as text, and components.csv."""
    settings = ReadSettings(request, SeriesTimes(), [*map(file_digest, paths)])
    imported = Imported.read(paths, settings)
    integral = IntegralSettings(FROM_DATA, 1)
    tables = integrate_correlation(imported.as_case(), integral, imported.whole_runs)
    row = tables["integral"].iloc[0].copy()
    notes = dict.fromkeys((*imported.notes, *row["note"]))
    row["note"] = "; ".join(note for note in notes if note.kind not in OF_THE_NOISE)
    row["components"] = tables["components"]
    return row


def analysed_log(name, folder):
    script = SCRIPTS[name]
    given = dict(script.get("given", {}))
    timestep, project = given.pop("timestep", None), script.get("project")
    transport = Coefficient(script["quantity"], **given)
    request = Request(script["columns"], timestep=timestep, project=project, transport=transport)
    return analysed([folder / f"{name}.log"], request)
