"""Oscillators on a lattice or a graph. Each of the lanes holds a replica, in double precision."""
