"""The stage that measures a ring's modes and their peaks, and sets them beside the theory."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.estimators.peak_shapes import PeakShape
from nessflow.estimators.peaks import correlations, fit_peaks, wave_speed
from nessflow.estimators.resampling import MANY_RECORDS, SIGNIFICANT, UNKNOWN, Estimate, Groups
from nessflow.notes import Note, NoteKind, Notes
from nessflow.simulation.ring.hydrodynamics import EVEN, KPZ, Prediction
from nessflow.stages.case import CaseData
from nessflow.stages.columns import stack, with_errors
from nessflow.stages.ring_state import replica_states, theory_of
from nessflow.storage.tables import Tables

SHAPES = {
    (KPZ.sound, "sound"): PeakShape.KPZ,
    (KPZ.sound, "heat"): PeakShape.LEVY_5_3,
    (EVEN.sound, "heat"): PeakShape.LEVY_3_2,
}
FITTED_RANGE, FEWEST_LAGS = 4, 3  # of the laws of a peak: the last lag over the first, and how many
CLEAR_OF_SIDE_PEAKS = 0.6  # the share of the way to them that a fit may cover
WIDEST = 1 / 6  # of a peak, over the sites; a wider one feels its own tails around the ring
CLEAR = 5  # a width has to be so many times its error, and so has the peak's area
PEAK_COLUMNS = "mode", "shape", "lag", "centre", "width", "area"
NO_PEAK = Note(
    NoteKind.TOO_SHORT,
    "too few lags show a clear peak that is narrow against the ring: raise system.sites or "
    "run.replicas",
)
LAGS_TOO_LONG = Note(
    NoteKind.COARSE_SAMPLING,
    "most lags come after the sound peaks have met: lower analysis.max_lag, or remove it",
)
FROM_WIDTH = Note(
    NoteKind.SIZE_DEPENDENT,
    "this is the coupling that would give the peak's last width, which reaches its law only slowly",
)


@dataclass(frozen=True)
class Peak:
    """The fits to a mode's peak at the lags before the sound peaks meet."""

    shape: PeakShape
    widest: Array  # at each lag; a wider peak feels its side peaks, or its own tails
    lags: Array
    fits: Groups  # the centre, the width and the area, of shape (groups, 3, lags)

    @property
    def is_clear(self) -> Array:
        """Whether it stands out of the noise at each lag, and is narrow enough."""
        found = self.fits.jackknife()[1:]
        is_precise = np.all((found.value > 0) & ~(found.value < CLEAR * found.err), axis=0)
        return is_precise & (found.value[0] < self.widest)

    @property
    def late(self) -> "Peak | None":
        """The same at its later clear lags, if they are enough for a law."""
        kept = self.is_clear & (self.lags >= self.lags[self.is_clear].max(initial=0) / FITTED_RANGE)
        fits = replace(self.fits, means=self.fits.means[..., kept])
        late = Peak(self.shape, self.widest[kept], self.lags[kept], fits)
        return late if kept.sum() >= FEWEST_LAGS else None

    @property
    def speed(self) -> Estimate:
        """The slope of its centre against the lag."""
        return self.fits.jackknife(lambda fits: np.polyfit(self.lags, fits[0], 1)[0])

    @property
    def exponent(self) -> Estimate:
        """The slope of the logarithm of its width against that of the lag."""
        logs = np.log(self.lags)
        return self.fits.jackknife(lambda fits: np.polyfit(logs, np.log(fits[1]), 1)[0])

    def scale(self, exponent: float) -> Estimate:
        """Solve width = (λ t)^exponent for λ, at its last lag."""
        return self.fits.jackknife(lambda fits: fits[1, -1] ** (1 / exponent) / self.lags[-1])


def measure_modes(case: CaseData, tails: pd.DataFrame) -> Tables:
    """Give the tables `modes`, `peaks` and `hydrodynamics`, and `prediction` for the findings.

    `tails` is the table of `measure_currents`.
    """
    theory, grid, sites = theory_of(case.ensemble), case.spec.frames, case.spec.system.sites
    assert grid
    counts = case.ensemble.sums("modes/counts")[:1][0]  # a short run may not reach the last lag
    lags = case.times(grid.intervals * grid.samples + 1)[:: grid.samples][counts > 0]
    is_early = (lags > 0) & ((lags <= theory.meeting_time) | (theory.euler is None))
    curves, peaks, speed = [], {}, UNKNOWN
    for index, name in enumerate(theory.modes):
        spectra, totals = (_means(case, kind, index, counts) for kind in ("spectra", "totals"))
        S = correlations(spectra, totals, sites, theory.variances.get(name))
        curves.append({"mode": name} | _mode_columns(S.jackknife(), lags))
        if is_early.any() and (name == "sound" or (name == "heat" and theory.has_decaying_current)):
            early = replace(S, means=S.means[:, is_early])
            peaks[name] = _peak(theory, name, early, lags[is_early])
            speed = wave_speed(early, lags[is_early]) if name == "sound" else speed
    late = {name: peak.late for name, peak in peaks.items()}
    missing = LAGS_TOO_LONG if theory.euler and 2 * is_early.sum() < len(lags) else NO_PEAK
    rows = [*_state(case, theory), *_of_peaks(theory, speed, late, missing)]
    rows += _of_tails(theory, tails)
    fitted = [_peak_columns(theory, *pair) for pair in peaks.items()]
    about = {"conduction": theory.conduction.value}
    return {
        "modes": stack(curves),
        "peaks": stack(fitted or [dict.fromkeys(PEAK_COLUMNS, np.zeros(0))]),
        "hydrodynamics": pd.DataFrame(rows).assign(**about),
        "prediction": pd.DataFrame([about | {"reason": theory.reason}]),
    }


