"""Results in words: the summary that a run ends with, and the page."""
