"""The generalized fluctuation-dissipation theorems (FDT), measured from a steady-state run.

The second FDT, the paper's Eq. (4), splits the memory kernel of an observable u with variance v:

    K(t) = force term + w term = -⟨f(0), f(t)⟩/v + ⟨w(0), f(t)⟩/v

The classical theorem has the force term alone. `channels` holds the series that must be recorded,
`terms` measures the three curves from them, and `verdict` decides which form of the theorem they
support. `response` measures the first FDT, the response to a small step at a bath.
"""
