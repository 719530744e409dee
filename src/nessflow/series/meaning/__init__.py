"""What a column holds, in which unit, and from what kind of run.

    units            The systems of units that the key `units` names.
    unit_names       Parses a unit in a column's name, such as kcal/mol*A/ps.
    column_names     What a name such as Pres-XY tells.

A LAMMPS log shows its commands, so much more can be known of it. Only what is known to be right is
accepted there, and any other command that bears on the result is quoted in a warning.

    lammps_script    Follows the commands.
    lammps_formulas  Expands the formula of a variable.
    lammps_elements  Traces a thermo keyword back to the computes that it is made of.
    lammps_computes  Checks that those hold all that a Green-Kubo formula needs.
    lammps_columns   Sums them up to the definition of a column.
    lammps_volumes   Finds the volume that a column is divided by.
    lammps_dynamics  Checks the fixes and the bonds.
    lammps_run       Gathers the facts of a run, with its box and its species.
"""
