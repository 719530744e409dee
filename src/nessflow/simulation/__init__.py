"""Systems, which produce recorded channels and nothing else."""
