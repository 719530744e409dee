"""Compare the Green-Kubo estimator with STACIE on processes whose integral is known.

The estimator's constants were set on other processes: random mixtures of exponentials and damped
cosines, and power laws. Of those here only the weak slow tail was among them. The ACID spectra are
built from the formulas and parameters of https://github.com/molmod/acid.

Usage: python benchmarks/green_kubo.py [trials]
"""

import sys
from collections.abc import Callable
from multiprocessing import Pool

import numpy as np
import pandas as pd
import stacie
from scipy import fft, special

from nessflow.arrays import Array
from nessflow.estimators.green_kubo import integrate
from nessflow.notes import NoteKind

Curve = Callable[[Array], Array]  # a spectrum S(f) or a correlation C(t)
Draw = Callable[[np.random.Generator, tuple[int, int]], tuple[Array, float]]  # with the integral
SHAPES = ((1, 32768), (4, 4096), (16, 16384))  # replicas and samples
PERIODS = 4  # a replica is this part of a periodic series


def with_spectrum(spectrum: Curve) -> Draw:
    def draw(random: np.random.Generator, shape: tuple[int, int]) -> tuple[Array, float]:
        S = spectrum(fft.rfftfreq(PERIODS * shape[1]))
        noise = fft.rfft(random.standard_normal((shape[0], PERIODS * shape[1])))
        return fft.irfft(noise * np.sqrt(2 * np.abs(S)))[:, : shape[1]], S[0]

    return draw


def with_correlation(correlation: Curve) -> Draw:
    return with_spectrum(lambda f: fft.dct(correlation(np.arange(len(f), dtype=float)), 1) / 2)


def transformed(function: Curve, correlation: Curve) -> Draw:
    """A function of an Ornstein-Uhlenbeck process; `correlation` is its C for a Gaussian C."""
    decay = np.exp(-np.arange(2000) / 12)
    gaussian = with_correlation(lambda t: np.exp(-t / 12))
    return lambda *given: (function(gaussian(*given)[0]), np.trapezoid(correlation(decay)))


def exponential(f: Array, level: float, time: float) -> Array:
    return level / (1 + (2 * np.pi * time * f) ** 2)


def oscillator(f: Array, level: float, peak: float, quality: float) -> Array:
    return level * peak**4 / ((f**2 - peak**2) ** 2 + (f * peak / quality) ** 2)


def power_law(f: Array, level: float, time: float) -> Array:
    """The spectrum of C ∝ (1 + t / time)^(-3/2)."""
    root = np.sqrt(2j * np.pi * f * time)
    return level * (1 - np.sqrt(np.pi) * root * special.erfcx(root)).real


ACID = {
    "exp1p": lambda f: exponential(f, 1, 5),
    "exp1w": lambda f: exponential(f, 0.9, 5) + 0.1,
    "exp2": lambda f: exponential(f, 0.5, 2) + exponential(f, 0.5, 5),
    "sho1pcrit": lambda f: oscillator(f, 1, 0.04, 0.5),
    "sho1punder": lambda f: oscillator(f, 1, 0.03, 1.4),
    "sho1wcrit": lambda f: oscillator(f, 0.9, 0.04, 0.5) + 0.1,
    "sho1wunder": lambda f: oscillator(f, 0.9, 0.03, 1.4) + 0.1,
    "sho2crit": lambda f: oscillator(f, 0.8, 0.04, 0.5) + oscillator(f, 0.2, 0.35, 0.1),
    "sho2under": lambda f: oscillator(f, 0.8, 0.03, 1.4) + oscillator(f, 0.2, 0.35, 0.1),
}
ACID_POWER_LAWS = {
    "pow1p": lambda f: power_law(f, 1, 2),
    "pow1w": lambda f: power_law(f, 0.9, 2) + 0.1,
    "pow1exp": lambda f: power_law(f, 0.2, 5) + exponential(f, 0.8, 2),
}
FAMILIES: dict[str, dict[str, Draw]] = {
    "ACID": {name: with_spectrum(spectrum) for name, spectrum in ACID.items()},
    "other shapes": {
        "Gaussian": with_correlation(lambda t: np.exp(-((t / 15) ** 2))),
        "sech": with_correlation(lambda t: 1 / np.cosh(np.minimum(t / 8, 500))),
        "damped Bessel": with_correlation(lambda t: special.j0(t / 5) * np.exp(-t / 40)),
        "stretched": with_correlation(lambda t: np.exp(-((t / 6) ** 0.75))),
    },
    "not Gaussian": {
        "two states": transformed(np.sign, lambda C: 2 / np.pi * np.arcsin(C)),
        "squared": transformed(np.square, lambda C: 2 * C**2),
        "log-normal": transformed(lambda u: np.exp(0.8 * u), lambda C: 1.896 * np.expm1(0.64 * C)),
    },
    "weak slow tail": {
        "2 % of the variance": with_spectrum(
            lambda f: exponential(f, 0.58, 3) + exponential(f, 0.42, 100)
        )
    },
    "ACID power laws": {name: with_spectrum(law) for name, law in ACID_POWER_LAWS.items()},
    "divergent": {
        "t^(-2/3)": with_correlation(lambda t: (1 + t / 5) ** (-2 / 3)),
        "1/t": with_correlation(lambda t: 1 / (1 + t / 5)),
    },
}


def trial(family: str, name: str, shape: tuple[int, int], seed: int) -> dict[str, object]:
    values, exact = FAMILIES[family][name](np.random.default_rng(seed), shape)
    ours = integrate(values, 1)
    row = {"family": family, "name": name, "shape": shape, "warned": bool(ours.notes)}
    row["unconverged"] = any(note.kind is NoteKind.NOT_CONVERGED for note in ours.notes)
    if family == "divergent":
        return row
    spectrum = stacie.compute_spectrum(values, include_zero_freq=False)
    peer = stacie.estimate_acint(spectrum, stacie.ExpPolyModel([0, 2]))
    row |= {"miss": ours.estimate.value / exact - 1, "err": ours.estimate.err / exact}
    return row | {"peer_miss": peer.acint / exact - 1, "peer_err": peer.acint_std / exact}


def summary(trials: pd.DataFrame, by: str) -> pd.DataFrame:
    """Ratios are taken for each process and shape, and then averaged geometrically."""
    covered = trials["miss"].abs() < 1.96 * trials["err"]
    cells = trials.groupby(list({by: 0, "name": 0, "shape": 0}), sort=False)
    rms = cells[["miss", "peer_miss"]].agg(lambda miss: np.sqrt(np.mean(miss**2)))
    ratios = {
        "RMS miss / STACIE's": rms["miss"] / rms["peer_miss"],
        "error / RMS miss": cells["err"].mean() / rms["miss"],
    }
    shares = {
        "covered": covered,
        "by STACIE": trials["peer_miss"].abs() < 1.96 * trials["peer_err"],
        "warned": trials["warned"],
        "covered or warned": covered | trials["warned"],
        "not converged": trials["unconverged"],
    }
    means = np.exp(np.log(pd.DataFrame(ratios)).groupby(by, sort=False).mean())
    return means.join(pd.DataFrame(shares).groupby(trials[by]).mean())


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 30
    cases = [
        (f, name, shape) for f, names in FAMILIES.items() for name in names for shape in SHAPES
    ]
    with Pool() as pool:
        seeded = [(*case, seed) for seed, case in enumerate(cases * count)]
        trials = pd.DataFrame(pool.starmap(trial, seeded, chunksize=8))
    for by in ("name", "family"):
        print(summary(trials, by).to_string(float_format="{:.2f}".format), end="\n\n")
