"""Import time series from the files of other programs, and prepare them for the analysis.

`read.read_files` is the entry point. A file passes through these modules:

    source      Checks the file, and opens it with or without gzip.
    binary      Reads .npy and parquet.
    lines       Decodes text into numbered lines, which one of the next two reads.
    lammps      Reads the thermo tables of a LAMMPS log.
    delimited   Reads any other text table, with the help of `dialect` and `headers`.
    columns     Chooses the data columns and the time column.
    rows        Holds the parsed numbers, and the lines that could not be parsed.
    timeline    Handles restarts and gaps, and finds the time between rows.

Three more work on the result:

    steady      Finds the stationary part of the series.
    lags        Chooses the lags up to which correlations are measured and fitted.
    units       Converts a Green-Kubo integral from LAMMPS units to W/m/K.

Error messages refer to the keys in the `series` section of a config.
"""
