"""Measure functions of a chain's positions and momenta that users write as formulas.

    symbols     The parts of a formula: numbers at sites, weights, and sums over the sites.
    text        Reads a user's text into those, without running any of it.
    calculus    Derives the drift 𝒦u and the noise dM.
    numeric     Evaluates a formula in NumPy, for checks and for the exact solver.
    program     Writes the function that measures some formulas in the simulator's lanes.
    fields      What that function calls.
    batch       The chain's simulator with those formulas, and a second run of a fine period.
    states      The chain's simulator for `nessflow.simulate`, which keeps all of q and p.

None of this code moves the chain, so it is no part of the simulator that has to be blessed.
"""
