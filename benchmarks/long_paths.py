"""The time that a surrogate path takes for each sample, at lengths tenfold apart."""

import time

import numpy as np

from nessflow.surrogates.recursion import autoregressive_path

LAGS = np.arange(3501)  # those of the default config
COVARIANCE = 0.6 * 0.5**LAGS + 0.4 * 0.999**LAGS  # a sharp peak and a slow tail

if __name__ == "__main__":
    costs = {}
    for samples in (10**6, 10**7):
        start = time.process_time()
        path = autoregressive_path(COVARIANCE, samples, np.random.default_rng(1))
        costs[samples] = (time.process_time() - start) / samples
        cost = f"{1e6 * costs[samples]:.1f} µs each, ratio {costs[samples] / costs[10**6]:.2f}"
        print(f"{samples:>10,} samples: {cost}, variance {path.var():.3f}")
