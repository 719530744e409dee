"""Particles in a periodic box, with a bath on each or between each pair."""
