"""Estimates with standard errors, from recorded time series.

A series has the shape (replicas, samples), where replicas are independent runs. Three modules serve
the others: `streams` reads series that are too large for memory, `resampling` turns the scatter
between replicas into errors, and `numbers` prints a value with its error.

- One observable: `moments`, `density`, `correlation` and `spectrum`.
- The steady state: `stationarity` and `profile_checks` test a simulated run, and
  `series_stationarity` an imported series. `steadiness` has what they share.
- The Green-Kubo integral: `green_kubo`, which extrapolates by `spectrum_fit` and `spectrum_models`
  and bounds the `aliasing`. `projection` prepares the flux of a mixture, `components` compares the
  columns of a series, and `quadrature` averages the result over temperatures.
- Transport: `energy` and `heat` describe the transferred heat, `bulk` the slope of the profile and
  `scaling` κ against N. `control_variate` takes noise out of the mean flux, and `flux_spectrum`
  splits it by frequency.
- Other programs' runs: `gradient` fits their profiles, and `plateau` finds the limit of a running
  integral.
- Rings: `peaks` finds those of the modes, and fits the `peak_shapes` to them. `tails` follows a
  total current's correlation to long lags.
"""
