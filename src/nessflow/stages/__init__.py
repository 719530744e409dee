"""One module for each stage of the analysis.

A stage takes a `CaseData` and its settings, applies the science to each observable, and returns
tables. It knows no paths and no Snakemake, so the scripts and the Python functions call it in the
same way. All stages share `case`, `settings`, `columns` and `outcome`, and `own` hands a stage
each observable, with the user's own.

The stages of a case, with the modules that help each:

    steady_state   The window of time to analyse, and the expected bias of the `time_step`.
                   `series` finds the window of an imported series.
    statistics     Moments, correlations, densities and profiles; `local_state`, `bulk` and `heat`.
    theorem        The terms of the second FDT, from the `channels` of each observable.
    kernels        The Mori kernel, by each method.
    surrogates     Models and their scores; `surrogate_basis`, `transfer` and `passage`.
    conductance    The Green-Kubo conductance of an equilibrium run.
    conductivity   The flux and κ by each method.
    exact          The exact solution of a harmonic system.

A ring has `currents` and `modes`, which share its `ring_state`, and its own `ring_claims`.

A steered study first goes through rounds of `measurement` and `choices`, and lists its `runs`.

These run on request: `matrix`, `response`, `spectral_flux` and `dt_bias`. A study as a whole has
`findings`, which decides the `claims`; `scaling`, for κ(N); `comparison`, for sweeps and swapped
baths; `temperature_law`, for κ(T); and `paper`, for the paper's printed numbers.

The files of other programs have these:

    integral              That of a series, with its `components` and `whole_runs`.
    mean_force            The GLE of a coordinate.
    direct                A direct run, by `direct_fit` and `direct_checks`; also `direct_runs`.
    finished_correlation  A correlation function, by way of the `plateau` of its integral.
    trajectory            Its `diffusion` by the same way, and a sample of its velocities.
"""
