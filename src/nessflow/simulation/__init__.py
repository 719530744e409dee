"""Simulate a system between heat baths, and record the arrays that the analysis reads.

`runner.Simulation` takes a `RunSpec` and returns a `Recording`. Nothing is estimated here. There
are four simulators, and two packages that serve them:

    chain/           A chain between Langevin baths, such as the paper's; the fastest.
    ring/            The same chain, closed into a ring without baths.
    network/         Lattices, graphs, the Nosé-Hoover chain, and perturbed runs of the chain.
    particles/       Langevin particles and dissipative particle dynamics in a periodic box.
    observables/     Functions of a chain's state that users write as formulas.
    simd/            Vector arithmetic and random numbers for the compiled loops.

The modules beside them serve them all:

    system           What a system can have: the capabilities that the analysis asks for.
    run_spec         The parameters that fix a trajectory.
    schedule         The time grid: steps, samples, blocks and segments.
    potentials       The bond and pinning potentials.
    formula          A potential from a formula in the config; `formula_text` reads it.
    potential_base   The methods that a potential needs, and functions of any potential.
    springs          Decides whether a potential is harmonic.
    runner           Runs the replicas in chunks, and saves and restores checkpoints.
    continuation     Carries a finished run's recording over into a longer run.
    burst            When and how a short recording at a fine interval follows a chain's run.
    recorder         Sums and stores the samples of `network/` and `particles/`.
    recording        The result: named arrays, called channels.
    footprint, cost  Estimates of a run's time, memory and disk.
    blessed.yaml     The code that is known to make each version of the dynamics.
"""
