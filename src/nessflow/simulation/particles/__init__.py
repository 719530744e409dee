"""Particles in a periodic box, with a bath on each particle (Langevin) or on each pair (DPD).

DPD is dissipative particle dynamics. One replica runs at a time, in double precision.

    systems      The parameters of the two fluids.
    potentials   The pair potentials.
    neighbours   Finds the pairs that are near each other.
    pairs        The forces, the energy and the virial of those pairs.
    baths        The Langevin and the DPD bath.
    steps        The compiled loop, which integrates and measures.
    dynamics     `ParticleDynamics`, which sets all this up for a `Recorder`.
"""
