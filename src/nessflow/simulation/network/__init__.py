"""Oscillators on a lattice or a graph, with Langevin baths or Nosé-Hoover thermostats.

Each SIMD lane holds one replica, in double precision.

    systems     The parameters of each kind of system.
    topology    Turns those into a `Network`: arrays of sites, bonds and baths.
    state       The parameters and arrays that compiled code works on.
    forces      The forces, the energy and the power that a bond transmits.
    steps       The compiled loop, which integrates and measures.
    dynamics    `NetworkDynamics`, which sets all this up for a `Recorder`.
    perturbed   Runs of a chain with a step in a force or a temperature, to test the first FDT.
"""
