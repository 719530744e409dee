"""Reasons to doubt a result. Each is a sentence for the user, with a kind for the code.

Code that groups, counts or hides warnings goes by the kind. The wording is free to change.
"""

from collections.abc import Iterable
from enum import StrEnum, auto
from typing import Self


class NoteKind(StrEnum):
    """What a note warns of."""

    NOT_STATIONARY = auto()  # the run itself, or it is too short to tell
    EQUILIBRIUM_NOT_STATIONARY = auto()  # the run that Green-Kubo takes its fluctuations from
    TRANSIENT_DROPPED = auto()
    TOO_SHORT = auto()  # a longer run or series is the cure
    IMPRECISE = auto()
    COARSE_SAMPLING = auto()
    TIME_STEP = auto()  # its bias exceeds the error
    POOR_FIT = auto()
    SIZE_DEPENDENT = auto()  # a longer system would give another value
    MISSES_EXACT = auto()
    IMPLAUSIBLE = auto()  # no material has this value
    OUTLIER = auto()
    UNEQUAL_REPLICAS = auto()
    UNEQUAL_MEANS = auto()
    UNLIKE_PARTS = auto()  # the columns or files of a series have different integrals
    KERNEL_UNSTABLE = auto()
    KERNEL_REPLACED = auto()
    KERNEL_MISFIT = auto()
    KERNEL_TRUNCATED = auto()
    SURROGATE_MISFIT = auto()  # on the held-out data
    SURROGATE_TAIL = auto()  # the same, but only beyond the lags that it was given
    SEVERAL_PEAKS = auto()  # in the density, which calls for a mean force
    DOUBTFUL_INPUT = auto()  # a fit takes values that have notes of their own
    ROWS_DROPPED = auto()
    TABLES_CHOSEN = auto()  # of a file that has several
    FILE_DISAGREES = auto()  # with an option
    AMBIGUOUS_FILE = auto()
    UNSOUND_SETUP = auto()  # a log shows a command that is not known to be right for the formula
    DRIVEN = auto()  # the mean of a current is not zero
    PERIODIC_VARIABLE = auto()
    COPIES = auto()  # a replica repeats another
    MIXTURE = auto()  # other currents may contribute to the heat flux
    SLOW_TAIL = auto()  # a weak, slow part of C(t) may hide in the noise
    NO_COEFFICIENT = auto()  # theory says that there is none; this is an answer, and no warning
    NOT_CONVERGED = auto()  # the Green-Kubo integral still grows with the length of the series


class Note(str):
    """A sentence that warns of something. It is a `str`, which is how users receive it.

    Its text gives the cause and the cure, in lower case and without a full stop.
    """

    kind: NoteKind

    def __new__(cls, kind: NoteKind, text: str) -> Self:
        """Make the sentence, and attach its kind."""
        note = super().__new__(cls, text)
        note.kind = kind
        return note

    def __reduce__(self) -> tuple[type[Self], tuple[NoteKind, str]]:
        return type(self), (self.kind, str(self))


RUN_NOT_STATIONARY = Note(NoteKind.NOT_STATIONARY, "the run is not stationary")
RUN_TOO_SHORT = Note(NoteKind.NOT_STATIONARY, "the run is too short to show a steady state")


class Notes(tuple[Note, ...]):
    """The notes on one row of a table. As text, semicolons part them."""

    @classmethod
    def of(cls, notes: Iterable[Note | None]) -> Self:
        """Collect the notes that are not None."""
        return cls(note for note in notes if note is not None)

    def has(self, kind: NoteKind) -> bool:
        """Tell whether any note is of this kind."""
        return any(note.kind is kind for note in self)

    def __str__(self) -> str:
        return "; ".join(self)
