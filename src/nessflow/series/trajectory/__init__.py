"""Read the atoms of a trajectory frame by frame, for their diffusion and their velocity's memory.

frames     `Frame`, which each reader yields.
text       LAMMPS's dumps and extended XYZ.
gromacs    .xtc and .trr, by MDAnalysis.
selection  The atoms that `select` names, by MDAnalysis.
spool      Turns frames into the series of each atom, by way of the disk.
motion     Unwraps the positions, checks the times, and fills the spools.
"""
