"""Estimates with standard errors, from recorded time series.

A series has the shape (replicas, samples), where replicas are independent runs. Two modules serve
the others: `streams` reads series that are too large for memory, and `resampling` turns the scatter
between replicas into errors.

- `moments`, `density`, `correlation` and `spectrum` describe one observable.
- `energy` describes the transferred energy ΔE(t), and `scaling` fits κ against the size N.
- `green_kubo` and `stationarity` are for simulated runs. These come as block means, usually of many
  replicas, with a known temperature and energy balance.
- `integral` and `series_stationarity` do the same two jobs for an imported series, which is often a
  single run about which nothing else is known.
"""
