"""PLUMED's COLVAR, whose header names the columns and the bounds of the periodic ones."""

import numpy as np

from nessflow.notes import Note, NoteKind
from nessflow.series.parsing.delimited import Conventions, read_delimited
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.registry import Format


def _note_jumps(rows: ParsedRows, above: list[str]) -> None:
    """Warn of each periodic variable with a step that spans nearly its whole range."""
    for index, name in enumerate(rows.choice.names):
        if any(line.startswith(f"#! SET min_{name} ") for line in above) and len(rows) > 1:
            values = np.concatenate([part[index] for part in rows.parts])
            if np.abs(np.diff(values)).max() > 0.9 * np.ptp(values):
                text = (
                    f"{name} is periodic and jumps across its bounds, and these jumps count as "
                    "motion: set `model` to mean_force, or analyse its sine or cosine"
                )
                rows.notes.append(Note(NoteKind.PERIODIC_VARIABLE, text))


PLUMED = Conventions(annotate=_note_jumps)
FORMAT = Format(
    lambda content: content.has("#! FIELDS"),
    lambda content, request: read_delimited(content.chunks(), request, PLUMED),
)
