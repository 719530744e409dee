"""From the Green-Kubo integral of a series to a transport coefficient.

A coefficient rests on five claims. Each is shown by the file, given by the user, or assumed, and
may come with doubts. `claims` defines them, and `prefactor` multiplies them out.

    column      What the column is.
    unit        Its unit, and that of the time.
    state       The temperature and the volume.
    dynamics    That the run is at equilibrium, and sampled often enough.

`quantities` has the formulas. `conversion` is the result, which the later stages use. `sizes` holds
the data against physics, whatever was claimed. `shown_units` names the units for labels.
"""
