"""From a config to cached jobs, and from the cache to the results folder."""
