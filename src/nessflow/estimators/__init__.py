"""Estimates with errors from recorded series."""
