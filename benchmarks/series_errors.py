"""How often the 95 % interval of an imported series' integral holds the exact value.

Usage: python benchmarks/series_errors.py [trials]
"""

import sys
from collections.abc import Callable

import numpy as np
import stacie
from scipy import signal

from nessflow.arrays import Array
from nessflow.estimators.integral import integrate
from nessflow.series.steady import find_steady_part

Draw = Callable[[np.random.Generator, tuple[int, int]], Array]
SHAPES = ((3, 10_000), (1, 100_000))
BURN_IN = 3000


def filtered(*recursion: float, gain: float = 1) -> tuple[Draw, float]:
    """An autoregressive process, and its integral."""

    def draw(random: np.random.Generator, shape: tuple[int, int]) -> Array:
        noise = random.standard_normal((shape[0], BURN_IN + shape[1]))
        return signal.lfilter([gain], recursion, noise)[:, BURN_IN:]

    return draw, (gain / sum(recursion)) ** 2 / 2


def exponential(time: float, gain: float = 1) -> tuple[Draw, float]:
    return filtered(1, -np.exp(-1 / time), gain=gain)


def processes() -> dict[str, tuple[Draw, float]]:
    (fast, first), (slow, second) = exponential(3), exponential(100, 0.03)
    gaussian, _ = exponential(10, 0.8 * np.sqrt(1 - np.exp(-0.2)))
    lognormal = np.exp(0.64) * np.trapezoid(np.expm1(0.64 * np.exp(-np.arange(999) / 10)))
    return {
        "exponential": exponential(10),
        "oscillating": filtered(1, -2 * np.exp(-0.02) * np.cos(0.3), np.exp(-0.04)),
        "log-normal": (lambda *given: np.exp(gaussian(*given)), lognormal),
        "weak slow tail": (lambda *given: fast(*given) + slow(*given), first + second),
    }


def trial(values: Array, exact: float) -> list[float]:
    ours, verdict = integrate(values, 1).estimate, find_steady_part(values, 1)
    spectrum = stacie.compute_spectrum(values, include_zero_freq=False)
    plain = stacie.estimate_acint(spectrum, stacie.ExpPolyModel([0, 2]), fcut_spacing=1)
    return [
        abs(ours.value - exact) < 1.96 * ours.err,
        abs(plain.acint - exact) < 1.96 * plain.acint_std,
        ours.err / exact,
        verdict.rows.start > 0 or not verdict.stationary,
    ]


if __name__ == "__main__":
    random, trials = np.random.default_rng(1), int(sys.argv[1]) if sys.argv[1:] else 100
    for name, (draw, exact) in processes().items():
        for shape in SHAPES:
            rows = np.array([trial(draw(random, shape), exact) for _ in range(trials)])
            (ours, plain, _, alarms), err = rows.mean(axis=0), np.median(rows[:, 2])
            print(
                f"{name}, {shape}: covered {ours:.0%} (STACIE alone {plain:.0%}), "
                f"error {err:.0%}, false alarms of the steady state {alarms:.0%}",
                flush=True,
            )
