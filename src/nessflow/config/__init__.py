"""The config: its keys and defaults, its validation, and the schema for editors.

`load.load` is the entry point. The keys are pydantic classes, built from `fields`:

    model, series             The top level, a study and its sections; an imported series.
    systems                   Each kind of `system`, with its `potentials` and `chain_parts`.
    schema                    Writes them as a JSON schema.

What a type cannot express is checked apart:

    files                     The text of a config file, before Snakemake parses it.
    checks                    Keys that have to agree. It calls `system_checks`, `chain_checks`,
                              `potential_checks`, `rings`, `series_files` and the `limits` on size.

These work on a valid study:

    sweeps                    Expands it into studies of a single system.
    timing, runs              Turn it into the parameters of its simulations.
    steered                   Or, where the run is left open, into requests for the steering.
    observables               Lists the formulas that its runs record, and checks them.
    equilibria                Lists the runs that Green-Kubo needs.
    solvable                  Decides whether the exact solver applies.
    idle                      Finds the keys that have no effect.
    described                 Says in words what it simulates.
    shown                     Picks the keys that the report page shows.
"""
