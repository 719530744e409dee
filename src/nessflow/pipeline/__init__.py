"""From a config to cached jobs, and from the cache to the results folder."""

import atexit
import gc

# Every job imports this first. A short one would spend a quarter of its time collecting garbage:
# while it imports the libraries, and again as it exits.
gc.set_threshold(100_000)
atexit.register(gc.freeze)
