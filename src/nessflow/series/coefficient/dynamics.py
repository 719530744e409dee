"""The claim that a run is at equilibrium, and that its rows can resolve it."""

from collections.abc import Iterator

import numpy as np

from nessflow.notes import Note, NoteKind
from nessflow.series.coefficient.claims import Claim, Source
from nessflow.series.facts import Facts, Origin
from nessflow.series.meaning.lammps_script import BAROSTAT

SHARE_OF_PERIOD = 0.9  # rows closer than this cannot make a vibration look like a slow motion
CONSTANT_ENERGY = (
    "the run keeps its volume and its energy (under a thermostat, name the energy in `project`)",
    "the run keeps its volume, and `project` is its total energy",
)


def dynamics_claim(origin: Origin, quantity: str, *, is_projected: bool) -> Claim[None]:
    """Collect what the file shows to be wrong with the run, or else what has to be assumed."""
    facts = origin.facts
    doubts = [
        Note(NoteKind.UNSOUND_SETUP, each.text)
        for each in facts.disturbances
        if quantity in each.quantities or not each.quantities
    ]
    doubts += _aliased_vibration(origin)
    assumptions = []
    if not facts.shows_dynamics:
        assumptions.append("the run is at equilibrium, with no thermostat that damps each atom")
    if quantity == "bulk_viscosity":
        doubts += _of_the_ensemble(facts, is_projected=is_projected)
        assumptions += [CONSTANT_ENERGY[is_projected]] * (not facts.shows_dynamics)
    if quantity == "conductivity" and not is_projected:
        if facts.species and not facts.has_like_molecules:
            text = (
                f'the log has several atom types ("{facts.species}"). If they diffuse past each '
                "other, the heat flux includes the heat that they carry along, and κ is too high: "
                "name their currents in `project`"
            )
            doubts.append(Note(NoteKind.MIXTURE, text))
        elif facts.species or not (facts.shows_dynamics and facts.fills_box):
            assumptions.append("the sample is no mixture of species that diffuse")
    source = Source.SHOWN if facts.shows_dynamics else Source.ASSUMED
    return Claim(None, source, tuple(assumptions), doubts=tuple(doubts))


def _of_the_ensemble(facts: Facts, *, is_projected: bool) -> Iterator[Note]:
    """The pressure follows the volume and the energy, and that part of it is no viscosity."""
    has_barostat = any(BAROSTAT.fullmatch(style) for style in facts.fixes)
    if has_barostat or np.ptp(facts.volume) > 0:
        text = "the volume changes, which moves the pressure and spoils ζ: keep the box fixed"
    elif facts.is_thermostat_on and not is_projected:
        text = (
            "a thermostat moves the energy, and with it the pressure, so ζ is too high: name the "
            "total energy in `project`, or run without the thermostat"
        )
    elif is_projected and facts.shows_dynamics and not facts.is_thermostat_on:
        text = "the energy is constant, so `project` takes out only the error of the step: drop it"
    else:
        return
    yield Note(NoteKind.UNSOUND_SETUP, text)


def _aliased_vibration(origin: Origin) -> Iterator[Note]:
    """A bond that swings a whole number of times between two rows looks as if it stood still.

    C(t) is then smooth and too long, so no test on the series can tell.
    """
    vibration, definition = origin.facts.vibration, origin.definition
    if not vibration or definition.is_of_molecule:
        return
    if origin.row_time / definition.averaged > (most := SHARE_OF_PERIOD * vibration.period):
        text = (
            f'the bonds of "{vibration.line}" are flexible, and may swing once between two rows, '
            f"which are {origin.row_time:g} apart. That would look like a slow motion, and can "
            f"make the result several times too large: write a row every {most:.2g} or less, or "
            "means over every step from fix ave/time"
        )
        yield Note(NoteKind.UNSOUND_SETUP, text)
