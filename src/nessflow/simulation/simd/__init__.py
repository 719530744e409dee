"""Vector (SIMD) arithmetic and random numbers for the compiled loops.

A SIMD vector holds several numbers, one in each *lane*, and one instruction acts on them all.

    width       The number of lanes, and arrays that are aligned for them.
    lanes       The Numba type `Lanes`, with its arithmetic, loads and stores.
    functions   exp, log, sin and the like of `Lanes`, and the decorators that compile a loop.
    calls       Calls of one compiled function from another, through its address.
    random      Uniform and normal random numbers.
    counters    Counters by which the threads of a compiled loop wait for each other.
"""
