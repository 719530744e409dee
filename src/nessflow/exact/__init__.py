"""Exact steady states and dynamics of harmonic systems, to check the simulations against.

With harmonic forces and Langevin baths the equations of motion are linear. `linear` computes the
steady state, the correlations and every term of the second FDT for any such system, and evolves
them in time with `evolution`. `network` builds the matrices of a lattice or a graph, and `chain`
those of the one-dimensional chain. The steady covariance comes from `lyapunov`, with `localised`
for modes that barely reach the baths, and from `jumps` if there is bulk noise. `models` picks
the right one for a system. `transmission` gives a chain's flux by frequency.
"""
