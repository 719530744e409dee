"""Memory kernels K(t) of the generalized Langevin equation (GLE), fitted to data.

- `gle` discretises the equation, solves it, and inverts it for K. Its convolutions are in
  `power_series`.
- `measurements` has the correlations that a fit needs.
- `methods` offers three fits behind one interface, with errors: direct Volterra inversion,
  `max_entropy`, and the paper's `laguerre` series. `names` lists them.
- `slow_spectrum` corrects a fitted GLE at the frequencies that its fit has not seen.

These kernels belong to the discretised equation, and drive `nessflow.surrogates`. To test the
second FDT, `nessflow.theorem` measures the kernel of the continuous equation separately.
"""
