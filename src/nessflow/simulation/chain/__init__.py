"""The fastest simulator: a chain between two Langevin baths.

    system         The parameters of the chain.
    packing        How chains are cut into pieces, one for each SIMD lane.
    state          The parameters and arrays that compiled code works on.
    junctions      The potentials of a chain of several segments.
    integrators    The equations of motion.
    links          How a piece learns of the sites beyond its ends.
    closure        How the pieces of a ring join.
    bulk_noise     Velocity flips and swaps of momenta.
    measurements   The observables, their drifts and the energy.
    channels       The table of all that is recorded.
    probes         Slow measurements in NumPy, which see all positions and momenta.
    watch          How a function that is compiled by itself, such as a user's, sees each sample.
    buffers        The arrays that receive the results.
    log            What the loop has measured in a chunk, and its way into the buffers.
    loop           The compiled loop, which integrates and measures.
    slabs          The parts of a long chain that several threads advance.
    dynamics       `ChainBatch`, which sets all this up for the runner.

To follow the physics, read `integrators` and `measurements`, with `state` for the names.
"""
