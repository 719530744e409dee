"""Phrases of the `note` columns that the closing summary looks for."""

NOT_STATIONARY = "the run is not stationary"
REPLACED = "takes its place"
STRAYS = "K is far from the direct inversion"
SAMPLE_EVERY = "run.sample_every"
ROW_INTERVAL = "the time between rows"
