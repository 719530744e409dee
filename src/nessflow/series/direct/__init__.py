"""Read another program's direct run: one that drives a flux, and records the profile that follows.

run             `DirectRun`, which is the same for every program.
lammps_profile  The file of `fix ave/chunk` or `ave/spatial`, and what its column means.
lammps_box      The box, and the cross-section that the flux passes.
lammps_drive    The sources in a log, and what they have put in.
lammps_shear    The same for a shear by `fix deform` or by walls, where the stress is measured.
lammps_tables   Further files that hold a tally or a stress.
lammps_ends     Places the sources or the walls along the profile.
lammps_match    Checks that the profile belongs to the log.
lammps          Puts these together.
gpumd           compute.out, and the kappa.out of the homogeneous method.
branches        The ways from a source to a sink, in any such run.
files           Pairs the files of one or several runs, and reads them.
"""
