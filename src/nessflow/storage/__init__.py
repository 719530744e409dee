"""The file formats: of the cache (shards, checkpoints, tables) and of the results folder."""
