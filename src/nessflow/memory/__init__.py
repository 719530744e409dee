"""Memory kernels of the generalized Langevin equation (GLE)."""
