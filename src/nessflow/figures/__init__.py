"""The figures, which are drawn from the result tables alone.

render         Chooses the figures to draw.
files          Adds titles and legends, and makes PNG and PDF.
theme          Fonts and colours, which a user's style file can change.
style          The lines, markers and drawing helpers that all figures share.
observables    Sample paths, densities and correlations of the data and its surrogates.
energy         The fluctuations of the transferred energy.
heat           The cumulants of the heat, and the fluctuation theorem.
spectral_flux  The frequencies that carry the heat.
ring           A ring's modes, their peaks, and its total currents.
theorem        The terms of the generalized second FDT.
response       The test of the first FDT.
diagnostics    Profiles, the approach to the steady state, and the memory kernels.
conductivity   The flux and κ of every case in a study.
temperature    κ against the temperature, which takes the place of that figure.
scaling        κ against the length of the chain.
sweep          κ against any other swept number.
findings       A study's main results on one sheet.
series         The figures of an imported series.
imported       Those of a direct run, a correlation function or a trajectory.
coordinate     The potential of mean force and the friction kernel.
"""
