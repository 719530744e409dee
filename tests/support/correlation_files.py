"""Write what fix ave/correlate would of a series."""

import numpy as np
from scipy import signal

from imports import rows_of

MEMORY, LAGS, EVERY, TIMESTEP = 0.8, 100, 5, 0.002
EXACT = EVERY * TIMESTEP * (1 + MEMORY) / (1 - MEMORY) / 2  # by the trapezoidal rule
HEAD = """# Time-correlated data for fix JJ
# Timestep Number-of-time-windows
# Index TimeDelta Ncount c_flux[1]*c_flux[1] c_flux[2]*c_flux[2] c_flux[3]*c_flux[3]
"""


def correlation(series, lags=LAGS):
    rows = series.shape[1]
    sums = np.array([signal.correlate(u, u)[rows - 1 :][:lags] for u in series])
    return sums / (rows - np.arange(lags))


def ave_correlate(series, blocks, *, is_running=True):
    text, size = HEAD, series.shape[1] // blocks
    for end in size * np.arange(1, blocks + 1):
        part, lags = series[:, 0 if is_running else end - size : end], np.arange(LAGS)
        table = np.c_[lags + 1, EVERY * lags, part.shape[1] - lags, correlation(part).T]
        text += f"{EVERY * end} {LAGS}\n{rows_of(table, 7)}"
    return text
