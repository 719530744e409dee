"""Exact steady states and dynamics of harmonic systems."""
