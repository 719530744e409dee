"""From a config to jobs, each of which writes one file of the cache.

`plan` says which stages a config needs, and `rules` reads from the rule files what each of them
takes as input. `graph` gives each job its key. `trajectories` finds the replicas that are stored
already, by the `identity` of their physics. `job` and `job_data` are what a script works with.
"""