def _mode_columns(S: Estimate, lags: Array) -> dict[str, Any]:
    sites = S.value.shape[1]
    places = {
        "lag": lags.repeat(sites),
        "distance": np.tile(np.arange(sites) - sites // 2, len(lags)),
    }
    ordered = Estimate(*(np.fft.fftshift(x, axes=1).ravel() for x in (S.value, S.err)))
    return places | with_errors(value=ordered)


def _peak(theory: Prediction, name: str, S: Groups, lags: Array) -> Peak:
    """The heat mode has side peaks at ±ct, and a sound mode has one at 0."""
    shape, apart = (
        SHAPES.get((theory.exponents.sound, name), PeakShape.GAUSSIAN),
        theory.speed * lags,
    )
    reaches = CLEAR_OF_SIDE_PEAKS * apart if theory.euler else np.full(len(lags), theory.sites)
    fits = fit_peaks(S, shape, apart if name == "sound" else None, reaches)
    return Peak(shape, np.minimum(WIDEST * theory.sites, reaches / CLEAR_OF_SIDE_PEAKS), lags, fits)


def _means(case: CaseData, kind: str, mode: int, counts: Array) -> Groups:
    sums = Groups.of(
        case.ensemble.merged.sums(f"modes/{kind}", range(mode, mode + 1)), MANY_RECORDS
    )
    reached = np.moveaxis(sums.means[:, 0, counts > 0], 1, -1)
    return replace(sums, means=np.moveaxis(reached / counts[counts > 0], -1, 1))


def _peak_columns(theory: Prediction, name: str, peak: Peak) -> dict[str, Any]:
    found, late = peak.fits.jackknife() * np.where(peak.is_clear, 1, np.nan), peak.late
    scale = theory.sound_scale if name == "sound" else theory.heat_scale(theory.sound_scale)
    return (
        {"mode": name, "shape": peak.shape.value, "lag": peak.lags}
        | with_errors(centre=found[0], width=found[1], area=found[2])
        | {"theory_width": (scale * peak.lags) ** getattr(theory.exponents, name)}
        | {"fitted": np.isin(peak.lags, late.lags if late else [])}
    )


def _row(quantity: str, theory: float, measured: Estimate, *notes: Note) -> dict[str, Any]:
    numbers = Estimate(float(measured.value), float(measured.err))
    columns = {"quantity": quantity, "theory": theory} | with_errors(measured=numbers)
    return columns | {"note": Notes(notes)}


def _state(case: CaseData, theory: Prediction) -> Iterator[dict[str, Any]]:
    """A pinned ring has no theory of these, and rotors have no stretch."""
    pressure = math.nan if case.system.onsite else theory.pressure
    known = {"stretch": theory.stretch, "energy": theory.energy, "pressure": pressure}
    states, count = replica_states(case.ensemble), case.ensemble.independent
    for name, value in (known | {"temperature": case.spec.T_L}).items():
        mean = Groups.of(states[name].reshape(-1, count).mean(axis=0)).jackknife()
        if name != "stretch":
            yield _row(name, value, case.time_step.covered(mean))
        elif name in theory.modes:
            yield _row(name, value, mean)


def _of_peaks(
    theory: Prediction, speed: Estimate, peaks: dict[str, Peak | None], missing: Note
) -> Iterator[dict[str, Any]]:
    sound, heat = peaks.get("sound"), peaks.get("heat")
    if euler := theory.euler:
        yield _row("sound_speed", euler.sound_speed, speed, *[missing] * (speed is UNKNOWN))
        of_peak = (sound.speed,) if sound else (UNKNOWN, missing)
        yield _row("peak_speed", euler.sound_speed, *of_peak)
        G111 = G011 = UNKNOWN
        if theory.exponents == KPZ and sound and heat and _is_plausible(sound, heat):
            # G111 is proportional to the sound's λ, and G011² to the heat's λ times its power 2/3.
            of_sound, of_heat = sound.scale(KPZ.sound), heat.scale(KPZ.heat)
            G111 = of_sound * (euler.G111 / theory.sound_scale)
            share = math.hypot(of_heat.err / of_heat.value / 2, G111.err / G111.value / 3)
            ratio = math.sqrt(of_heat.value / theory.heat_scale(of_sound.value))
            G011 = Estimate(1, share) * (euler.G011 * ratio)
        notes = [FROM_WIDTH] * (G111 is not UNKNOWN)
        yield _row("G111", euler.G111, G111, *notes)
        yield _row("G011", euler.G011, G011, *notes)
    for name in (
        name for name in ("sound", "heat") if theory.has_decaying_current and name in theory.modes
    ):
        measured = (peak.exponent,) if (peak := peaks.get(name)) else (UNKNOWN, missing)
        yield _row(f"{name}_exponent", getattr(theory.exponents, name), *measured)


def _is_plausible(*peaks: Peak) -> bool:
    """A width gives no coupling if it shrinks, or grows faster than a ballistic one."""
    return all(0 < peak.exponent.value < 1 + SIGNIFICANT * peak.exponent.err for peak in peaks)


def _of_tails(theory: Prediction, tails: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for tail in tails.dropna(subset="theory").itertuples():
        measured = UNKNOWN if tail.note else Estimate(tail.exponent, tail.exponent_err)
        yield _row(f"{tail.current}_current_exponent", tail.theory, measured, *tail.note)
    yield _row("kappa_exponent", theory.exponents.kappa, UNKNOWN)
