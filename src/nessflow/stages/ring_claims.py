"""The claims on a ring: how it conducts heat, and whether hydrodynamics describes it.

Theory names the class of the transport, and the data have to bear it out. The theory is one of long
times, so a run of finite length can leave it open, but cannot refute it.
"""

import math
from collections.abc import Callable
from typing import Any

from nessflow.estimators.numbers import number, plus_minus
from nessflow.estimators.resampling import SIGNIFICANT, Z_95
from nessflow.notes import NoteKind
from nessflow.simulation.ring.hydrodynamics import Conduction
from nessflow.stages.outcome import Finding, Outcome
from nessflow.storage.tables import Tables

OF_A_RING = "prediction", "hydrodynamics", "tails"  # the further tables that the rules read
FLAT = -0.2  # an exponent of the current's correlation above this counts as a plateau
ROUGH = 0.1  # an exponent with a larger error needs more data, before a longer ring
# What is compared with the theory: its words, and the gap and the error that are allowed.
COMPARED = {
    "sound_speed": ("sound travels with the speed", 0.02),  # relative
    "sound_exponent": ("the sound peak widens with the exponent", 0.05),
    "heat_exponent": ("the heat peak widens with the exponent", 0.05),
    "energy_current_exponent": ("the energy current decays with the exponent", 0.1),
}
RING_CRITERIA = {
    "normal_transport": "Holds if theory allows a finite κ, and the Green-Kubo integral converges.",
    "anomalous_transport": "Holds if theory predicts it, and the energy current's correlation is "
    f"measured to decay, with an exponent below {FLAT:g}, but to the end more slowly than 1/t, "
    "and without steepening.",
    "ballistic_transport": "Holds if the ring is integrable, and the energy current's correlation "
    f"levels off above zero, with an exponent above {FLAT:g}.",
    "hydrodynamics": "Holds if the speed of sound is within 2 % of the theory, the exponents of "
    "the widths within 0.05, and that of the energy current within 0.1. No error may be larger "
    "than that. The theory is one of long times, so a larger gap leaves this open.",
}
MORE_DATA = "take more replicas or a longer run.duration"
LONGER_RING = "take more sites, which allow longer lags"
SHORTER_LAGS = "lower analysis.max_lag, or remove it"
CURES: dict[NoteKind | None, str] = {
    NoteKind.IMPRECISE: MORE_DATA,
    NoteKind.COARSE_SAMPLING: SHORTER_LAGS,
}


def ring_rules(tables: Tables) -> dict[str, Callable[[Tables], Finding]]:
    """Name the claims on a ring, each with its rule. The first is the class that theory gives."""
    conduction = tables["prediction"]["conduction"].item()
    name, rule = {
        Conduction.ANOMALOUS: ("anomalous_transport", _anomalous),
        Conduction.BALLISTIC: ("ballistic_transport", _ballistic),
    }.get(conduction, ("normal_transport", _normal))
    return {name: rule, "hydrodynamics": _hydrodynamics}


def _reason(tables: Tables) -> str:
    return str(tables["prediction"]["reason"].item())


def _normal(tables: Tables) -> Finding:
    (row,) = tables["conductivity"].itertuples()
    if row.note.has(NoteKind.NO_COEFFICIENT):
        return Finding(Outcome.OPEN, f"{_reason(tables)}; an open chain gives its κ against N")
    if math.isnan(row.kappa):
        return Finding(Outcome.OPEN, f"{_reason(tables)}, but {row.note[0]}")
    text = f"{_reason(tables)}, and Green-Kubo gives κ = {plus_minus(row.kappa, row.kappa_err)}"
    doubts = [n for n in row.note if n.kind in (NoteKind.NOT_CONVERGED, NoteKind.TOO_SHORT)]
    return (
        Finding(Outcome.OPEN, f"{text}, but {doubts[0]}")
        if doubts
        else Finding(Outcome.HOLDS, text)
    )


