"""The stage that finds which frequencies carry the heat through a chain."""

import math
from collections.abc import Iterator
from itertools import count, takewhile

import numpy as np
import pandas as pd

from nessflow.estimators.flux_spectrum import FluxSpectrum, flux_spectrum
from nessflow.estimators.resampling import SIGNIFICANT, UNKNOWN
from nessflow.notes import Note, NoteKind, Notes
from nessflow.stages.case import CaseData
from nessflow.stages.columns import with_errors
from nessflow.stages.time_step import phonon_frequency
from nessflow.storage.tables import Tables

MOST_IN_TOP_QUARTER = 0.01  # of the flux; more shows that higher frequencies are folded back
LARGEST_ERROR = 0.2  # of the integral, beyond which the spectrum is mostly noise


def measure_spectral_flux(case: CaseData) -> Tables:
    """Estimate the spectrum of the flux, as a mean over the bonds that were recorded for it.

    The tables are `spectral_flux`, with the curve, and `flux_frequencies`, with its integral and
    its median.
    """
    own = case.own
    assert own
    bonds = [*takewhile(lambda bond: own.has(f"fine/(tension {bond})"), count())]
    velocities, forces = (
        [own.samples(f"fine/({name} {bond})") for bond in bonds] for name in ("velocity", "tension")
    )
    spectrum, covered = flux_spectrum(velocities, forces, case.step), case.time_step.covered
    below, is_driven = covered(spectrum.below.jackknife()), case.spec.T_L != case.spec.T_R
    curve = with_errors(value=covered(spectrum.groups.jackknife()), cumulative=below)
    row = with_errors(flux=below[-1], median=covered(spectrum.median) if is_driven else UNKNOWN)
    notes = Notes([*case.unsteady, *(_doubts(case, spectrum) if is_driven else ())])
    return {
        "spectral_flux": pd.DataFrame({"omega": spectrum.omega} | curve),
        "flux_frequencies": pd.DataFrame([row | {"bin_width": spectrum.omega[1], "note": notes}]),
    }


def _doubts(case: CaseData, spectrum: FluxSpectrum) -> Iterator[Note]:
    below, highest = spectrum.below, math.pi / case.step
    flux, quarter = below.jackknife()[-1], np.searchsorted(spectrum.omega, 0.75 * highest)
    top = abs(below.jackknife(lambda mean: mean[-1] - mean[quarter]))
    is_folded = top.value - SIGNIFICANT * top.err > MOST_IN_TOP_QUARTER * abs(flux.value)
    if is_folded or phonon_frequency(case.ensemble) > highest:
        text = (
            f"the samples resolve frequencies only up to {highest:.3g}, and the spectrum of the "
            "flux shows higher ones at wrong places: lower run.sample_every"
        )
        yield Note(NoteKind.COARSE_SAMPLING, text)
    if not flux.err < LARGEST_ERROR * abs(flux.value):
        text = (
            "the spectrum of the flux is mostly noise: raise run.fine_duration, or move the baths' "
            "temperatures apart"
        )
        yield Note(NoteKind.IMPRECISE, text)
