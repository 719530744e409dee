"""The subcommands of `nessflow`. The docstring of each is its help."""
