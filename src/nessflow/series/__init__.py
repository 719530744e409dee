"""Import time series from the files of other programs, and prepare them for the analysis.

`read.read_files` is the entry point, and `request` holds the user's settings. Four packages do the
work:

    formats       One reader for each program's files. The `registry` finds the one that fits.
    parsing       What the readers share: lines, tables, and the choice of columns.
    meaning       What a column holds, in which unit, and from what kind of run. The readers
                  record that as `facts`.
    coefficient   From those facts to a transport coefficient, with what is assumed on the way.

Other files than series are told by their `kinds`:

    direct        A profile with its log. `finished` reads a correlation function.
    trajectory    The frames of a dump, of extended XYZ or of GROMACS.

They share `logged_runs`, `gpumd_files`, and the optional libraries of `extras`.

These modules work on the numbers:

    timeline      Handles restarts and gaps, and finds the time between rows.
    correlations  Refuses a correlation function that was given in place of a series.
    copies        Finds replicas that repeat each other.
    mixtures      Removes from a heat flux what the diffusing species carry.
    stresses      Combines the diagonal of the pressure tensor.
    steady        Finds the stationary part of the series.
    lags          Chooses the lags up to which correlations are measured and fitted.

Messages refer to the keys in the `series` section of a config.
"""