def _tail(tables: Tables) -> tuple[Any, str]:
    """Give the row of the energy current, and what it shows in words."""
    tail = next(tables["tails"].itertuples())
    if math.isnan(tail.exponent):
        cure = "" if tail.note.has(NoteKind.TOO_SHORT) else f": {MORE_DATA}"
        return tail, f"{tail.note}{cure}"
    names = ("early_exponent", "late_exponent") if tail.note else ("exponent",)
    values = (plus_minus(getattr(tail, name), getattr(tail, f"{name}_err")) for name in names)
    return tail, (
        f"from t = {tail.first_lag:.4g} to {tail.last_lag:.4g} the energy current's "
        f"correlation has the exponent {' and then '.join(values)}"
    )


def _anomalous(tables: Tables) -> Finding:
    tail, shown = _tail(tables)
    late, err = tail.late_exponent, tail.late_exponent_err
    is_decaying = tail.exponent + Z_95 * tail.exponent_err < FLAT
    is_steepening = bool(tail.note) and late < tail.early_exponent  # as an exponential does
    if late - Z_95 * err > -1 and is_decaying and not is_steepening:
        return Finding(Outcome.HOLDS, f"{_reason(tables)}, and {shown}, so κ diverges with N")
    text = f"theory predicts it, since {_reason(tables)}, but {shown}"
    if math.isnan(late):
        return Finding(Outcome.OPEN, text, needs_data=tail.note.has(NoteKind.IMPRECISE))
    if err > ROUGH and late + Z_95 * err > -1:
        return Finding(Outcome.OPEN, f"{text}; {MORE_DATA}", needs_data=True)
    if late - Z_95 * err > -1 and is_decaying:
        why = "it still steepens, as an exponential decay does:"
    elif late - Z_95 * err > -1:
        why = "that is nearly ballistic, as if its phonons hardly collide: raise T, or"
    else:
        why = "it ends up falling like 1/t or faster, so any slow tail is still hidden:"
    return Finding(Outcome.OPEN, f"{text}; {why} {LONGER_RING}")


def _ballistic(tables: Tables) -> Finding:
    tail, shown = _tail(tables)
    if (
        max(
            tail.exponent - Z_95 * tail.exponent_err,
            tail.late_exponent - Z_95 * tail.late_exponent_err,
        )
        > FLAT
    ):
        lags = f"from t = {tail.first_lag:.4g} to {tail.last_lag:.4g}"
        shown = f"{lags} the energy current's correlation does not decay"
        return Finding(Outcome.HOLDS, f"{_reason(tables)}, and {shown}, so κ grows like N")
    cure = "" if math.isnan(tail.exponent) else f"; {LONGER_RING}, or lower run.dt"
    return Finding(Outcome.OPEN, f"{_reason(tables)}, but {shown}{cure}")


def _hydrodynamics(tables: Tables) -> Finding:
    if tables["prediction"]["conduction"].item() in (Conduction.BALLISTIC, Conduction.OPEN):
        return Finding(Outcome.OPEN, f"it does not apply, since {_reason(tables)}", tested=False)
    met, missed, cures = [], [], []
    for row in tables["hydrodynamics"].itertuples():
        if row.quantity not in COMPARED:
            continue
        words, allowed = COMPARED[row.quantity]
        allowed *= row.theory if (is_speed := row.quantity == "sound_speed") else 1
        expected = number(row.theory, 5 if is_speed else 3)
        text = f"{words} {plus_minus(row.measured, row.measured_err)} for {expected}"
        gap = abs(row.measured - row.theory)
        if math.isnan(gap):
            cures.append(CURES.get(row.note[0].kind if row.note else None, LONGER_RING))
            missed.append(f"{words.partition(' with')[0]} by no law that these lags show")
        elif gap <= allowed and row.measured_err <= allowed:
            met.append(text)
        else:
            cures.append(LONGER_RING if gap > SIGNIFICANT * row.measured_err else MORE_DATA)
            missed.append(text)
    if not missed:
        return Finding(Outcome.HOLDS, "; ".join(met))
    cure = next(cure for cure in (SHORTER_LAGS, LONGER_RING, MORE_DATA) if cure in cures)
    text = f"{'; '.join(missed)}. To settle it, {cure}"
    return Finding(Outcome.OPEN, text, needs_data=cure == MORE_DATA)
