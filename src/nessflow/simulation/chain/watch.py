"""Let a function that is compiled by itself measure the chain at each sample.

The loop calls that function through its address. So one compiled loop serves with any such
function. Watching changes no trajectory, and a loop whose watch is None has no code for it.
`simulation/observables/` has the functions.
"""

from typing import Any, NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain.links import begin_ghost_rows
from nessflow.simulation.chain.state import ChainState
from nessflow.simulation.simd.calls import call_at
from nessflow.simulation.simd.functions import inlined
from nessflow.simulation.simd.lanes import rows
from nessflow.simulation.simd.width import aligned_zeros


class Watch(NamedTuple):
    """A function that `simd/calls.py` can call, with all that it reads and writes.

    It is given `(chain, state, sums, watch)` after each sample, with the sample's index in the
    chunk. If it also needs the steps since the last sample, the integrator keeps some rows of each.
    """

    address: int  # of its machine code; 0 if it is not to be called yet
    p_rows: Array  # the rows of the momenta to keep at each step
    shift_rows: Array  # those of the shifts
    steps: Array  # (steps per sample + 2, 2, rows, WIDTH): the momenta and the shifts
    out: Array  # (samples of a chunk, results, WIDTH), in double
    # Its own tables, whose meaning only it knows:
    integers: Array
    numbers: Array  # (any, WIDTH), in double


def idle_watch(dtype: type) -> Watch:
    """Make a watch that does nothing. `dtype` is that of the momenta."""
    none, row = np.zeros(0, np.int32), aligned_zeros(1)
    return Watch(0, none, none, aligned_zeros(1, dtype)[None, None], row[None], none, row)


@inlined
def call_watch(watch: Any, given: Any, index: int) -> None:
    """Have the function measure a sample. `given` points to its arguments."""
    if watch is None:
        return
    if watch.address:
        call_at(watch.address, given, index)


@inlined
def keep_step(watch: Any, s: ChainState, entry: int) -> None:
    """Copy the rows that the watching function has asked for into an entry of `watch.steps`."""
    if watch is None:
        return
    size, kept = watch.steps.shape[2], rows(watch.steps)
    for k in range(len(watch.p_rows)):
        kept[2 * entry * size + watch.p_rows[k]] = s.p[watch.p_rows[k]]
    if len(watch.shift_rows):
        begin_ghost_rows(None, s, s.shift)
        for k in range(len(watch.shift_rows)):
            kept[(2 * entry + 1) * size + watch.shift_rows[k]] = s.shift[watch.shift_rows[k]]
