"""The files in the cache."""
