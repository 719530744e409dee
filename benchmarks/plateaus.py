"""Do the errors of correlation functions and of trajectories cover? Series with a known integral.

Each is a sum of autoregressive modes. As a correlation function it has 3 columns of 20,000 rows in
20 blocks, and 200 lags. As a trajectory it is the steps of 128 atoms in 1,000 frames.
"""

import io

import numpy as np
from scipy import signal

from nessflow.estimators.plateau import running_integral
from nessflow.estimators.resampling import Groups
from nessflow.series.trajectory.spool import Spool
from nessflow.stages.diffusion import diffusion_tables
from nessflow.stages.plateau import RunningIntegrals, plateau_tables

SEEDS, LAGS, ROWS, BLOCKS = 200, 200, 20_000, 20
# For each: the factor from row to row of each mode, and its variance.
PROCESSES = {
    "one decay": [(0.8, 1)],
    "an oscillation": [(0.9 * np.exp(0.5j), 1)],
    "a tail with 30 % of the integral": [(0.6, 1), (0.95, 0.044)],
    "a tail with 10 % of the integral": [(0.6, 1), (0.97, 0.0068)],
}


def drawn(random: np.random.Generator, modes: list, shape: tuple[int, ...]) -> np.ndarray:
    total = np.zeros(shape)
    for factor, variance in modes:
        noise = random.normal(size=(*shape, 2)) @ [1, 1j]
        noise[..., 1:] *= np.sqrt(1 - abs(factor) ** 2)
        total += np.sqrt(variance) * signal.lfilter([1], [1, -factor], noise).real
    return total


def of_correlation(random: np.random.Generator, modes: list, blocks: int) -> dict:
    parts, lags = drawn(random, modes, (blocks, 3, ROWS // blocks)), np.arange(LAGS, dtype=float)
    power = np.abs(np.fft.rfft(parts, 2 * parts.shape[2])) ** 2
    C = np.fft.irfft(power)[..., :LAGS] / (parts.shape[2] - lags)
    records = Groups(running_integral(lags, C), np.ones(blocks))
    curves = RunningIntegrals(lags, "xyz", C.mean(axis=0), records.mean, records, ROWS, "")
    return plateau_tables(curves, None, 1, [], "")[1]


def of_trajectory(random: np.random.Generator, modes: list) -> dict:
    spool = Spool(io.BytesIO())
    for frame in drawn(random, modes, (128, 3, 1000)).transpose(2, 0, 1):
        spool.add(frame)
    return diffusion_tables([spool], [np.zeros(128)], 1, None, 1, [], by_steps=True)


def main() -> None:
    random = np.random.default_rng(1)
    kinds = {
        "blocks": lambda modes: of_correlation(random, modes, BLOCKS),
        "one block": lambda modes: of_correlation(random, modes, 1),
        "trajectory": lambda modes: of_trajectory(random, modes),
    }
    for name, modes in PROCESSES.items():
        exact = sum(variance * np.real((1 + f) / (1 - f)) / 2 for f, variance in modes)
        for kind, analyse in kinds.items():
            rows = [analyse(modes)["integral"].iloc[0] for _ in range(SEEDS)]
            value, err = (
                np.array([r[key] for r in rows]) / exact for key in ("integral", "integral_err")
            )
            print(
                f"{name}, {kind}: covered in {np.mean(abs(value - 1) < 1.96 * err):.0%}, bias "
                f"{value.mean() - 1:.1%}, median error {np.median(err):.1%}, warnings in "
                f"{np.mean([bool(row['note']) for row in rows]):.0%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
