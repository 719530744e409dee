"""Time series from the files of other programs. Errors name the keys of a config's `series`."""
